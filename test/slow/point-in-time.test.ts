import { expect, test } from 'vitest';
import { Dice } from '../live/random/dice';
import { profiles } from '../live/random/profiles';
import { contentsOf } from '../persistence/support/contents';
import { databaseOf, fillAtRandom, randomCommands, SEED, times } from '../persistence/support/datasets';
import { run, type Server, start } from '../persistence/support/servers';
import type { Command } from '../support/raw-client';
import { connect, infoField, temporaryDir, untilInfo } from '../support/servers';

const ACCOUNTS = 50_000;

test('a snapshot taken under concurrent transfers keeps their total', async () => {
  const dir = temporaryDir();
  const server = await start({ dir });
  const accounts = times(ACCOUNTS, (index) => `account${index}`);
  await run(server.client, ['MSET', ...accounts.flatMap((account) => [account, 100])]);
  const dice = new Dice(SEED);
  const transfer = () => ['MULTI', `DECRBY ${dice.pick(accounts)} 7`, `INCRBY ${dice.pick(accounts)} 7`, 'EXEC'];
  const transfers = () => times(50, transfer).flat();
  const tellers = await Promise.all(times(3, () => connect(server)));
  await run(server.client, ...transfers(), 'BGSAVE', ...transfers());
  await Promise.all(
    tellers.map(async (teller) => {
      do await run(teller, ...transfers());
      while ((await infoField(teller, 'rdb_bgsave_in_progress')) === '1');
    }),
  );

  const [reply] = await (await start({ dir })).client.pipeline([['MGET', ...accounts]]);
  const balances = reply.value as string[];
  expect(balances.some((balance) => balance !== '100')).toBe(true);
  expect(balances.reduce((sum, balance) => sum + Number(balance), 0)).toBe(100 * ACCOUNTS);
});

/** The commands share a write with BGSAVE, so they start before the walk does. */
const sending =
  (...commands: string[]) =>
  ({ client }: Server) =>
    run(client, 'BGSAVE', ...commands);

const DISTURBANCES: Record<string, (server: Server) => Promise<void>> = {
  FLUSHALL: sending('APPEND large:noise x', 'FLUSHALL', 'SET text new', 'SETBIT reused 9999999 1', 'FUNCTION FLUSH'),
  SWAPDB: sending('SWAPDB 0 9', 'INCR counter', 'SWAPDB 9 12', 'SELECT 12', 'LPOP list', 'SET new 1', 'FLUSHDB'),
  'RENAME, MOVE and COPY': sending(
    'RENAME large:list large:hash',
    'RENAME large:sparse text',
    'SETBIT text 5 1',
    'MOVE large:stream 9',
    'MOVE large:full 14',
    'COPY large:set zset REPLACE',
  ),
  async expiry({ client, clock }) {
    await run(client, 'BGSAVE', 'PERSIST lease', 'PEXPIRE text 1', 'PEXPIRE large:zset 1');
    clock.set(Date.UTC(2200, 0));
  },
  async 'writes to every type'({ client }) {
    const writes = profiles.map(({ name, share }, index): Command[] => [
      ['SELECT', databaseOf(index)],
      ...randomCommands(SEED + 1, name)(2000 * share),
    ]);
    // The walk reaches the highest databases last.
    await client.pipeline([['BGSAVE'], ...writes.reverse().flat()]);
  },
};

test.for(Object.keys(DISTURBANCES))('a snapshot is of one moment under %s', async (name) => {
  const dir = temporaryDir();
  const server = await start({ dir });
  await fillAtRandom(server.client, SEED);
  const before = await contentsOf(server.client);
  await DISTURBANCES[name](server);
  await untilInfo(server.client, 'rdb_saves', '1');
  expect(await contentsOf((await start({ dir })).client)).toEqual(before);

  // The first snapshot must leave no key marked as saved for the next.
  await run(server.client, 'SAVE');
  const after = await contentsOf(server.client);
  expect(after).not.toEqual(before);
  expect(await contentsOf((await start({ dir })).client)).toEqual(after);
});
