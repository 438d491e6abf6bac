import { describe, expect, test } from 'vitest';
import { serveCluster } from '../cluster/support';
import { caughtUp, replicaOf } from '../replication/support';
import { connect, MODES, serve, serverAndClient, temporaryDir, untilInfo } from '../support/servers';

describe.each(MODES)('%s', (_, mode) => {
  test('a reset returns to the keys, scripts, functions, settings and users of the baseline', async () => {
    const { server, client } = await serverAndClient(mode);
    server.call('XGROUP', 'CREATE', 'jobs', 'workers', '$', 'MKSTREAM');
    server.call('SET', 'token', 'v', 'EX', 100);
    const sha = String(server.call('SCRIPT', 'LOAD', 'return 7'));
    server.call('FUNCTION', 'LOAD', "#!lua name=l\nredis.register_function('f', function() return 8 end)");
    server.call('CONFIG', 'SET', 'notify-keyspace-events', 'Ex');
    server.call('ACL', 'SETUSER', 'app', 'on', '>secret', '+@all', '~*');
    server.setBaseline();
    for (let round = 0; round < 2; round++) {
      for (const line of [
        'FLUSHALL',
        'SET other v',
        'SCRIPT FLUSH',
        'FUNCTION FLUSH',
        'ACL DELUSER app',
        'CONFIG SET notify-keyspace-events K',
      ])
        await client.call(...line.split(' '));
      server.clock.advance(500_000);
      server.reset();
      expect(Object.keys(server.dump())).toEqual(['jobs', 'token']);
      expect([server.call('EVALSHA', sha, 0), server.call('FCALL', 'f', 0), server.call('TTL', 'token')]).toEqual([
        7, 8, 100,
      ]);
      expect(server.call('CONFIG', 'GET', 'notify-keyspace-events')).toEqual(['notify-keyspace-events', 'xE']);
      expect(await (await connect(server)).call('AUTH', 'app', 'secret')).toBe('OK');
    }
  });
});

test('a worker that waits on a group of the baseline goes on waiting through a reset', async () => {
  const { server, client } = await serverAndClient();
  server.call('XGROUP', 'CREATE', 'jobs', 'workers', '$', 'MKSTREAM');
  const job = client.call(...'XREADGROUP GROUP workers one BLOCK 0 STREAMS jobs >'.split(' '));
  await server.waitFor({ command: 'xreadgroup' });
  server.setBaseline();
  server.reset();
  server.call('XADD', 'jobs', '1-1', 'f', 'v');
  expect(await job).toEqual([['jobs', [['1-1', ['f', 'v']]]]]);
});

test('a replica and the AOF follow a reset to the baseline', async () => {
  const options = { dir: temporaryDir(), appendonly: true };
  const { server, client } = await serverAndClient(options);
  const replica = await replicaOf(server);
  server.call('SET', 'kept', 'v');
  for (const each of [server, replica.server]) each.setBaseline();
  server.call('RENAME', 'kept', 'gone');
  for (const each of [server, replica.server]) each.reset();
  await caughtUp(client, replica.client);
  await untilInfo(client, 'aof_rewrite_in_progress', 0);
  await server.close();
  for (const each of [replica.server, await serve(options)])
    expect(each.dump()).toEqual({ kept: { type: 'string', value: 'v' } });
});

test("a cluster's baseline is that of each node, and needs the slots where they started", async () => {
  const cluster = await serveCluster({ replicas: 1 });
  cluster.nodeOf('b').call('SET', 'b', 'v');
  cluster.setBaseline();
  cluster.moveSlot(cluster.slotOf('b'), cluster.nodes[1]);
  expect(() => cluster.setBaseline()).toThrow('before any has moved');
  cluster.reset();
  expect(cluster.nodes.map((node) => Object.keys(node.dump()))).toEqual([['b'], [], [], ['b'], [], []]);
});
