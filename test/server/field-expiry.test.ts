import { expect, test } from 'vitest';
import { run, start } from '../persistence/support/servers';
import { infoField, openEngine, serverAndClient, temporaryDir, untilInfo } from '../support/servers';

const NOW = 2e12;

test('a field is gone at once when its time passes, before any sweep', async () => {
  const { engine, client } = await openEngine();
  await run(client, 'HSET h a 1 b 2', 'HSET whole a 1', 'HEXPIRE h 100 FIELDS 1 a', 'HEXPIRE whole 100 FIELDS 1 a');
  // Nothing is swept during a pause.
  await run(client, 'CLIENT PAUSE 1000000 WRITE');
  engine.clock.advance(200_000);
  expect([await client.call('HGETALL', 'h'), await client.call('EXISTS', 'whole')]).toEqual([['b', '2'], 0]);
});

test('the sweep frees fields that nobody reads, in any database and after a move', async () => {
  const { server, client } = await serverAndClient();
  const fill = "for i = 1, 5000 do redis.call('HSETEX', KEYS[1], 'EX', 100 + i % 2 * 100, 'FIELDS', 1, i, i) end";
  for (const key of ['stays', 'moved', 'deleted']) await client.call('EVAL', fill, 1, key);
  await run(client, 'RENAME stays renamed', 'MOVE moved 1', 'DEL deleted');
  server.clock.advance(150_000);
  expect([await infoField(client, 'expired_subkeys'), await client.call('HLEN', 'renamed')]).toEqual(['5000', 2500]);
  server.clock.advance(100_000);
  expect([await infoField(client, 'expired_subkeys'), await client.call('INFO', 'keyspace')]).toEqual([
    '10000',
    '# Keyspace\r\n',
  ]);
});

test("a field's expiry trips WATCH", async () => {
  const { server, client } = await serverAndClient();
  await run(client, 'HSET h a 1 b 2', 'HEXPIRE h 100 FIELDS 1 a', 'WATCH h', 'MULTI');
  server.clock.advance(200_000);
  expect(await client.call('EXEC')).toBe(null);
});

test('a hash with no deadline takes no more memory for there being some', async () => {
  const { client } = await serverAndClient();
  await run(client, 'HSET h a 1');
  expect(await client.call('MEMORY', 'USAGE', 'h')).toBeLessThanOrEqual(64);
});

test('a field that expired and was set again replays as it is', async () => {
  const dir = temporaryDir();
  const first = await start({ dir, appendonly: true }, NOW);
  await run(first.client, 'HSET h n 5 kept 1', 'HPEXPIRE h 10 FIELDS 1 n');
  first.clock.advance(11);
  await run(first.client, 'HINCRBY h n 1', 'HPEXPIRE h 500 FIELDS 1 kept', 'HINCRBYFLOAT h kept 0.5');
  await first.stop();
  const { client } = await start({ dir, appendonly: true }, NOW + 20);
  expect(await client.call('HMGET', 'h', 'n', 'kept')).toEqual(['1', '1.5']);
  expect(await client.call('HPTTL', 'h', 'FIELDS', 2, 'n', 'kept')).toEqual([-1, 491]);
});

test('a snapshot has the deadlines of a large hash as they were', async () => {
  const dir = temporaryDir();
  const first = await start({ dir }, NOW);
  const each = (call: string) => ['EVAL', `for i = 1, 20000 do redis.call(${call}) end`, 0];
  await run(
    first.client,
    each("'HSETEX', 'h', 'PX', i, 'FIELDS', 1, i, i"),
    'HPERSIST h FIELDS 1 7',
    each("'HSET', 'plain', i, i"),
  );
  await run(
    first.client,
    'BGSAVE',
    each("'HPEXPIRE', 'h', i % 3, 'FIELDS', 1, i"),
    'HEXPIRE plain 5 FIELDS 1 1',
    'DEL plain',
  );
  await untilInfo(first.client, 'rdb_bgsave_in_progress', 0);
  await first.stop();
  const { client } = await start({ dir }, NOW);
  expect([await client.call('HLEN', 'h'), await client.call('HLEN', 'plain')]).toEqual([20_000, 20_000]);
  expect(await client.call('HPTTL', 'h', 'FIELDS', 4, 1, 7, 300, 20_000)).toEqual([1, -1, 300, 20_000]);
});

test('when many fields expire together, a command removes only those that it would see', async () => {
  const { engine, client } = await openEngine();
  const fill = "for i = 1, 5000 do redis.call('HSETEX', KEYS[1], 'EX', 100, 'FIELDS', 1, 'f' .. i, i) end";
  await run(client, ['EVAL', fill, 1, 'h'], ['EVAL', fill, 1, 'whole'], 'HSET h kept 1', 'CLIENT PAUSE 1000000 WRITE');
  engine.clock.advance(200_000);
  // The pause has kept the sweep away, which cannot come inside a transaction either.
  const steps = [
    'CLIENT UNPAUSE',
    'HMGET h f999 kept f999',
    'HTTL h FIELDS 1 f998',
    'INFO stats',
    'HLEN h',
    'EXISTS whole',
    'INFO stats',
  ];
  const replies = await client.pipeline(['MULTI', ...steps, 'EXEC'].map((line) => line.split(' ')));
  const [, values, lifetimes, early, length, exists, late] = replies[steps.length + 1].value as unknown[];
  const expired = (stats: unknown) => Number(/expired_subkeys:(\d+)/.exec(String(stats))?.[1]);
  expect([values, lifetimes, length, exists]).toEqual([[null, '1', null], [-2], 1, 0]);
  expect(expired(early)).toBeLessThan(1000);
  expect(expired(late)).toBe(10_000);
});
