import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { contentsOf, differences } from '../../persistence/support/contents';
import { SEED } from '../../persistence/support/datasets';
import { RandomWrites, ROUND_SIZE } from '../../persistence/support/random-writes';
import { run } from '../../persistence/support/servers';
import { caughtUp, replicaOf, syncCounts } from '../../replication/support';
import type { RawClient } from '../../support/raw-client';
import { redisCli } from '../../support/redis-server';
import { connect, serve, serverAndClient, temporaryDir, untilInfo } from '../../support/servers';
import {
  comparableContents,
  isAllowed,
  outliveShortLifetimes,
  SHORT_LIFETIME,
  version,
} from '../persistence/comparable';
import { check, startReference } from '../persistence/redis';
import { versionOptionsFor } from '../version-differences';

const ROUNDS = Math.max(4, Number(process.env.RANDOM_COMMANDS ?? 0) / ROUND_SIZE);
const PATIENCE = { timeout: 120_000 + 5000 * ROUNDS };
const OURS = { replBacklogSize: '64mb', ...versionOptionsFor(version) };
const THEIRS = ['--repl-backlog-size', '64mb', '--repl-diskless-sync-delay', '0'];

const following = ({ port }: { port: number }) => ['--replicaof', '127.0.0.1', String(port)];
const randomWrites = (seed: number) => new RandomWrites(seed, { lifetimes: [SHORT_LIFETIME, 1e9, 2e9], isAllowed });

async function settledContents(primary: RawClient, replica: RawClient) {
  await caughtUp(primary, replica);
  return comparableContents(replica);
}

test('Redis, as our replica, holds our data through dropped links and restarts', PATIENCE, async () => {
  // A replica can follow only the commands of its own version.
  const options = {
    ...OURS,
    ...(!OURS.valkeyVersion && { redisVersion: version }),
    dir: temporaryDir(),
    appendonly: true,
  };
  const [writes, dir] = [randomWrites(SEED), temporaryDir()];
  let primary = await serverAndClient(options);
  const { port } = primary.server;
  await writes.round(primary.client, () => {});
  let redis = await startReference(dir, ...THEIRS, ...following({ port }));

  for (let round = 1; round <= ROUNDS; round++) {
    await caughtUp(primary.client, redis.client);
    const before = await syncCounts(primary.client);
    const restartsRedis = round % 4 === 2;
    if (restartsRedis) await Promise.all([redis.cli('shutdown', 'save'), redis.client.closed]);
    await writes.round(
      primary.client,
      (batch) => batch === 3 && primary.server.call('CLIENT', 'KILL', 'TYPE', 'replica'),
    );
    if (restartsRedis) redis = await startReference(dir, ...THEIRS, ...following({ port }));
    await outliveShortLifetimes(primary.client);
    const expected = await comparableContents(primary.client);
    expect(
      differences(expected, await settledContents(primary.client, redis.client)),
      `RANDOM_SEED=${SEED}, round ${round}`,
    ).toEqual([]);
    expect(await syncCounts(primary.client)).toEqual({ full: before.full, partial: before.partial + 1 });
    if (round % 4 !== 3) continue;
    await primary.server.close();
    primary = await serverAndClient({ ...options, port });
  }
});

test.for(['yes', 'no'])(
  "we hold Redis's data as its replica, with repl-diskless-sync %s",
  PATIENCE,
  async (diskless) => {
    const [writes, dir] = [randomWrites(2 * SEED + Number(diskless === 'yes')), temporaryDir()];
    const flags = [...THEIRS, '--repl-diskless-sync', diskless];
    let redis = await startReference(dir, ...flags);
    const { port } = redis;
    await writes.round(redis.client, () => {});
    let ours = await replicaOf(redis, OURS);
    // Redis's stream does not always lead to its own data, which a replica of its own shows.
    const control = await startReference(undefined, ...following({ port }));

    for (let round = 1; round <= ROUNDS; round++) {
      for (const { client } of [ours, control]) await caughtUp(redis.client, client);
      const [before, admin] = [await syncCounts(redis.client), await connect(redis)];
      await writes.round(redis.client, (batch) => batch === 3 && admin.call('CLIENT', 'KILL', 'TYPE', 'replica'));
      await outliveShortLifetimes(redis.client);
      const [held, found] = [await comparableContents(redis.client), await settledContents(redis.client, ours.client)];
      const expected = await settledContents(redis.client, control.client);
      for (const key of Object.keys({ ...held, ...expected }))
        if (isDeepStrictEqual(found[key], held[key])) expected[key] = held[key];
      expect(differences(expected, found), `RANDOM_SEED=${SEED}, round ${round}`).toEqual([]);
      expect(await syncCounts(redis.client)).toEqual({ full: before.full, partial: before.partial + 2 });
      if (round % 4 === 2) {
        await ours.server.close();
        ours = await replicaOf(redis, OURS);
      } else if (round % 4 === 3) {
        await Promise.all([redis.cli('shutdown', 'save'), redis.client.closed]);
        redis = await startReference(dir, ...flags, '--port', String(port));
      }
    }
  },
);

test('FAILOVER moves the primary to Redis and back, with no full copy and no lost write', async () => {
  const { server, client } = await serverAndClient(OURS);
  const redis = await startReference(undefined, ...following(server));
  await caughtUp(client, redis.client);
  for (const [count, [from, to]] of [
    [client, redis.client],
    [redis.client, client],
  ].entries()) {
    await run(from, 'INCR n', 'FAILOVER');
    await untilInfo(to, 'role', 'master');
    await caughtUp(to, from);
    expect([await to.call('GET', 'n'), await from.call('GET', 'n')]).toEqual([`${count + 1}`, `${count + 1}`]);
  }
  expect([await syncCounts(client), await syncCounts(redis.client)]).toEqual([
    { full: 1, partial: 1 },
    { full: 0, partial: 1 },
  ]);
});

test('redis-cli --rdb and --functions-rdb fetch files that load', async () => {
  const { server, client } = await serverAndClient();
  const dir = temporaryDir();
  await run(client, 'RPUSH list a b', 'SET k v EX 1000', 'SETBIT bits 9999999 1', [
    'FUNCTION',
    'LOAD',
    "#!lua name=l\nredis.register_function('f', function() end)",
  ]);
  await redisCli(server, '--rdb', join(dir, 'dump.rdb'));
  await redisCli(server, '--functions-rdb', join(dir, 'functions.rdb'));
  expect(await check('rdb', join(dir, 'dump.rdb'))).toContain('RDB looks OK');
  expect(await contentsOf((await startReference(dir)).client)).toEqual(await contentsOf(client));
  const functions = await serve({ dir, dbfilename: 'functions.rdb' });
  expect([functions.call('DBSIZE'), functions.call('FCALL', 'f', 0)]).toEqual([0, null]);
  expect(await client.call('INFO', 'replication')).toContain('repl_backlog_active:0');
});
