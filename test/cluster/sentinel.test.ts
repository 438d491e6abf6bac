import { once } from 'node:events';
import { Redis } from 'ioredis';
import { createSentinel } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { type SentinelOptions, startSentinel } from '../../src/index';
import { RawClient } from '../support/raw-client';

async function start(options: SentinelOptions = {}) {
  const group = await startSentinel({ name: 'main', ...options });
  onTestFinished(group.close);
  return { group, addresses: group.sentinels.map(({ host, port }) => ({ host, port })) };
}

test.for([true, false])('ioredis writes again after a failover (the primary has stopped: %s)', async (stops) => {
  const { group, addresses } = await start({ requirepass: 'secret' });
  const redis = new Redis({ name: 'main', sentinels: addresses, password: 'secret' }).on('error', () => {});
  onTestFinished(() => redis.disconnect());
  await redis.incr('n');
  const old = group.primary();
  const closed = once(redis, 'close');
  if (stops) await old.stop();
  expect(await group.failover()).toBe(group.nodes[1]);
  await closed;
  expect(await redis.incr('n')).toBe(2);
  await old.resume();
  expect([group.replicas(), old.call('GET', 'n')]).toEqual([[old], '2']);
});

test('node-redis follows SENTINEL FAILOVER', async () => {
  const { group, addresses } = await start();
  const redis = await createSentinel({ name: 'main', sentinelRootNodes: addresses })
    .on('error', () => {})
    .connect();
  onTestFinished(() => redis.destroy());
  await redis.set('k', 'before');
  expect(group.sentinels[1].call('SENTINEL', 'FAILOVER', 'main')).toBe('OK');
  await expect.poll(() => redis.set('k', 'after').catch(String), { timeout: 10_000 }).toBe('OK');
  expect([group.primary(), group.nodes[1].call('GET', 'k')]).toEqual([group.nodes[1], 'after']);
});

test('subscribers hear of a stop, the switch and the return, in order', async () => {
  const { group } = await start();
  const [old, next] = group.nodes.map(({ host, port }) => `${host} ${port}`);
  const listener = new Redis(group.sentinels[2].url);
  onTestFinished(() => listener.disconnect());
  const heard: string[] = [];
  await listener.on('pmessage', (_, event, message) => heard.push(`${event} ${message}`)).psubscribe('*');
  await group.primary().stop();
  await group.failover();
  await group.nodes[0].resume();
  await listener.ping();
  const asReplica = `slave ${old.replace(' ', ':')} ${old} @ main ${next}`;
  expect(heard).toEqual([
    `+sdown master main ${old}`,
    `+odown master main ${old} #quorum 3/2`,
    '+new-epoch 1',
    `+switch-master main ${old} ${next}`,
    `+slave ${asReplica}`,
    `-sdown ${asReplica}`,
  ]);
});

test('the running replica with the lowest priority is promoted, and never one whose priority is 0', async () => {
  const { group } = await start({ replicas: 3 });
  const [, never, stopped, last] = group.nodes;
  never.call('CONFIG', 'SET', 'replica-priority', 0);
  stopped.call('CONFIG', 'SET', 'replica-priority', 1);
  await stopped.stop();
  await last.stop();
  await expect(group.failover()).rejects.toThrow('NOGOODSLAVE');
  await Promise.all([last.resume(), stopped.resume()]);
  expect(await group.failover()).toBe(stopped);
});

test('the nodes share a clock, and a reset brings back the roles, the nodes and the baseline', async () => {
  const { group } = await start();
  group.primary().call('SET', 'seed', 'v');
  group.setBaseline();
  await group.primary().stop();
  await group.sentinels[0].stop();
  (await group.failover()).call('SET', 'short', 'v', 'EX', 5);
  group.clock.advance(5001);
  expect(group.primary().call('GET', 'short')).toBeNull();
  group.primary().call('SET', 'left', 'v');
  group.reset();
  group.primary().call('SET', 'new', 'v');
  expect(group.primary()).toBe(group.nodes[0]);
  for (const node of group.nodes) expect(Object.keys(node.dump())).toEqual(['new', 'seed']);
  await group.sentinels[0].faults.resumeListening();
  const client = await RawClient.connect(group.sentinels[0]);
  onTestFinished(() => client.close());
  expect(await client.call('SENTINEL', 'CKQUORUM', 'main')).toMatch('OK 3 usable');
});

test('a sentinel has no data commands, and bad shapes are refused', async () => {
  const { group } = await start({ sentinels: 1, replicas: 0 });
  expect(() => group.sentinels[0].call('SET', 'k', 'v')).toThrow("unknown command 'SET'");
  expect(() => group.primary().call('SENTINEL', 'MASTERS')).toThrow("unknown command 'SENTINEL'");
  await expect(startSentinel({ name: 'two words' })).rejects.toThrow('name must be');
  await expect(startSentinel({ sentinels: 0 })).rejects.toThrow('sentinels must be');
  await expect(startSentinel({ replica: 1 } as object)).rejects.toThrow('Did you mean replicas?');
});

test('a reset links a replica again that a client has made a primary', async () => {
  const { group } = await start();
  group.nodes[1].call('REPLICAOF', 'NO', 'ONE');
  group.reset();
  group.primary().call('SET', 'k', 'v');
  expect(group.nodes[1].call('GET', 'k')).toBe('v');
});
