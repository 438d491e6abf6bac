"""A Resplet for each pytest worker, and a reset before each test."""

import os
import shlex
import subprocess

import pytest
import redis

RESPLET = shlex.split(os.environ.get("RESPLET", "npx --no -- resplet"))
# Prints the server's address, and ends when its input does. So the server cannot outlive this worker.
HOLD_OPEN = "console.log(process.env.REDIS_URL); process.stdin.resume()"


@pytest.fixture(scope="session")
def redis_url():
    command = [*RESPLET, "exec", "--test-controls", "yes", "--", "node", "-e", HOLD_OPEN]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        url = server.stdout.readline().strip()
        assert url, "Resplet did not start"
        os.environ["REDIS_URL"] = url
        yield url


@pytest.fixture(autouse=True)
def client(redis_url):
    with redis.Redis.from_url(redis_url, decode_responses=True) as connection:
        connection.execute_command("RESPLET", "RESET")
        yield connection
