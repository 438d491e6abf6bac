// Each client library behind one small interface, always through its own typed methods.
import { Batch, GlideClient, TimeUnit } from '@valkey/valkey-glide';
import { Redis as Ioredis6 } from 'ioredis';
import { Redis as Ioredis5 } from 'ioredis5';
import { createClient as createClient6 } from 'redis';
import { createClient as createClient5 } from 'redis5';

interface Target {
  host: string;
  port: number;
  password?: string;
  database?: number;
}

interface Driver {
  setForAMinute(key: string, value: string): Promise<unknown>;
  get(key: string): Promise<unknown>;
  hash(key: string): Promise<unknown>;
  score(key: string, member: string): Promise<unknown>;
  incrementTwiceAtomically(key: string): Promise<unknown>;
  blockingPop(key: string): Promise<unknown>;
  /** Resolves once subscribed, with the first message to come. */
  subscribe(channel: string): Promise<{ message: Promise<unknown> }>;
  close(): unknown;
}

function ioredis(Client: typeof Ioredis6) {
  return async ({ database, ...target }: Target): Promise<Driver> => {
    const client = new Client({ ...target, db: database });
    return {
      setForAMinute: (key, value) => client.set(key, value, 'EX', 60),
      get: (key) => client.get(key),
      hash: (key) => client.hgetall(key),
      score: async (key, member) => Number(await client.zscore(key, member)),
      incrementTwiceAtomically: async (key) =>
        (await client.multi().incr(key).incr(key).exec())?.map(([error, value]) => error ?? value),
      blockingPop: async (key) => (await client.blpop(key, 0))?.[1],
      async subscribe(channel) {
        const message = new Promise((resolve) => client.once('message', (_, text) => resolve(text)));
        await client.subscribe(channel);
        return { message };
      },
      close: () => client.disconnect(),
    };
  };
}

function nodeRedis(createClient: typeof createClient6) {
  return async ({ host, port, ...login }: Target): Promise<Driver> => {
    const client = await createClient({ socket: { host, port }, ...login }).connect();
    return {
      setForAMinute: (key, value) => client.setEx(key, 60, value),
      get: (key) => client.get(key),
      hash: (key) => client.hGetAll(key),
      score: (key, member) => client.zScore(key, member),
      incrementTwiceAtomically: (key) => client.multi().incr(key).incr(key).exec(),
      blockingPop: async (key) => (await client.blPop(key, 0))?.element,
      async subscribe(channel) {
        let deliver = (_text: string) => {};
        const message = new Promise((resolve) => {
          deliver = resolve;
        });
        await client.subscribe(channel, deliver);
        return { message };
      },
      close: () => client.destroy(),
    };
  };
}

async function glide({ host, port, password, database }: Target): Promise<Driver> {
  const client = await GlideClient.createClient({
    addresses: [{ host, port }],
    credentials: password === undefined ? undefined : { password },
    databaseId: database,
    // Glide gives up after a fraction of a second, which a busy machine can exceed.
    requestTimeout: 30_000,
  });
  return {
    setForAMinute: (key, value) => client.set(key, value, { expiry: { type: TimeUnit.Seconds, count: 60 } }),
    get: (key) => client.get(key),
    hash: async (key) => Object.fromEntries((await client.hgetall(key)).map(({ field, value }) => [field, value])),
    score: (key, member) => client.zscore(key, member),
    incrementTwiceAtomically: (key) => client.exec(new Batch(true).incr(key).incr(key), true),
    blockingPop: async (key) => (await client.blpop([key], 0))?.[1],
    async subscribe(channel) {
      await client.subscribe([channel], 30_000);
      return { message: client.getPubSubMessage().then(({ message }) => message) };
    },
    close: () => client.close(),
  };
}

export const DRIVERS = [
  { library: 'ioredis 5', protocol: 2, open: ioredis(Ioredis5 as unknown as typeof Ioredis6) },
  { library: 'ioredis 6', protocol: 3, open: ioredis(Ioredis6) },
  { library: 'node-redis 5', protocol: 2, open: nodeRedis(createClient5 as unknown as typeof createClient6) },
  { library: 'node-redis 6', protocol: 3, open: nodeRedis(createClient6) },
  { library: 'valkey-glide', protocol: 3, open: glide },
];
