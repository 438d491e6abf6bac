import json
import sys

import redis

client = redis.Redis(**json.loads(sys.argv[1]), decode_responses=True)
client.set("greeting", "grüß dich", ex=60)
client.hset("user", mapping={"name": "Ada"})
client.zadd("scores", {"Ada": 1.5})
client.rpush("jobs", "first")

print(json.dumps({
    "greeting": client.get("greeting"),
    "missing": client.get("missing"),
    "user": client.hgetall("user"),
    "score": client.zscore("scores", "Ada"),
    "job": client.blpop("jobs", 1),
    "transaction": client.pipeline().incr("count").incr("count").execute(),
    "script": client.register_script("return ARGV[1] * 2")(args=[21]),
    "keys": list(client.scan_iter()),
    "role": client.info()["role"],
}))
