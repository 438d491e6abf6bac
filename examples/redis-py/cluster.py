import os

import redis

client = redis.RedisCluster.from_url(os.environ["REDIS_URL"])
assert len(client.get_primaries()) == 3

# These keys are on three nodes.
client.mset_nonatomic({"a": 1, "b": 2, "c": 3})
assert client.mget_nonatomic(["a", "b", "c"]) == [b"1", b"2", b"3"]
assert sorted(client.scan_iter()) == [b"a", b"b", b"c"]

# Keys with one tag share a slot, so one command can use them all.
client.sadd("{team}:old", "ada", "bob")
client.sadd("{team}:new", "bob")
assert client.sinter("{team}:old", "{team}:new") == {b"bob"}
