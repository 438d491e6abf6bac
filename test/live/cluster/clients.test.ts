import { GlideClusterClient } from '@valkey/valkey-glide';
import { Queue, Worker } from 'bullmq';
import { Cluster } from 'ioredis';
import { Cluster as Cluster5 } from 'ioredis5';
import { createCluster } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { SLOTS, seedsOf, serveCluster } from '../../cluster/support';

type Seeds = ReturnType<typeof seedsOf>;

const ioredis = (Client: typeof Cluster) => async (seeds: Seeds) => {
  const client = new Client(seeds);
  onTestFinished(() => client.disconnect());
  return client;
};

const CLIENTS: Record<string, (seeds: Seeds) => Promise<{ incr(key: string): Promise<unknown> }>> = {
  'ioredis 6': ioredis(Cluster),
  'ioredis 5': ioredis(Cluster5 as never),
  async 'node-redis'(seeds) {
    const client = createCluster({ rootNodes: seeds.map((socket) => ({ socket })) });
    await client.connect();
    onTestFinished(() => client.destroy());
    return client;
  },
  async Glide(addresses) {
    const client = await GlideClusterClient.createClient({ addresses });
    onTestFinished(() => client.close());
    return client;
  },
};

test.for(Object.keys(CLIENTS))('%s works on default options, through a slot move and a failover', async (name) => {
  const cluster = await serveCluster({ replicas: 1 });
  const client = await CLIENTS[name](seedsOf(cluster));
  const [, second] = cluster.nodes;
  const steps = [
    () => {},
    () => cluster.moveSlot(SLOTS.b, second, { halfway: true }),
    () => cluster.moveSlot(SLOTS.b, second),
    () => cluster.failover(second),
  ];
  for (const [index, step] of steps.entries()) {
    step();
    for (const key of ['a', 'b', 'c']) expect(await client.incr(key)).toBe(index + 1);
  }
});

test('BullMQ runs under a hash-tag prefix, and follows its slot', async () => {
  const cluster = await serveCluster();
  const options = { connection: await ioredis(Cluster)(seedsOf(cluster)), prefix: '{b}' };
  const queue = new Queue('sums', options);
  const worker = new Worker('sums', async ({ data }) => data + 1, options);
  onTestFinished(() => Promise.all([worker.close(), queue.close()]).then(() => {}));
  for (const node of cluster.nodes) {
    cluster.moveSlot(SLOTS.b, node);
    const completed = new Promise((resolve) => worker.once('completed', (_, sum) => resolve(sum)));
    await queue.add('sum', node.port);
    expect(await completed).toBe(node.port + 1);
  }
});
