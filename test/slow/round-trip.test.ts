import { expect, test } from 'vitest';
import { contentsOf, restoreCommands } from '../persistence/support/contents';
import { fillAtRandom, SEED } from '../persistence/support/datasets';
import { contentsAfter } from '../persistence/support/expectations';
import { run, start } from '../persistence/support/servers';
import { writeEveryEffect } from '../persistence/support/workload';
import { temporaryDir, untilInfo } from '../support/servers';

test('a random dataset survives a snapshot, a log, a rewritten log and DUMP', async () => {
  const dir = temporaryDir();
  const first = await start({ dir, appendonly: true });
  await fillAtRandom(first.client, SEED);
  const expected = await contentsOf(first.client);
  expect(await contentsAfter(...(await restoreCommands(first.client)))).toEqual(expected);
  await run(first.client, 'SAVE');
  await first.stop();
  expect(await contentsOf((await start({ dir })).client)).toEqual(expected);

  const replayed = await start({ dir, appendonly: true });
  expect(await contentsOf(replayed.client)).toEqual(expected);
  await run(replayed.client, 'BGREWRITEAOF');
  await untilInfo(replayed.client, 'aof_rewrites', '1');
  await replayed.stop();
  expect(await contentsOf((await start({ dir, appendonly: true })).client)).toEqual(expected);
});

test('replay does not depend on time or chance', async () => {
  const dir = temporaryDir();
  const first = await start({ dir, appendonly: true });
  await writeEveryEffect(first, SEED);
  const expected = await contentsOf(first.client);
  await first.stop();
  expect(await contentsOf((await start({ dir, appendonly: true })).client)).toEqual(expected);
});

test('a key whose first deadline has passed by the restart is kept if the log extends it', async () => {
  const dir = temporaryDir();
  const { client, clock, stop } = await start({ dir, appendonly: true });
  clock.freeze();
  clock.set(1e12);
  await run(client, 'SET based 1 EX 10', 'SET lapsed 1 EX 10', 'BGREWRITEAOF');
  await untilInfo(client, 'aof_rewrites', '2');
  await run(client, 'SET logged 1 EX 10', 'INCR lapsed', 'PERSIST based', 'PERSIST logged');
  await stop();
  const restarted = await start({ dir, appendonly: true });
  expect(await restarted.client.call('MGET', 'based', 'logged', 'lapsed')).toEqual(['1', '1', null]);
});
