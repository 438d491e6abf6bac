// A blocked command that wakes is admitted as one that arrives.
import { expect, test } from 'vitest';
import { run } from '../persistence/support/servers';
import { muteReplica, replicaOf } from '../replication/support';
import { connect, infoField, serverAndClient, untilInfo } from '../support/servers';

test.for(['CLIENT UNPAUSE', 'the end of the pause'])('a read that claims waits out a pause, until %s', async (end) => {
  const { server, client } = await serverAndClient();
  server.clock.freeze();
  await run(client, 'XADD s 1-1 f v', 'XGROUP CREATE s g 0', 'XREADGROUP GROUP g first STREAMS s >');
  const claimed = (await connect(server)).call(...'XREADGROUP GROUP g second BLOCK 0 CLAIM 500 STREAMS s >'.split(' '));
  await untilInfo(client, 'blocked_clients', 1);
  await run(client, 'CLIENT PAUSE 3000 WRITE');
  server.clock.advance(1000);
  expect(await client.call('XPENDING', 's', 'g')).toEqual([1, '1-1', '1-1', [['first', '1']]]);
  if (end === 'CLIENT UNPAUSE') await run(client, end);
  else server.clock.advance(2001);
  expect(String(await claimed)).toContain('1-1');
  expect(await client.call('XPENDING', 's', 'g')).toEqual([1, '1-1', '1-1', [['second', '1']]]);
});

test('a waiter that would write is refused when writes are', async () => {
  const { server, client } = await serverAndClient();
  const popped = (await connect(server)).call('BLPOP', 'jobs', 0);
  await untilInfo(client, 'blocked_clients', 1);
  await run(client, 'MULTI', 'RPUSH jobs a', 'CONFIG SET min-replicas-to-write 1', 'EXEC');
  expect([String(await popped), await client.call('LLEN', 'jobs')]).toEqual([expect.stringContaining('NOREPLICAS'), 1]);
});

test('a reset ends a failover that waits', async () => {
  const { server, client } = await serverAndClient();
  await muteReplica(server, client, 1234);
  await run(client, 'SET k v', 'FAILOVER');
  const held = (await connect(server)).call('SET', 'held', 'v');
  await untilInfo(client, 'blocked_clients', 1);
  server.reset();
  expect([await held, await client.call('DBSIZE')]).toEqual(['OK', 0]);
  expect([await client.call('SET', 'k', 'v'), await infoField(client, 'master_failover_state')]).toEqual([
    'OK',
    'no-failover',
  ]);
});

test('replicas are pinged during a pause', async () => {
  const { server, client } = await serverAndClient({ replPingReplicaPeriod: 1 });
  const replica = await replicaOf(server);
  await run(client, 'CLIENT PAUSE 60000 WRITE');
  const offset = Number(await infoField(client, 'master_repl_offset'));
  const applied = async () => Number(await infoField(replica.client, 'slave_repl_offset'));
  await expect.poll(applied, { timeout: 10_000 }).toBeGreaterThan(offset);
});
