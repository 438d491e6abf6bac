import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Hash } from '../../src/store/types/hash';
import { freePort, startCli } from '../support/cli-process';
import { connect, infoField, openEngine, serverAndClient, temporaryDir, untilInfo } from '../support/servers';
import { caughtUp, encoded, muteReplica, primaryAndReplica, replicaOf, syncCounts } from './support';

const READ_ONLY = new Error("READONLY You can't write against a read only replica.");

test('each end describes the link, and a replica refuses writes unless told otherwise', async () => {
  const { primary, replica } = await primaryAndReplica(
    {},
    { replicaAnnounceIp: 'replica.test', replicaAnnouncePort: 7 },
  );
  await primary.client.pipeline([
    ['SET', 'k', 'v'],
    ['WAIT', 1, 0],
  ]);
  expect(await primary.client.call('ROLE')).toEqual([
    'master',
    87,
    [['replica.test', '7', expect.stringMatching(/^(50|87)$/)]],
  ]);
  expect(await replica.client.call('ROLE')).toEqual(['slave', '127.0.0.1', primary.server.port, 'connected', 87]);
  expect(await primary.client.call('CLIENT', 'LIST', 'TYPE', 'replica')).toMatch(/^id=.* flags=S .*\n$/);
  expect(await replica.client.call('CLIENT', 'LIST', 'TYPE', 'master')).toMatch(/^id=.* flags=M .*\n$/);
  expect(await replica.client.call('HELLO')).toContain('replica');
  for (const line of ['SET a b', 'BLPOP a 0', 'FLUSHALL'])
    expect(await replica.client.call(...line.split(' '))).toEqual(READ_ONLY);
  expect(String(await replica.client.call('EVAL', "redis.call('DEL', 'k')", 0))).toContain('READONLY');
  await replica.client.call('CONFIG', 'SET', 'slave-read-only', 'no');
  expect([await replica.client.call('SET', 'own', 'v'), await primary.client.call('GET', 'own')]).toEqual(['OK', null]);
});

test('after a promotion the old primary and the other replica resume without a full copy', async () => {
  const { primary, replica } = await primaryAndReplica();
  const sibling = await replicaOf(primary.server);
  const waiter = await connect(primary.server);
  const blocked = waiter.call('BLPOP', 'jobs', 0);
  await primary.server.waitFor({ command: 'blpop' });
  await primary.client.pipeline([
    ['SELECT', 3],
    ['SET', 'before', 'v'],
  ]);
  for (const { client } of [replica, sibling]) await caughtUp(primary.client, client);
  replica.server.call('REPLICAOF', 'NO', 'ONE');
  await replica.client.pipeline([
    ['SELECT', 3],
    ['RENAME', 'before', 'after'],
  ]);
  for (const { server, client } of [primary, sibling]) {
    server.call('REPLICAOF', '127.0.0.1', replica.server.port);
    await caughtUp(replica.client, client);
    await client.call('SELECT', 3);
    expect(await client.call('KEYS', '*')).toEqual(['after']);
  }
  expect(await syncCounts(replica.client)).toEqual({ full: 0, partial: 2 });
  expect(String(await blocked)).toContain('UNBLOCKED force unblock from blocking operation');
  await waiter.closed;
});

test('a primary whose data has gone its own way takes a full copy', async () => {
  const { primary, replica } = await primaryAndReplica();
  replica.server.call('REPLICAOF', 'NO', 'ONE');
  primary.server.call('SET', 'lost', 'v');
  replica.server.call('SET', 'kept', 'v');
  primary.server.call('REPLICAOF', '127.0.0.1', replica.server.port);
  await caughtUp(replica.client, primary.client);
  expect(primary.server.call('KEYS', '*')).toEqual(['kept']);
});

test('FAILOVER swaps the roles, and loses no write', async () => {
  const { primary, replica } = await primaryAndReplica();
  const replies = await primary.client.pipeline([
    ['INCR', 'n'],
    ['FAILOVER', 'TO', '127.0.0.1', replica.server.port],
    ['FAILOVER'],
    ['INCR', 'n'],
  ]);
  expect(replies.map(({ value }) => value)).toEqual([
    1,
    'OK',
    new Error('ERR FAILOVER already in progress.'),
    READ_ONLY,
  ]);
  expect(await replica.client.call('INCR', 'n')).toBe(2);
  await caughtUp(replica.client, primary.client);
  expect([await primary.client.call('GET', 'n'), await syncCounts(replica.client)]).toEqual([
    '2',
    { full: 0, partial: 1 },
  ]);
});

test.for([
  ['times out', ['TIMEOUT', 1], []],
  ['is aborted', [], [['FAILOVER', 'ABORT']]],
  ['is forced on a replica that is gone', ['TO', '127.0.0.1', 'port', 'FORCE', 'TIMEOUT', 1], []],
] as const)('a FAILOVER that %s leaves a primary that takes writes', async ([, options, more]) => {
  const { server, client } = await serverAndClient();
  const port = await freePort();
  await muteReplica(server, client, port);
  const start = ['FAILOVER', ...options.map((word) => (word === 'port' ? port : word))];
  const replies = await client.pipeline([['INCR', 'n'], start, ...more, ['INCR', 'n']]);
  expect([replies[1].value, replies.at(-1)?.value, await infoField(client, 'role')]).toEqual(['OK', 2, 'master']);
});

test('a replica logs in, and says why when it cannot', async () => {
  const primary = await serverAndClient({ requirepass: 'p', users: { copier: 'on >secret +psync +replconf +ping' } });
  const { client, log } = await openEngine({
    replicaof: `127.0.0.1 ${primary.server.port}`,
    replicaServeStaleData: false,
  });
  await expect.poll(() => log.join(), { interval: 1 }).toContain('the primary answered PSYNC with -NOAUTH');
  expect(String(await client.call('GET', 'k'))).toContain('MASTERDOWN');
  await client.call('CONFIG', 'SET', 'masteruser', 'copier', 'masterauth', 'secret');
  await untilInfo(client, 'master_link_status', 'up');
  expect([await client.call('GET', 'k'), log.join().includes('secret')]).toEqual([null, false]);
});

test('min-replicas-to-write refuses writes until there are enough', async () => {
  const { server, client } = await serverAndClient({ minReplicasToWrite: 1 });
  const refused = new Error('NOREPLICAS Not enough good replicas to write.');
  expect([await client.call('SET', 'k', 'v'), await client.call('GET', 'k')]).toEqual([refused, null]);
  const replica = await replicaOf(server);
  await expect.poll(() => client.call('SET', 'k', 'v'), { interval: 1 }).toBe('OK');
  await replica.server.close();
  await expect.poll(() => client.call('SET', 'k', 'v'), { interval: 1 }).toEqual(refused);
});

test('a primary drops a replica that has gone silent', async () => {
  const { server, client } = await serverAndClient({ replTimeout: 1 });
  const mute = await connect(server);
  mute.write('PSYNC', '?', -1);
  expect(String(await mute.closed)).toMatch(/^\+FULLRESYNC \w{40} 0\r\n\n*\$\d+\r\nREDIS0010/);
  expect(await infoField(client, 'connected_slaves')).toBe('0');
});

test('CONFIG REWRITE keeps the role for the next start', async () => {
  const [{ server }, file] = [await serverAndClient(), join(temporaryDir(), 'redis.conf')];
  writeFileSync(file, `slaveof 127.0.0.1 ${await freePort()}\n`);
  const process = await startCli([file], { cwd: temporaryDir() });
  onTestFinished(async () => void (await process.stop()));
  const client = await connect(process);
  await client.pipeline([
    ['REPLICAOF', '127.0.0.1', server.port],
    ['CONFIG', 'REWRITE'],
  ]);
  expect(readFileSync(file, 'utf8')).toContain(`replicaof 127.0.0.1 ${server.port}\n`);
  await client.pipeline([['MULTI'], ['SLAVEOF', 'NO', 'ONE'], ['CONFIG', 'REWRITE'], ['EXEC']]);
  expect(readFileSync(file, 'utf8')).not.toMatch(/replicaof|slaveof/);
});

test('writes that are queued behind REPLICAOF are refused, or the two would differ for good', async () => {
  const [{ server }, { client }] = [await serverAndClient(), await serverAndClient()];
  const script = ['EVAL', "redis.call('SET', 'b', 'v')", 0];
  const lines = [['MULTI'], ['REPLICAOF', '127.0.0.1', server.port], ['SET', 'a', 'v'], script, ['DBSIZE'], ['EXEC']];
  const [, set, evaluated, size] = (await client.pipeline(lines))[5].value as unknown[];
  expect([set, String(evaluated), size]).toEqual([READ_ONLY, expect.stringContaining('READONLY'), 0]);
});

test("WAIT is for a client's own writes, and WAITAOF counts no replica without a log", async () => {
  const { server, client } = await serverAndClient();
  const mute = await muteReplica(server, client);
  expect(await client.call('WAITAOF', 0, 0, 0)).toEqual([0, 0]);
  await client.call('SET', 'own', 'v');
  const offset = await infoField(client, 'master_repl_offset');
  server.call('SET', 'other', 'v');
  mute.write('REPLCONF', 'ACK', offset);
  expect(await client.call('WAIT', 1, 0)).toBe(1);
});

test.for(['SET k v', 'PING', 'NONSENSE', 'GET', 'REPLCONF listening-port 1'])(
  'a replica that sends %s is closed, with no reply in its stream',
  async (line) => {
    const { server, client } = await serverAndClient();
    const mute = await muteReplica(server, client);
    mute.write(...line.split(' '));
    expect(String(await mute.closed)).not.toMatch(/\+OK|PONG|-ERR/);
    expect(await client.call('DBSIZE')).toBe(0);
  },
);

test('SAVE does not cost a replica the copy that is being made', async () => {
  const { server, client } = await serverAndClient({ dir: temporaryDir() });
  await client.call('EVAL', "for i = 1, 100000 do redis.call('SET', i, i) end", 0);
  const linked = replicaOf(server);
  await server.waitFor({ command: 'psync' });
  server.call('SAVE');
  expect([(await linked).server.call('DBSIZE'), (await syncCounts(client)).full]).toEqual([100_000, 1]);
});

test('a replica that stands in for an older version counts commands under their own names', async () => {
  const { primary, replica } = await primaryAndReplica({}, { redisVersion: '7.2' });
  await primary.client.call('ZADD', 'z', 1, 'a');
  await caughtUp(primary.client, replica.client);
  expect(String(await replica.client.call('INFO', 'commandstats')).match(/cmdstat_z\w+/g)).toEqual(['cmdstat_zadd']);
});

test('ROLE says handshake while the primary has accepted and is silent', async () => {
  const silent = createServer((socket) => onTestFinished(() => void socket.destroy()));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void silent.close());
  const { client } = await serverAndClient({ replicaof: `127.0.0.1 ${(silent.address() as AddressInfo).port}` });
  await expect.poll(() => client.call('ROLE'), { interval: 1 }).toContain('handshake');
});

test('a replica tells its primary which Valkey it can follow', async () => {
  const heard: string[] = [];
  const primary = createServer((socket) => {
    onTestFinished(() => void socket.destroy());
    socket.on('data', (bytes) => heard.push(String(bytes)) && !bytes.includes('PSYNC') && socket.write('+OK\r\n'));
  });
  await once(primary.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void primary.close());
  await serverAndClient({ replicaof: `127.0.0.1 ${(primary.address() as AddressInfo).port}` });
  await expect
    .poll(() => heard.slice(-2), { interval: 1 })
    .toEqual([encoded('REPLCONF version 9.0.0'), encoded('PSYNC ? -1')]);
});

test('HRANDFIELD on a replica passes over hidden fields once, however many it draws', async () => {
  const primary = await serverAndClient();
  primary.server.clock.freeze();
  const { engine, client } = await openEngine({ replicaof: `127.0.0.1 ${primary.server.port}` });
  const fill = "for i = 1, 5000 do redis.call('HSETEX', 'h', 'PX', 60000, 'FIELDS', 1, i, i) end";
  await primary.client.pipeline([
    ['EVAL', fill, 0],
    ['HSET', 'h', 'alive', 1],
  ]);
  await caughtUp(primary.client, client);
  engine.clock.advance(120_000);
  const draws = vi.spyOn(Hash.prototype, 'visitRandom');
  onTestFinished(() => draws.mockRestore());
  expect(await client.call('HRANDFIELD', 'h', -20)).toEqual(Array(20).fill('alive'));
  expect(draws.mock.calls.length).toBeLessThan(1000);
});
