// Random writes near maxmemory, in a small heap. Saves, rewrites and full copies must cost them nothing.
import { expect, test } from 'vitest';
import { contentsOf, differences } from '../persistence/support/contents';
import { times } from '../persistence/support/datasets';
import { run, start, startProcess } from '../persistence/support/servers';
import { caughtUp } from '../replication/support';
import { SEED, seededRandom } from '../support/properties';
import type { Command } from '../support/raw-client';
import { infoField, temporaryDir } from '../support/servers';

const SMALL_HEAP = { nodeArgs: ['--max-old-space-size=16', '--max-semi-space-size=1'] };
const ROUNDS = 150;
const SLACK = 3;

/** Every key gets a later deadline than the last, so that volatile-ttl has one right choice. */
function* randomWrites(): Generator<Command[]> {
  const random = seededRandom(SEED);
  const noise = Buffer.from(times(3 * 2 ** 20, () => 1 + random(254)));
  const kinds: ((key: string) => Command)[] = [
    (key) => ['SET', key, noise.subarray(0, 1_100_000 + random(1_000_000))],
    (key) => ['SET', key, noise.subarray(0, random(200_000))],
    (key) => ['SETRANGE', key, random(1_000_000), noise.subarray(0, 20_000)],
    (key) => ['SETBIT', key, random(20_000_000), 1],
    (key) => ['RPUSH', `list ${key}`, ...times(40, () => noise.subarray(0, 8000))],
    (key) => ['HSET', `hash ${key}`, ...times(80, (index) => noise.subarray(index, index + 4000))],
    (key) => ['DEL', key],
  ];
  for (let round = 0, deadline = 2 ** 42; round < ROUNDS; round++) {
    yield times(3, () => kinds[random(kinds.length)](`key ${random(12)}`)).flatMap((write): Command[] => [
      ['SELECT', random(2)],
      write,
      ['PEXPIREAT', write[1], deadline++],
    ]);
  }
}

async function lossesOf(policy: string, isDisturbed: boolean) {
  const flags = ['--maxmemory', '12mb', '--maxmemory-policy', policy, '--maxmemory-samples', '64'];
  const { client, port } = await startProcess(temporaryDir(), flags, SMALL_HEAP);
  // It is there in both runs, since a connection counts as memory.
  const replica = await start({ replicaof: `127.0.0.1 ${port}` });
  await caughtUp(client, replica.client);
  const random = seededRandom(SEED + 1);
  let refused = 0;
  for (const writes of randomWrites()) {
    const work = isDisturbed ? random(12) : -1;
    if (work === 0) await run(replica.client, 'REPLICAOF NO ONE', 'FLUSHALL', `REPLICAOF 127.0.0.1 ${port}`);
    const opening = [work === 1 ? ['BGSAVE', 'SCHEDULE'] : work === 2 ? ['BGREWRITEAOF'] : ['PING']];
    refused += (await client.pipeline([...opening, ...writes])).filter(({ text }) => text.startsWith('-OOM')).length;
  }
  await run(client, 'CONFIG SET maxmemory 0');
  await caughtUp(client, replica.client);
  expect(differences(await contentsOf(client), await contentsOf(replica.client))).toEqual([]);
  const count = async (name: string) => Number(await infoField(client, name));
  if (isDisturbed)
    for (const name of ['rdb_saves', 'aof_rewrites', 'sync_full']) expect(await count(name)).toBeGreaterThan(1);
  return refused + (await count('evicted_keys'));
}

test.for(['volatile-ttl', 'noeviction'])('under %s, background work adds no loss', async (policy) => {
  const usual = await lossesOf(policy, false);
  expect(usual).toBeGreaterThan(20);
  expect(await lossesOf(policy, true)).toBeLessThanOrEqual(usual + SLACK);
});

test('80,000 sparse bitmaps are saved in a small heap, and flushed meanwhile', async () => {
  const dir = temporaryDir();
  const server = await startProcess(dir, [], SMALL_HEAP);
  await run(server.client, ['EVAL', "for i = 1, 80000 do redis.call('SETBIT', 'likes:' .. i, 90000, 1) end", 0]);
  await run(server.client, 'BGSAVE', 'FLUSHALL');
  await server.waitFor(/Saving the snapshot succeeded/);
  await server.stop();
  const { client } = await start({ dir });
  expect([await client.call('DBSIZE'), await client.call('BITPOS', 'likes:777', 1)]).toEqual([80_000, 90_000]);
});
