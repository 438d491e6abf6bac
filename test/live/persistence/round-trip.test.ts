import { join } from 'node:path';
import { expect, test } from 'vitest';
import { contentsOf, restoreCommands } from '../../persistence/support/contents';
import { fillAtRandom, SEED } from '../../persistence/support/datasets';
import { MANIFEST, run, start } from '../../persistence/support/servers';
import { writeEveryEffect } from '../../persistence/support/workload';
import { temporaryDir, untilInfo } from '../../support/servers';
import { versionOptionsFor } from '../version-differences';
import { version } from './comparable';
import { check, startReference } from './redis';

const APPEND_ONLY = ['--appendonly', 'yes'];
const { redisVersion } = versionOptionsFor(version);

async function filled(appendonly = false) {
  const dir = temporaryDir();
  const server = await start({ dir, appendonly, redisVersion });
  await fillAtRandom(server.client, SEED);
  // Redis 8.8 refuses this entry in the files of every earlier Redis too.
  if (version.startsWith('8.8.')) await run(server.client, 'XTRIM large:stream MINID 2');
  return { ...server, dir, expected: await contentsOf(server.client) };
}

async function rewriteAndStop({ client, close }: Awaited<ReturnType<typeof startReference>>): Promise<void> {
  await run(client, 'BGREWRITEAOF');
  await untilInfo(client, 'aof_rewrite_in_progress', '0');
  await close();
}

test('data goes to Redis and back by RDB', async () => {
  const { dir, client, stop, expected } = await filled();
  await run(client, 'SAVE');
  await stop();
  expect(await check('rdb', join(dir, 'dump.rdb'))).toContain('RDB looks OK');
  const redis = await startReference(dir, '--sanitize-dump-payload', 'yes');
  expect(await contentsOf(redis.client)).toEqual(expected);
  await run(redis.client, 'SAVE');
  expect(await contentsOf((await start({ dir, redisVersion })).client)).toEqual(expected);
});

test('data goes to Redis and back by DUMP', async () => {
  const { client, expected } = await filled();
  const redis = await startReference(undefined, '--sanitize-dump-payload', 'yes');
  await run(redis.client, ...(await restoreCommands(client)));
  expect(await contentsOf(redis.client)).toEqual(expected);
  const back = await start({ redisVersion });
  await run(back.client, ...(await restoreCommands(redis.client)));
  expect(await contentsOf(back.client)).toEqual(expected);
});

test.for(['yes', 'no'])('data goes to Redis and back by AOF, with aof-use-rdb-preamble %s', async (preamble) => {
  const { dir, client, stop, expected } = await filled(true);
  // One run leaves the data in the base, and the other in an increment.
  if (preamble === 'no') await run(client, 'BGREWRITEAOF');
  await untilInfo(client, 'aof_rewrite_in_progress', '0');
  await stop();
  expect(await check('aof', join(dir, MANIFEST))).toContain('All AOF files and manifest are valid');
  const redis = await startReference(dir, ...APPEND_ONLY, '--aof-use-rdb-preamble', preamble);
  expect(await contentsOf(redis.client)).toEqual(expected);
  await rewriteAndStop(redis);
  // Written as commands, a pending entry that is gone from its stream is lost by Redis too, in a way that depends on
  // its version. A second rewrite has none.
  const reloaded = await startReference(dir, ...APPEND_ONLY, '--aof-use-rdb-preamble', preamble);
  const rewritten = preamble === 'yes' ? expected : await contentsOf(reloaded.client);
  await rewriteAndStop(reloaded);
  expect(await contentsOf((await start({ dir, appendonly: true, redisVersion })).client)).toEqual(rewritten);
});

test('Redis replays every kind of effect to the same data', async () => {
  const dir = temporaryDir();
  const server = await start({ dir, appendonly: true, redisVersion });
  await writeEveryEffect(server, SEED);
  const expected = await contentsOf(server.client);
  await server.stop();
  expect(await check('aof', join(dir, MANIFEST))).toContain('All AOF files and manifest are valid');
  expect(await contentsOf((await startReference(dir, ...APPEND_ONLY)).client)).toEqual(expected);
});

test("Redis's own log of random commands, with timestamps, replays as it does in Redis", async () => {
  const dir = temporaryDir();
  const writer = await startReference(dir, ...APPEND_ONLY, '--aof-timestamp-enabled', 'yes');
  await fillAtRandom(writer.client, SEED);
  await writer.close();
  const reader = await startReference(dir, ...APPEND_ONLY);
  const expected = await contentsOf(reader.client);
  await reader.close();
  expect(await contentsOf((await start({ dir, appendonly: true, redisVersion })).client)).toEqual(expected);
});
