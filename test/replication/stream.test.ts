import { expect, test } from 'vitest';
import { Dice } from '../live/random/dice';
import { contentsOf, differences } from '../persistence/support/contents';
import { SEED } from '../persistence/support/datasets';
import { RandomWrites, SERVER_DEPENDENT } from '../persistence/support/random-writes';
import { connect, infoField, serve, serverAndClient, temporaryDir, untilInfo } from '../support/servers';
import { caughtUp, primaryAndReplica, replicaOf, syncCounts } from './support';

test('replicas in a chain hold the same data under random writes, through dropped links', async () => {
  const options = { replBacklogSize: '64mb' };
  const primary = await serverAndClient(options);
  const admin = await connect(primary.server);
  const writes = new RandomWrites(SEED, { lifetimes: [1, 900, 5000, 1e9], extraTemplates: SERVER_DEPENDENT });
  const dice = new Dice(SEED);
  primary.server.clock.freeze();
  await writes.round(primary.client, () => {});
  // They join while writes go on, and their clocks are far from the primary's.
  const first = await serverAndClient({ ...options, replicaof: `127.0.0.1 ${primary.server.port}` });
  const second = await serverAndClient({ replicaof: `127.0.0.1 ${first.server.port}` });
  first.server.clock.advance(1e10);
  second.server.clock.set(0);
  await writes.round(primary.client, () => primary.server.clock.advance(dice.pick([0, 300, 2000])));
  await caughtUp(admin, second.client);
  await writes.round(primary.client, (batch) => {
    if (batch % 3 === 0) dice.pick([primary, first]).server.call('CLIENT', 'KILL', 'TYPE', 'replica');
  });
  const expected = await contentsOf(primary.client);
  for (const { server, client } of [first, second]) {
    await caughtUp(admin, client);
    server.clock.freeze();
    server.clock.set(primary.server.clock.now());
    expect(differences(expected, await contentsOf(client)), `RANDOM_SEED=${SEED}`).toEqual([]);
  }
  const counts = [await syncCounts(admin), await syncCounts(first.client)];
  expect(counts.map(({ full }) => full)).toEqual([1, 1]);
  expect(counts[0].partial + counts[1].partial).toBeGreaterThan(0);
});

test('a replica that has missed more than the backlog holds takes a full copy', async () => {
  const { primary, replica } = await primaryAndReplica({ replBacklogSize: '16kb' });
  primary.server.call('CLIENT', 'KILL', 'TYPE', 'replica');
  primary.server.call('SET', 'k', 'x'.repeat(20_000));
  await caughtUp(primary.client, replica.client);
  expect([await syncCounts(primary.client), replica.server.call('STRLEN', 'k')]).toEqual([
    { full: 2, partial: 0 },
    20_000,
  ]);
});

test('a replica hides what has expired, and keeps it until its primary decides', async () => {
  const { primary, replica } = await primaryAndReplica();
  const { call } = replica.server;
  await primary.client.pipeline(
    [
      'SET k v EX 100',
      'HSETEX h EX 100 FIELDS 2 a 1 b 2',
      'HSET h c 3',
      'HSETEX all EX 100 FIELDS 1 a 1',
      'WAIT 1 0',
    ].map((line) => line.split(' ')),
  );
  await replica.client.pipeline([['WATCH', 'k'], ['MULTI']]);
  replica.server.clock.advance(200_000);
  const probes = [
    'GET k',
    'TTL k',
    'EXISTS all',
    'RANDOMKEY',
    'HLEN h',
    'HGETALL h',
    'HGET h a',
    'HRANDFIELD h -2',
    'HSCAN h 0',
    'HTTL h FIELDS 1 a',
    'MEMORY USAGE k',
  ];
  expect(probes.map((line) => call(...(line.split(' ') as [string])))).toEqual([
    null,
    -2,
    0,
    'h',
    1,
    ['c', '3'],
    null,
    ['c', 'c'],
    ['0', ['c', '3']],
    [-2],
    null,
  ]);
  expect(await replica.client.call('EXEC')).toBe(null);
  await primary.client.pipeline(
    ['PERSIST k', 'HPERSIST h FIELDS 1 a', 'HPERSIST all FIELDS 1 a', 'WAIT 1 0'].map((line) => line.split(' ')),
  );
  expect([call('GET', 'k'), call('HKEYS', 'h'), call('HLEN', 'all')]).toEqual(['v', ['a', 'c'], 1]);
  expect(await infoField(replica.client, 'expired_keys')).toBe('0');
});

test('expiry, eviction, messages, a reset and a restore all reach the replica', async () => {
  const { primary, replica } = await primaryAndReplica({ maxmemoryPolicy: 'allkeys-lru' }, { maxmemory: 1 });
  const { server, client } = primary;
  const listener = await connect(replica.server);
  const keysThere = async () => {
    await caughtUp(client, replica.client);
    return replica.server.call('KEYS', '*');
  };
  await listener.call('SUBSCRIBE', 'news');
  server.call('MSET', 'seed', 'v', 'brief', 'v');
  server.call('EXPIRE', 'brief', 100);
  server.clock.advance(200_000);
  expect(await keysThere()).toEqual(['seed']);
  const seed = server.snapshot();
  server.call('CONFIG', 'SET', 'maxmemory', 1);
  await client.call('PUBLISH', 'news', 'hello');
  expect([await keysThere(), (await listener.read()).value]).toEqual([[], ['message', 'news', 'hello']]);
  server.reset();
  server.restore(seed);
  replica.server.reset();
  expect(await keysThere()).toEqual(['seed']);
  expect(() => replica.server.flush()).toThrow('only through its primary');
});

test("a replica's log follows a full copy and the stream, and WAITAOF counts it", async () => {
  const options = { dir: temporaryDir(), appendonly: true };
  const primary = await serverAndClient();
  const replica = await serverAndClient(options);
  replica.server.call('SET', 'old', 'v');
  primary.server.call('SET', 'copied', 'v');
  replica.server.call('REPLICAOF', '127.0.0.1', primary.server.port);
  await caughtUp(primary.client, replica.client);
  await primary.client.call('SET', 'streamed', 'v');
  expect(await primary.client.call('WAITAOF', 0, 1, 0)).toEqual([0, 1]);
  await replica.server.close();
  expect(((await serve(options)).call('KEYS', '*') as string[]).sort()).toEqual(['copied', 'streamed']);
});

test('WAIT counts the replicas that have the write, and times out with that count', async () => {
  const { primary, replica } = await primaryAndReplica();
  const { server, client } = primary;
  await replicaOf(server);
  const replies = await client.pipeline([
    ['SET', 'k', 'v'],
    ['WAIT', 2, 0],
    ['MULTI'],
    ['DEL', 'k'],
    ['WAIT', 2, 0],
    ['EXEC'],
    ['WAIT', 2, 0],
  ]);
  expect(replies.map(({ value }) => value)).toEqual(['OK', 2, 'OK', 'QUEUED', 'QUEUED', [1, 2], 2]);
  expect(await client.call('WAIT', 3, 1)).toBe(2);
  expect(String(await replica.client.call('WAIT', 0, 0))).toContain('WAIT cannot be used with replica instances');
});

test('a replica that does not read is cut off at its output limit, and nobody else is', async () => {
  const { primary, replica } = await primaryAndReplica({ clientOutputBufferLimit: 'replica 8mb 0 0' });
  const slow = await connect(primary.server);
  slow.socket.pause();
  slow.write('PSYNC', '?', -1);
  await untilInfo(primary.client, 'connected_slaves', 2);
  while ((await infoField(primary.client, 'connected_slaves')) === '2') {
    await primary.client.pipeline([
      ['SET', 'k', Buffer.alloc(2 ** 20)],
      ['WAIT', 1, 0],
    ]);
  }
  await caughtUp(primary.client, replica.client);
  expect([
    await infoField(primary.client, 'client_output_buffer_limit_disconnections'),
    await syncCounts(primary.client),
  ]).toEqual(['1', { full: 2, partial: 0 }]);
});

test('a snapshot that is larger than the output limit still arrives, beside a save', async () => {
  const primary = await serverAndClient({ clientOutputBufferLimit: 'replica 64kb 0 0', dir: temporaryDir() });
  for (let key = 0; key < 20; key++) primary.server.call('SET', key, Buffer.alloc(2 ** 20, `${key}`));
  primary.server.call('BGSAVE');
  const replica = await replicaOf(primary.server);
  expect([replica.server.call('DBSIZE'), await syncCounts(primary.client)]).toEqual([20, { full: 1, partial: 0 }]);
});
