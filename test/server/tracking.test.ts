import { expect, test } from 'vitest';
import type { RespletServer, ServerOptions } from '../../src/index';
import type { RawClient } from '../support/raw-client';
import { connect, infoField, serverAndClient, untilInfo } from '../support/servers';

async function trackedKey(options?: ServerOptions) {
  const { server, client } = await serverAndClient(options);
  const cache = await connect(server, 3);
  await client.pipeline([
    ['SET', 'k', 'v', 'EX', 10],
    ['HSETEX', 'h', 'EX', 5, 'FIELDS', 1, 'f', 'v'],
  ]);
  await cache.pipeline([
    ['CLIENT', 'TRACKING', 'ON', 'NOLOOP'],
    ['GET', 'k'],
  ]);
  return { server, client, cache };
}

test.for<[string, (server: RespletServer, client: RawClient) => unknown, string[] | null]>([
  ['the test clock', (server) => server.clock.advance(10_001), ['k']],
  ['eviction', (_, client) => client.call('CONFIG', 'SET', 'maxmemory-policy', 'volatile-ttl', 'maxmemory', 1), ['k']],
  ['a script', (_, client) => client.call('EVAL', "redis.call('append', 'k', 'x')", 0), ['k']],
  ['a rename', (_, client) => client.call('RENAME', 'h', 'k'), ['k']],
  ["the library's flush", (server) => server.flush(), null],
  ['SWAPDB', (_, client) => client.call('SWAPDB', 0, 1), null],
])('%s invalidates', async ([, change, keys]) => {
  const { server, client, cache } = await trackedKey();
  await change(server, client);
  expect([(await cache.read()).value, await cache.call('PING')]).toEqual([['invalidate', keys], 'PONG']);
});

test('a key that a full table forgets is invalidated', async () => {
  const { cache } = await trackedKey({ trackingTableMaxKeys: 1 });
  await cache.call('GET', 'j');
  expect((await cache.read()).value).toEqual(['invalidate', [expect.stringMatching(/^[jk]$/)]]);
});

test('a field that expires invalidates its hash', async () => {
  const { server, cache } = await trackedKey();
  await cache.call('HGET', 'h', 'f');
  server.clock.advance(5001);
  expect((await cache.read()).value).toEqual(['invalidate', ['h']]);
});

test('a client that leaves takes its prefixes with it, and the last one the table', async () => {
  const { server, client, cache } = await trackedKey();
  const replica = await connect(server, 3);
  await replica.call('CLIENT', 'TRACKING', 'ON', 'BCAST', 'PREFIX', 'a', 'PREFIX', 'b');
  const counts = async () =>
    Promise.all(['keys', 'items', 'prefixes'].map((name) => infoField(client, `tracking_total_${name}`)));
  expect(await counts()).toEqual(['1', '1', '2']);
  await Promise.all([replica.close(), cache.close()]);
  await untilInfo(client, 'tracking_clients', 0);
  expect(await counts()).toEqual(['0', '0', '0']);
});
