import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { mockServer, OWN_CLI } from '../cli/client/support';
import { freePort } from '../support/cli-process';
import { serverAndClient } from '../support/servers';

function start(port: number, ...words: string[]) {
  const child = spawn(OWN_CLI[0], [...OWN_CLI.slice(1), '-p', String(port), ...words]);
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function run(port: number, words: string, input: string | Buffer = '') {
  const child = start(port, ...words.split(' ').filter(Boolean));
  child.stdin.on('error', () => {}).end(input);
  const read = async (stream: typeof child.stdout) => Buffer.concat(await stream.toArray()).toString('latin1');
  const [[code], stdout, stderr] = await Promise.all([once(child, 'close'), read(child.stdout), read(child.stderr)]);
  return { code, stdout, stderr };
}

test('a health check passes only while something listens', async () => {
  const { server } = await serverAndClient();
  expect(await run(server.port, 'ping')).toEqual({ code: 0, stdout: 'PONG\n', stderr: '' });
  const port = await freePort();
  const stderr = `Could not connect to Redis at 127.0.0.1:${port}: Connection refused\n`;
  expect(await run(port, 'ping')).toEqual({ code: 1, stdout: '', stderr });
});

test('a large binary value goes in and comes out whole', async () => {
  const { server } = await serverAndClient();
  const value = randomBytes(32 * 2 ** 20);
  expect((await run(server.port, '-x set key', value)).stdout).toBe('OK\n');
  expect((await run(server.port, 'get key')).stdout === `${value.toString('latin1')}\n`).toBe(true);
});

test('a closed output ends the client quietly', async () => {
  const { server } = await serverAndClient();
  const child = start(server.port, '-r', '-1', 'ping');
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await Promise.all([once(child, 'exit'), child.stderr.toArray()])).toEqual([[141, null], []]);
});

test('the server can get no further ahead than the reader of the output allows', async () => {
  const line = `+${'x'.repeat(2 ** 16)}\r\n`;
  const total = 2048;
  let sent = 0;
  const port = await mockServer((_, socket) => {
    const send = () => void (sent++ < total ? socket.write(line, send) : socket.end());
    send();
    return '';
  });
  let received = 0;
  let longestLead = 0;
  for await (const chunk of start(port, 'monitor').stdout) {
    received += chunk.length;
    longestLead = Math.max(longestLead, sent - received / line.length);
    // Being slow is this reader's purpose.
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  expect(received).toBe(total * (line.length - 2));
  expect(longestLead).toBeLessThan(total / 2);
});

test('a lost connection costs one line, and the next one has the same database', async () => {
  const requests: string[] = [];
  const port = await mockServer((words) => {
    requests.push(words.join(' '));
    return words[0] === 'drop' ? undefined : '+OK\r\n';
  });
  const result = await run(port, '', 'select 3\nmulti\nselect 4\ndrop\nset a \0\n');
  expect(result).toEqual({ code: 0, stdout: 'OK\n'.repeat(4), stderr: 'Error: Server closed the connection\n' });
  expect(requests.slice(3)).toEqual(['drop', 'SELECT 3', 'set a \0']);
});

test('redirections that name no host are followed, but not for ever', async () => {
  let asked = 0;
  const port: number = await mockServer(() => `-MOVED ${asked++} :${port}\r\n`);
  expect(await run(port, '-c -e get a')).toEqual({ code: 1, stdout: '', stderr: `MOVED 16 :${port}\n` });
});

test('each confirmation of UNSUBSCRIBE is printed with its own command', async () => {
  const { server } = await serverAndClient();
  const { stdout } = await run(server.port, '--json', 'unsubscribe a b\nping\n');
  expect(stdout).toBe('["unsubscribe","a",0]\n["unsubscribe","b",0]\n"PONG"\n');
});

test('a server that hangs up on COMMAND DOCS is asked once, and serves on', async () => {
  let asked = 0;
  const port = await mockServer(([name]) => (name === 'COMMAND' ? void asked++ : '+PONG\r\n'));
  const { stdout, stderr } = await run(port, '', 'help get\nhelp set\nping\n');
  expect([stdout, asked]).toEqual(['PONG\n', 1]);
  expect(stderr).toMatch(/^(No help is available.*\n){2}$/);
});
