import { afterEach, expect, test, vi } from 'vitest';
import { List } from '../../src/store/types/list';
import { openEngine } from '../support/servers';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

function refuseLargeBuffers() {
  const construct = (target: ArrayBufferConstructor, [size]: number[]) => {
    if (size > 200_000) throw new RangeError('Array buffer allocation failed');
    return new target(size);
  };
  vi.stubGlobal('ArrayBuffer', new Proxy(ArrayBuffer, { construct }));
}

test('a failed allocation is an error reply and a log line, and changes nothing', async () => {
  const { client, log } = await openEngine();
  const setup = ['SET string old', 'RPUSH list a', 'HSET hash f v', 'SADD set a', 'ZADD zset 1 a', 'XADD stream 1 f v'];
  await client.pipeline(setup.map((line) => line.split(' ')));
  const state = async () => {
    const keys = ((await client.call('KEYS', '*')) as string[]).sort();
    return [keys, (await client.pipeline(keys.map((key) => ['DUMP', key]))).map(({ text }) => text)];
  };
  const before = await state();
  const big = Buffer.alloc(300_000);
  const attempts = [
    ['SET', 'string', big],
    ['SET', 'new', big],
    ['MSET', 'string', 'new', 'new', big],
    ['RPUSH', 'list', 'b', big],
    ['RPUSH', 'new', big],
    ['LSET', 'list', 0, big],
    ['HSET', 'hash', 'f', 'new', 'g', big],
    ['SADD', 'set', 'b', big],
    ['SADD', 'new', big],
    ['ZADD', 'zset', 2, 'a', 3, big],
    ['XADD', 'stream', '*', 'f', big],
    ['XADD', 'new', '*', 'f', big],
  ];
  refuseLargeBuffers();
  for (const attempt of attempts)
    expect(String(await client.call(...attempt))).toMatch(/OOM \w+ failed: Array buffer allocation failed/);
  expect(await state()).toEqual(before);
  expect(log).toHaveLength(attempts.length);
  vi.unstubAllGlobals();
  expect(await client.call('SET', 'new', big)).toBe('OK');
});

test('an exception halfway through a reply becomes one error reply', async () => {
  const { client, log } = await openEngine();
  await client.call('RPUSH', 'list', 'a', 'b');
  vi.spyOn(List.prototype, 'forEach').mockImplementationOnce(() => {
    throw new TypeError('a bug\r\n+OK');
  });
  const replies = await client.pipeline([
    ['LRANGE', 'list', 0, -1],
    ['LRANGE', 'list', 0, -1],
  ]);
  expect(replies.map(({ value }) => value)).toEqual([new Error('ERR lrange failed: a bug  +OK'), ['a', 'b']]);
  expect(log).toEqual([expect.stringContaining('lrange failed unexpectedly: TypeError: a bug')]);
});
