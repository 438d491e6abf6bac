import { expect, test } from 'vitest';
import { commandInfo, commandNames } from '../live/command-info';
import { Dice } from '../live/random/dice';
import { contentsOf, differences } from '../persistence/support/contents';
import { SEED } from '../persistence/support/datasets';
import { RandomWrites, ROUND_SIZE, SERVER_DEPENDENT } from '../persistence/support/random-writes';
import { run, start } from '../persistence/support/servers';
import type { RawClient } from '../support/raw-client';
import { serve, temporaryDir, untilInfo } from '../support/servers';

const COMMANDS = Number(process.env.RANDOM_COMMANDS ?? 10_000);
/** A run goes on past its length, up to this, while some write command has had no effect. */
const ROUNDS_FOR_COVERAGE = 40;

async function writeCommands(client: RawClient): Promise<string[]> {
  const names = await commandNames(client);
  const infos = await Promise.all(names.map((name) => commandInfo(client, name)));
  return names.filter((_, index) => infos[index]?.flags.includes('write'));
}

const TITLE = 'random commands of every kind replay to the same data, with a redis-version of %s';

test.for([undefined, '8.8'])(TITLE, { timeout: 60_000 + COMMANDS }, async (redisVersion) => {
  const options = { dir: temporaryDir(), appendonly: true, redisVersion, autoAofRewritePercentage: 0 };
  const dice = new Dice(SEED);
  let server = await start(options, Date.UTC(2030, 0));
  const watched = await writeCommands(server.client);
  expect(watched).toContain('xgroup|create');
  const { host, port } = await serve();
  const writes = new RandomWrites(SEED, {
    lifetimes: [1, 900, 5000, 1e9],
    extraTemplates: SERVER_DEPENDENT,
    eachRound: ['SET moved away', `MIGRATE ${host} ${port} moved 0 60000 REPLACE`].map((line) => line.split(' ')),
    watched,
  });

  const rounds = () => Math.max(COMMANDS / ROUND_SIZE, writes.withoutEffect.size > 0 ? ROUNDS_FOR_COVERAGE : 0);
  for (let round = 1; round <= rounds(); round++) {
    const { client, clock } = server;
    await writes.round(client, async (batch) => {
      clock.advance(dice.pick([0, 300, 2000]));
      if (round % 3 === 2 && batch === 3) await run(client, 'BGREWRITEAOF');
    });
    await untilInfo(client, 'aof_rewrite_in_progress', 0);
    const expected = await contentsOf(client);
    await server.stop();
    server = await start(options, clock.now());
    const found = differences(expected, await contentsOf(server.client));
    expect(found, `RANDOM_SEED=${SEED}, round ${round}`).toEqual([]);
  }
  expect([...writes.withoutEffect], 'write commands that never changed anything').toEqual([]);
});
