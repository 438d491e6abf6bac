import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { ReplyWriter, TOO_LARGE } from '../../src/protocol/reply-writer';
import { Slice } from '../../src/support/bytes/slice';
import type { RawClient } from '../support/raw-client';
import { connect, infoField, openEngine, serverAndClient } from '../support/servers';

const FILLERS = {
  list: ["'RPUSH', KEYS[1], i", 'LLEN'],
  set: ["'SADD', KEYS[1], i", 'SCARD'],
  hash: ["'HSET', KEYS[1], i, i", 'HLEN'],
  zset: ["'ZADD', KEYS[1], i, i", 'ZCARD'],
  stream: ["'XADD', KEYS[1], i, 'f', i", 'XLEN'],
} as const;
const TYPES = Object.keys(FILLERS) as (keyof typeof FILLERS)[];
const SIZE = 30_000;

function fill(client: RawClient, type: keyof typeof FILLERS, key: string, from = 1, to = SIZE) {
  return client.call('EVAL', `for i = ${from}, ${to} do redis.call(${FILLERS[type][0]}) end`, 1, key);
}

const usedMemory = async (client: RawClient) => Number(await infoField(client, 'used_memory'));

test.for(TYPES)('a large %s leaves the count of memory at once, and its blocks are freed afterwards', async (type) => {
  const { engine, client } = await openEngine();
  await fill(client, type, 'big', 1, 1);
  await client.call('DEL', 'big');
  const before = await usedMemory(client);
  await fill(client, type, 'big');
  const [db] = engine.store.databases;
  db.delete(Slice.ofText('big'));
  expect(engine.store.meter.bytes).toBe(before);
  expect(db.keyspace.heap.disposals.count).toBe(1);
  engine.store.tidy(() => false);
  expect([db.keyspace.heap.disposals.count, engine.store.meter.bytes]).toEqual([0, before]);
});

test.for(TYPES)('a large %s that is moved outlives the database that it came from', async (type) => {
  const { client } = await serverAndClient();
  const size = (key: string) => client.call(FILLERS[type][1], key);
  await client.call('PING');
  const empty = await usedMemory(client);
  for (const key of ['kept', 'deleted', 'back']) await fill(client, type, key);
  const full = await usedMemory(client);
  for (const key of ['kept', 'deleted', 'back']) expect(await client.call('MOVE', key, 1)).toBe(1);
  expect((await usedMemory(client)) - full).toBeLessThan(1000);
  await client.pipeline([
    ['SELECT', 1],
    ['RENAME', 'kept', 'renamed'],
    ['SET', 'deleted', 1],
    ['MOVE', 'back', 0],
  ]);
  await fill(client, type, 'renamed', SIZE + 1, SIZE + 500);
  await client.call('SELECT', 0);
  expect(await size('back')).toBe(SIZE);
  await client.pipeline([['FLUSHDB'], ['SELECT', 1]]);
  expect(await size('renamed')).toBe(SIZE + 500);
  expect((await usedMemory(client)) - empty).toBeGreaterThanOrEqual(
    Number(await client.call('MEMORY', 'USAGE', 'renamed')),
  );
  await client.pipeline([['MOVE', 'renamed', 2], ['SELECT', 2], ['FLUSHDB']]);
  expect((await usedMemory(client)) - empty).toBeLessThan(2000);
});

test('a few survivors are moved out of their segments, which go back to the system', async () => {
  const { engine, client } = await openEngine();
  await client.call(
    'EVAL',
    "for i = 1, 3000 do redis.call('SET', i, string.rep(i % 10, 40000), 'EX', 1000 + i) end",
    0,
  );
  for (const type of TYPES) await fill(client, type, type, 1, 1000);
  const firstPage = (await client.call('SSCAN', 'set', 0, 'COUNT', 400)) as [string, string[]];
  await client.call('EVAL', "for i = 1, 3000 do if i % 100 > 0 then redis.call('DEL', i) end end", 0);
  const [db] = engine.store.databases;
  const { arena } = db.keyspace.heap;
  expect(arena.capacity).toBeGreaterThan(120e6);
  for (let review = 0; review < 2; review++) engine.store.review();
  for (let step = 0; !engine.store.tidy(() => true); step++) await client.call('SET', `meanwhile ${step % 50}`, step);
  expect(arena.capacity).toBeLessThan(40e6);

  expect(await client.call('GET', 1200)).toBe('0'.repeat(40_000));
  expect(await client.call('TTL', 1200)).toBeGreaterThan(2100);
  for (const type of TYPES) expect(await client.call(FILLERS[type][1], type)).toBe(1000);
  const [, rest] = (await client.call('SSCAN', 'set', firstPage[0], 'COUNT', 5000)) as [string, string[]];
  expect(new Set([...firstPage[1], ...rest]).size).toBe(1000);
  engine.clock.advance(5e6);
  expect(await client.call('KEYS', '*00')).toEqual([]);
});

test('a database of one key is small', async () => {
  const { engine, client } = await openEngine();
  await client.call('SET', 'key', 'value', 'EX', 100);
  expect(
    engine.store.databases[0].keyspace.heap.arena.capacity + engine.store.databases[0].keyspace.deadlines.memory(),
  ).toBeLessThan(1024);
});

test('a restored stream takes no more than its payload, though its entries share a long name', async () => {
  const { client } = await serverAndClient({ streamNodeMaxBytes: 0, streamNodeMaxEntries: 0 });
  await client.call('EVAL', "for i = 1, 500 do redis.call('XADD', 's', i, ARGV[1], i) end", 0, 'n'.repeat(100_000));
  const { payload } = (await client.send('DUMP', 's')).frame;
  await client.call('CONFIG', 'SET', 'stream-node-max-bytes', 4096, 'stream-node-max-entries', 100);
  await client.call('RESTORE', 'copy', 0, payload);
  expect(await client.call('XLEN', 'copy')).toBe(500);
  expect(await client.call('MEMORY', 'USAGE', 'copy')).toBeLessThan(payload.length + 1000);
});

test('long names of channels and consumers that differ only at the end are told apart', async () => {
  const { server, client } = await serverAndClient();
  const [first, second] = ['a', 'b'].map((last) => 'n'.repeat(20_000) + last);
  const listener = await connect(server);
  await listener.call('SUBSCRIBE', first);
  expect(await client.call('PUBSUB', 'NUMSUB', first, second)).toEqual([first, 1, second, 0]);
  expect(await client.call('PUBSUB', 'CHANNELS')).toEqual([first]);
  expect(await listener.call('UNSUBSCRIBE')).toEqual(['unsubscribe', first, 0]);
  await client.call('XGROUP', 'CREATE', 's', first, 0, 'MKSTREAM');
  const create = (name: string) => client.call('XGROUP', 'CREATECONSUMER', 's', first, name);
  expect([await create(first), await create(second), await create(first)]).toEqual([1, 1, 0]);
});

test("SCRIPT FLUSH gives the engine's memory back, and leaves functions as they are", async () => {
  const { client } = await serverAndClient();
  await client.call(
    'FUNCTION',
    'LOAD',
    "#!lua name=l\nlocal n = 0 redis.register_function('count', function() n = n + 1 return n end)",
  );
  expect(await client.call('FCALL', 'count', 0)).toBe(1);
  await client.call('EVAL', "return #string.rep('x', 2^23)", 0);
  expect(Number(await infoField(client, 'used_memory_lua'))).toBeGreaterThan(2 ** 23);
  await client.call('SCRIPT', 'FLUSH');
  expect(await infoField(client, 'used_memory_lua')).toBe('0');
  expect([await client.call('FCALL', 'count', 0), await client.call('EVAL', 'return 7', 0)]).toEqual([2, 7]);
});

test('a long reply stops at the limit, however small its pieces, and a short one may still follow', () => {
  const reply = new ReplyWriter(100_000);
  const writeMany = () => {
    for (;;) reply.bulk(Slice.ofText('piece'));
  };
  expect(writeMany).toThrow(TOO_LARGE);
  expect(reply.size).toBeLessThanOrEqual(100_000);
  reply.replyStart = reply.length;
  reply.error(`ERR ${'x'.repeat(100)}`);
  expect(writeMany).toThrow(TOO_LARGE);
  expect(reply.size).toBeLessThanOrEqual(101_024);
});

test.for(TYPES)('a %s is copied and moved to a database with a larger heap', async (type) => {
  const { client } = await openEngine();
  await client.pipeline([
    ['SELECT', 1],
    ['MSET', ...[1, 2, 3].flatMap((n) => [n, 'x'.repeat(900_000)])],
    ['SELECT', 0],
  ]);
  await fill(client, type, 'key', 1, 600);
  expect([await client.call('COPY', 'key', 'copy', 'DB', 1), await client.call('MOVE', 'key', 1)]).toEqual([1, 1]);
  expect(await client.call('FLUSHDB')).toBe('OK');
  await client.call('SELECT', 1);
  for (const key of ['key', 'copy']) expect(await client.call(FILLERS[type][1], key)).toBe(600);
});

test('a flushed database is not kept alive by the one that its deleted value was moved from', async () => {
  const { engine, client } = await openEngine();
  await fill(client, 'list', 'key');
  await client.pipeline([
    ['MOVE', 'key', 1],
    ['SELECT', 1],
    ['DEL', 'key'],
  ]);
  const [source, target] = engine.store.databases;
  const forgotten = new WeakRef(target.keyspace);
  await client.call('FLUSHDB');
  await client.call('PING');
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  expect([forgotten.deref(), source.isEmpty]).toEqual([undefined, true]);
});
