// Memory that background work holds, or that is about to be freed, is never a reason to evict or to refuse.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect as dial } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { contentsOf } from '../persistence/support/contents';
import { times } from '../persistence/support/datasets';
import { run, start } from '../persistence/support/servers';
import { caughtUp, encoded, fakePrimary } from '../replication/support';
import type { RawClient } from '../support/raw-client';
import { infoField, openEngine, temporaryDir, untilInfo } from '../support/servers';

const MB = 2 ** 20;
const large = (fill: number) => Buffer.alloc(1.25 * MB, fill + 1);
const figure = async (client: RawClient, name: string) => Number(await infoField(client, name));

async function fill(client: RawClient, count: number, prefix = 'key') {
  for (let index = 0; index < count; index++) await run(client, ['SET', `${prefix}${index}`, large(index)]);
}

/** A replica that asks for a full copy, and reads none of it until it is resumed. */
async function stalledReplica(port: number, client: RawClient) {
  const socket = dial(port, '127.0.0.1').pause();
  onTestFinished(() => void socket.destroy());
  socket.write(encoded('REPLCONF capa eof'));
  await once(socket, 'readable');
  socket.write(encoded('PSYNC ? -1'));
  await untilInfo(client, 'sync_full', 1);
  return socket;
}

test.for(['BGSAVE', 'BGREWRITEAOF', 'a full copy'])('during %s, each SET evicts about one key', async (work) => {
  const { client, port } = await start({ dir: temporaryDir(), maxmemory: '40mb', maxmemoryPolicy: 'allkeys-lru' });
  await fill(client, 33);
  const before = await figure(client, 'evicted_keys');
  if (work === 'a full copy') await stalledReplica(port, client);
  const begin = work === 'a full copy' ? 'PING' : work;
  await run(client, begin, ...times(3, (index) => ['SET', `new${index}`, large(index)]), 'PING');
  expect((await figure(client, 'evicted_keys')) - before).toBeOneOf([2, 3, 4]);
});

test('what a snapshot keeps of flushed keys is shown apart, refuses no write, and is then let go', async () => {
  const dir = temporaryDir();
  const { client, stop } = await start({ dir });
  await fill(client, 8);
  await run(client, ['SADD', 'set', ...times(30_000, (index) => `member ${index}`)], 'CONFIG SET maxmemory 8mb');
  const saved = await contentsOf(client);
  const replies = await client.pipeline([['BGSAVE'], ['FLUSHALL'], ['SET', 'k', 'v'], ['INFO', 'memory']]);
  expect(replies[2].value).toBe('OK');
  expect(Number(/mem_not_counted_for_evict:(\d+)/.exec(replies[3].text)?.[1])).toBeGreaterThan(10 * MB);
  await untilInfo(client, 'rdb_bgsave_in_progress', 0);
  await untilInfo(client, 'mem_not_counted_for_evict', 0);
  await stop();
  expect(await contentsOf((await start({ dir })).client)).toEqual(saved);
});

test('keys that have expired go before any is evicted, or a write is refused', async () => {
  const { client } = await start({ maxmemory: '4mb' });
  await run(client, ...times(4, (index) => ['SET', index, large(index), 'PXAT', 1]), 'SET k v');
  expect(await client.call('DBSIZE')).toBe(1);
});

test('a replica that is promoted while a copy loads keeps all its own keys', async () => {
  const source = await openEngine();
  await fill(source.client, 12, 'theirs');
  const image = source.engine.persistence.image().view();
  const primary = await fakePrimary((socket) => {
    socket.write(`+FULLRESYNC ${'a'.repeat(40)} 0\r\n$${image.length}\r\n`);
    socket.write(image);
  });
  const { engine, client } = await openEngine({ maxmemory: '12mb', maxmemoryPolicy: 'allkeys-lru' });
  await fill(client, 8);
  await run(client, `REPLICAOF 127.0.0.1 ${primary.port}`);
  while (engine.store.meter.background.bytes < 3 * MB) await new Promise(setImmediate);
  engine.replication.replicate(undefined);
  expect(engine.admission.makeRoom()).toBe(true);
  await untilInfo(client, 'mem_not_counted_for_evict', 0);
  expect([await client.call('DBSIZE'), await figure(client, 'evicted_keys')]).toEqual([8, 0]);
});

test('a full copy is written no faster than the replica reads it, and SAVE does not wait for it', async () => {
  const { client, port } = await start({ dir: temporaryDir() });
  await run(client, ...times(60, (index) => `SETBIT key${index} 3405803783 1`));
  const socket = await stalledReplica(port, client);
  const sent = () => figure(client, 'total_net_repl_output_bytes');
  let [earlier, steadyFor] = [-1, 0];
  while (steadyFor < 50) [earlier, steadyFor] = [await sent(), (await sent()) === earlier ? steadyFor + 1 : 0];
  expect(earlier).toBeLessThan(40 * MB);
  await run(client, 'FLUSHALL', 'SAVE');
  socket.resume();
  await expect.poll(() => infoField(client, 'slave0'), { timeout: 30_000, interval: 10 }).toContain('online');
  expect(await sent()).toBeGreaterThan(250e6);
});

test.for(['leaves', 'stalls'])('a replica that %s during its copy holds up no other snapshot', async (what) => {
  const primary = await start({ dir: temporaryDir() });
  await fill(primary.client, 24);
  const socket = await stalledReplica(primary.port, primary.client);
  await run(primary.client, 'BGSAVE', ['SET', 'key1', 'changed']);
  if (what === 'leaves') socket.destroy();
  await untilInfo(primary.client, 'rdb_saves', 1);
  const replica = await start({ replicaof: `127.0.0.1 ${primary.port}` });
  await caughtUp(primary.client, replica.client);
  expect(await contentsOf(replica.client)).toEqual(await contentsOf(primary.client));
  expect(await figure(primary.client, 'mem_not_counted_for_evict')).toBe(0);
});

test('under maxmemory, what is evicted from one database makes room for another', async () => {
  const { engine, client } = await openEngine({ maxmemory: '24mb', maxmemoryPolicy: 'allkeys-random' });
  for (let index = 0; index < 6; index++) {
    await run(client, `SELECT ${index}`, ...times(240, (key) => ['SET', key, Buffer.alloc(100_000)]));
  }
  expect([...engine.store.arenas.keys()].reduce((sum, { capacity }) => sum + capacity, 0)).toBeLessThan(36 * MB);
  await run(client, 'FLUSHDB', 'SELECT 4', 'SET kept v', 'SWAPDB 4 5', 'FLUSHDB', 'SELECT 5');
  await untilInfo(client, 'lazyfree_pending_objects', 0);
  expect(await client.call('GET', 'kept')).toBe('v');
});

test('a copy that had to be spooled arrives whole, with the data as it was', async () => {
  const primary = await start({ dir: temporaryDir() });
  await fill(primary.client, 30);
  const before = await contentsOf(primary.client);
  const socket = await stalledReplica(primary.port, primary.client);
  await run(primary.client, 'FLUSHALL', 'BGSAVE');
  await untilInfo(primary.client, 'rdb_saves', 1);
  const chunks: Buffer[] = [];
  for await (const chunk of socket) {
    chunks.push(chunk);
    const mark = /\$EOF:(\w{40})/.exec(Buffer.concat(chunks.slice(0, 3)).toString('latin1', 0, 200))?.[1];
    if (chunks.length > 3 && String(Buffer.concat(chunks.slice(-2)).subarray(-40)) === mark) break;
  }
  const [dir, received] = [temporaryDir(), Buffer.concat(chunks)];
  writeFileSync(join(dir, 'dump.rdb'), received.subarray(received.indexOf('REDIS0'), -40));
  expect(await contentsOf((await start({ dir })).client)).toEqual(before);
});

test('a snapshot keeps a sparse page once, however many keys share it', async () => {
  const { client } = await start({ dir: temporaryDir() });
  await run(client, ['EVAL', "for i = 0, 19999 do redis.call('SETBIT', 'k', i * 200, 1) end", 0]);
  await run(client, ...times(50, (index) => `COPY k copy${index}`));
  const used = await figure(client, 'used_memory');
  const [, , memory] = await client.pipeline([['BGSAVE'], ['FLUSHALL'], ['INFO', 'memory']]);
  expect(Number(/mem_not_counted_for_evict:(\d+)/.exec(memory.text)?.[1])).toBeLessThan(1.2 * used);
  expect(Number(/used_memory:(\d+)/.exec(memory.text)?.[1])).toBeLessThan(5000);
  await untilInfo(client, 'mem_not_counted_for_evict', 0);
});

test('databases that were only read share an arena once maxmemory is set', async () => {
  const { engine, client } = await openEngine();
  await run(client, 'GET k', 'SELECT 1', 'GET k', 'CONFIG SET maxmemory 10mb', 'SET k v', 'SELECT 0', 'SET k v');
  expect(engine.store.arenas.size).toBe(1);
});

test('a script may write while eviction catches up, as a command may', async () => {
  const { client } = await start({ maxmemoryPolicy: 'allkeys-lru' });
  await run(client, ['EVAL', "for i = 1, 60000 do redis.call('SET', i, i) end", 0]);
  await run(client, 'CONFIG SET maxmemory 100kb', ['EVAL', "return redis.call('SET', 'k', 'v')", 0]);
});
