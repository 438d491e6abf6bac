import { Cluster } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../src/index';
import { freePort, runCli, startCli } from '../support/cli-process';
import { RawClient } from '../support/raw-client';
import { connect, infoField, MODES, serve, serverAndClient, temporaryDir } from '../support/servers';
import { SLOTS, seedsOf, serveCluster } from './support';

const moved = (how: string, slot: number, { port }: { port: number }) => new Error(`${how} ${slot} 127.0.0.1:${port}`);

describe.each(MODES)('%s', (_, mode) => {
  test('ioredis goes on working through a slot move and a failover, and loses nothing', async () => {
    const cluster = await serveCluster({ ...mode, replicas: 1 });
    const redis = new Cluster(seedsOf(cluster));
    onTestFinished(() => redis.disconnect());
    const [first, second] = cluster.nodes;
    const steps = [
      () => {},
      () => cluster.moveSlot(SLOTS.b, second, { halfway: true }),
      () => cluster.moveSlot(SLOTS.b, second),
      () => cluster.failover(second),
      async () => {
        const primary = cluster.nodeOf('b');
        await primary.stop();
        cluster.failover(primary);
      },
      () => cluster.moveSlot(SLOTS.b, first),
    ];
    for (const [index, step] of steps.entries()) {
      await step();
      expect(await Promise.all(['a', 'b', 'c'].map((key) => redis.incr(key)))).toEqual([
        index + 1,
        index + 1,
        index + 1,
      ]);
    }
  });

  test('a reset brings back the slots, the roles, the nodes and the clock, and empties every node', async () => {
    const cluster = await serveCluster({ ...mode, replicas: 1 });
    const { nodes, clock } = cluster;
    const layout = nodes[0].call('CLUSTER', 'NODES');
    for (const key of ['a', 'b', 'c']) cluster.nodeOf(key).call('SET', key, 'v', 'EX', 100);
    clock.advance(50_000);
    expect(nodes.slice(3).map((node, index) => node.call('TTL', 'bca'[index]))).toEqual([50, 50, 50]);
    cluster.moveSlot(SLOTS.a, nodes[0]);
    cluster.moveSlot(SLOTS.c, nodes[2], { halfway: true });
    cluster.failover(nodes[3]);
    await nodes[4].stop();
    nodes[1].faults.fail({ command: '*' });
    cluster.reset();
    expect([nodes[0].call('CLUSTER', 'NODES'), nodes.map((node) => node.call('DBSIZE'))]).toEqual([
      layout,
      [0, 0, 0, 0, 0, 0],
    ]);
    expect(Math.abs(clock.now() - Date.now())).toBeLessThan(40_000);
    expect(await (await connect(nodes[1])).call('SET', 'c', 'again')).toBe('OK');
    await expect.poll(async () => (await connect(nodes[4])).call('DBSIZE')).toBe(1);
  });

  test('a reset says so when it cannot bring a node back', async () => {
    const cluster = await serveCluster(mode);
    cluster.nodes[0].call('SHUTDOWN');
    expect(() => cluster.reset()).toThrow('A node has been shut down for good');
  });

  test('mistakes are named', async () => {
    const cluster = await serveCluster({ ...mode, primaries: 2, replicas: 1 });
    const [first, second, replica] = cluster.nodes;
    await cluster.nodes[3].stop();
    const mistakes: [() => unknown, string][] = [
      [() => cluster.moveSlot(16_384, second), 'from 0 to 16383'],
      [() => cluster.moveSlot(0, 1 as never), 'not one of cluster.nodes'],
      [() => cluster.moveSlot(0, replica), 'only to a primary'],
      [() => cluster.moveSlot(0, first, { halfway: true }), 'owns slot 0 already'],
      [() => cluster.moveSlot(0, second, { halfWay: true } as never), 'Did you mean halfway?'],
      [() => cluster.failover(second), 'no running replica'],
      [() => cluster.failover(cluster.nodes[3]), 'That replica is stopped'],
    ];
    for (const [mistake, message] of mistakes) expect(mistake).toThrow(message);
  });
});

test('bad options, and a port that is taken, leave no node running', async () => {
  const { port } = await serve();
  const refusals: [unknown, string][] = [
    [3, 'such as { primaries: 3 }'],
    [{ primaries: 0 }, 'primaries must be a whole number, 1 or more'],
    [{ replicas: 0.5 }, 'replicas must be a whole number'],
    [{ primaries: 60, replicas: 1 }, 'at most 100 nodes'],
    [{ primary: 3 }, 'Did you mean primaries?'],
    [{ save: '1 1' }, 'unless it is given a dir'],
    [{ replicas: [1, 0] }, 'a number for each primary'],
    [{ replicas: [1, 0, -1] }, 'replicas must be a whole number'],
    [{ rest: true }, 'plain TCP only'],
    [{ replicaof: '127.0.0.1 1' }, 'cannot be used in a cluster'],
    [{ port: port - 1, primaries: 2 }, 'Address already in use'],
  ];
  for (const [options, message] of refusals) await expect(startCluster(options as never)).rejects.toThrow(message);
});

test.for([
  ['123456789', 12_739],
  ['{user1000}.following', 3443],
  ['foo{}{bar}', 8363],
  ['foo{{bar}}zap', 4015],
  ['foo{bar}{zap}', 5061],
  ['', 0],
] as const)('the key %j is in slot %i', async ([key, slot]) => {
  expect((await serve({ clusterEnabled: true })).call('CLUSTER', 'KEYSLOT', key)).toBe(slot);
});

test('a slot that is held halfway gives ASK and TRYAGAIN, and can be given back', async () => {
  const cluster = await serveCluster({ replicas: 1 });
  const [source, target] = cluster.nodes;
  const [there, here] = [await connect(source), await connect(target)];
  source.call('MSET', '{b}gone', 1, '{b}kept', 2);
  source.call('SET', 'f', 3);
  source.call('PEXPIREAT', '{b}gone', 4e12);
  cluster.moveSlot(SLOTS.b, target, { halfway: true, except: ['{b}kept'] });
  expect([
    await there.call('GET', '{b}kept'),
    await there.call('GET', '{b}gone'),
    await there.call('MGET', '{b}kept', '{b}gone'),
  ]).toEqual([
    '2',
    moved('ASK', SLOTS.b, target),
    new Error('TRYAGAIN Multiple keys request during rehashing of slot'),
  ]);
  const replies = await here.pipeline([['ASKING'], ['PEXPIRETIME', '{b}gone'], ['GET', '{b}gone']]);
  expect(replies.map(({ value }) => value)).toEqual(['OK', 4e12, moved('MOVED', SLOTS.b, source)]);
  expect([cluster.nodeOf('{b}gone'), cluster.nodeOf('{b}kept'), cluster.nodeOf(SLOTS.b)]).toEqual([
    target,
    source,
    source,
  ]);
  expect(cluster.nodes.map((node) => node.call('DBSIZE'))).toEqual([2, 1, 0, 2, 1, 0]);
  cluster.moveSlot(SLOTS.b, source);
  expect([
    await there.call('MGET', '{b}kept', '{b}gone'),
    await there.call('CLUSTER', 'COUNTKEYSINSLOT', SLOTS.b),
  ]).toEqual([['2', '1'], 2]);
});

test('clients that wait or listen are sent after a slot that moves', async () => {
  const cluster = await serveCluster({ replicas: 1 });
  const [source, target, third, replica] = cluster.nodes;
  const [waiter, shardListener, listener] = await Promise.all([source, replica, third].map((node) => connect(node)));
  await Promise.all([shardListener.call('SSUBSCRIBE', 'b'), listener.call('PSUBSCRIBE', 'n*')]);
  const popped = waiter.call('BLPOP', 'b', 0);
  await source.waitFor({ command: 'blpop' });
  expect([source.call('SPUBLISH', 'b', 'one'), source.call('PUBLISH', 'news', 'two')]).toEqual([0, 0]);
  cluster.moveSlot(SLOTS.b, target);
  expect(await popped).toEqual(moved('MOVED', SLOTS.b, target));
  expect([
    (await shardListener.read()).value,
    (await shardListener.read()).value,
    (await listener.read()).value,
  ]).toEqual([
    ['smessage', 'b', 'one'],
    ['sunsubscribe', 'b', 0],
    ['pmessage', 'n*', 'news', 'two'],
  ]);
});

test('a stopped primary takes the cluster down until it resumes or is failed over', async () => {
  const cluster = await serveCluster({ replicas: 1 });
  const [first, second, , replica] = cluster.nodes;
  const [client, atReplica] = [await connect(second), await connect(replica)];
  first.call('SET', 'b', 'before');
  await first.stop();
  await expect(RawClient.connect(first)).rejects.toThrow('ECONNREFUSED');
  expect(await client.call('GET', 'c')).toEqual(new Error('CLUSTERDOWN The cluster is down'));
  expect(await client.call('CLUSTER', 'INFO')).toMatch(/state:fail.*slots_fail:5461/s);
  expect(String(await atReplica.call('CLUSTER', 'FAILOVER'))).toContain('please use CLUSTER FAILOVER FORCE');
  expect([
    await atReplica.call('CLUSTER', 'FAILOVER', 'FORCE'),
    await atReplica.call('APPEND', 'b', ', after'),
  ]).toEqual(['OK', 13]);
  await first.resume();
  expect([first.primary(), first.call('GET', 'b'), await atReplica.call('WAIT', 1, 0)]).toEqual([
    replica,
    'before, after',
    1,
  ]);
  expect(await infoField(atReplica, 'sync_partial_ok')).toBe('1');
});

test('without full coverage the other primaries go on serving', async () => {
  const { nodes } = await serveCluster({ clusterRequireFullCoverage: false });
  await nodes[0].stop();
  expect(nodes[1].call('SET', 'c', 'v')).toBe('OK');
});

test('RESPLET does the same over the wire', async () => {
  const { nodes } = await serveCluster({ testControls: true });
  const client = await connect(nodes[0]);
  const script = [
    [`RESPLET MOVESLOT ${SLOTS.b} ${nodes[1].id} HALFWAY`, 'OK'],
    ['GET b', moved('ASK', SLOTS.b, nodes[1])],
    [`RESPLET MOVESLOT ${SLOTS.b} nobody`, new Error('ERR Unknown node nobody')],
    [`RESPLET STOPNODE ${nodes[2].id}`, 'OK'],
    ['GET f', new Error('CLUSTERDOWN The cluster is down')],
    [`RESPLET RESUMENODE ${nodes[2].id}`, 'OK'],
    ['GET f', null],
    ['RESPLET SNAPSHOT', new Error('ERR A cluster of several nodes has no snapshots')],
    ['RESPLET RESET', 'OK'],
    ['GET b', null],
  ] as const;
  const replies = await client.pipeline(script.map(([line]) => line.split(' ')));
  expect(replies.map(({ value }) => value)).toEqual(script.map(([, reply]) => reply));
});

test('cluster-enabled is one node with every slot, which keeps its data', async () => {
  const options = { clusterEnabled: true, dir: temporaryDir(), appendonly: true };
  const { server, client } = await serverAndClient(options);
  const id = await client.call('CLUSTER', 'MYID');
  expect(await client.call('CLUSTER', 'SLOTS')).toEqual([[0, 16_383, ['127.0.0.1', server.port, id, []]]]);
  expect([await client.call('SET', 'a', 1), String(await client.call('MGET', 'a', 'b'))]).toEqual([
    'OK',
    expect.stringContaining('CROSSSLOT'),
  ]);
  await server.close();
  expect((await serve(options)).call('GET', 'a')).toBe('1');
});

test('resplet cluster serves on successive ports, and announces what it is told to', async () => {
  const announced = await freePort();
  const flags = [
    '--primaries',
    '1',
    '--replicas=1',
    '--cluster-announce-ip',
    'redis.test',
    '--cluster-announce-port',
    `${announced}`,
  ];
  const process = await startCli(['cluster', ...flags], { cwd: temporaryDir() });
  onTestFinished(async () => void (await process.stop()));
  const replica = await connect({ host: process.host, port: process.port + 1 });
  const node = (port: number) => ['redis.test', port, expect.any(String), []];
  expect(await replica.call('CLUSTER', 'SLOTS')).toEqual([[0, 16_383, node(announced), node(announced + 1)]]);
  expect([await process.stop(), (await runCli(['cluster', '--primaries'])).stderr]).toEqual([
    0,
    'resplet: primaries must be a whole number, 1 or more\n',
  ]);
});

test('a replica names its primary in CONFIG GET, through a failover and a reset', async () => {
  const cluster = await serveCluster({ primaries: 1, replicas: 1 });
  const [first, second] = cluster.nodes;
  const primaries = () => cluster.nodes.map((node) => (node.call('CONFIG', 'GET', 'replicaof') as string[])[1]);
  expect(primaries()).toEqual(['', `127.0.0.1 ${first.port}`]);
  cluster.failover(second);
  expect(first.call('CONFIG', 'SET', 'timeout', 0)).toBe('OK');
  expect(primaries()).toEqual([`127.0.0.1 ${second.port}`, '']);
  cluster.reset();
  expect(primaries()).toEqual(['', `127.0.0.1 ${first.port}`]);
});

test.for([
  ['7.2', 'SORT {a}l BY {a}w_*', 'BY option of SORT denied in Cluster mode.'],
  ['7.2', 'SORT {a}l GET #', 'GET option of SORT denied in Cluster mode.'],
  ['8.8', 'SORT {a}l BY {a}w_* GET #', '1,2'],
  ['8.8', 'SORT {a}l BY nosort GET {a}w_*->f', ','],
  ['8.8', 'SORT {a}l BY {b}w_*', 'when keys formed by the pattern may be in different slots.'],
  ['8.8', 'SORT {a}l GET *{a}', 'when keys formed by the pattern may be in different slots.'],
  ['7.2', "EVAL return(redis.pcall('mget','a','b')) 0", 'a non local key in a cluster node'],
  [
    '8.8',
    "EVAL return(redis.pcall('mget','a','b')) 0",
    "Command 'mget' in script attempted to access keys that don't hash",
  ],
  ['7.2', 'SUNSUBSCRIBE a b', 'CROSSSLOT'],
  ['8.8', 'SUNSUBSCRIBE a b', 'sunsubscribe,a,0'],
])('as %s, in a cluster, %s', async ([redisVersion, line, answer]) => {
  const { client } = await serverAndClient({ clusterEnabled: true, redisVersion });
  await client.call('RPUSH', '{a}l', 2, 1);
  expect(String(await client.call(...line.split(' ')))).toContain(answer);
});

test('replicas may be a list, and nodes that are given a dir save there and load it again', async () => {
  const options = { replicas: [0, 1, 0], dir: temporaryDir() };
  const first = await startCluster(options);
  onTestFinished(first.close);
  expect(first.nodes.map((node) => node.primary())).toEqual([undefined, undefined, undefined, first.nodes[1]]);
  for (const key of 'abc') first.nodeOf(key).call('SET', key, key);
  expect(first.nodes.map((node) => node.call('SAVE'))).toEqual(['OK', 'OK', 'OK', 'OK']);
  expect(first.nodes[3].call('BGSAVE')).toBe('Background saving started');
  await first.close();

  const second = await startCluster(options);
  onTestFinished(second.close);
  expect(second.nodes.map((node) => Object.keys(node.dump()))).toEqual([['b'], ['c'], ['a'], ['c']]);
});
