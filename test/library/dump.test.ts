import { describe, expect, test } from 'vitest';
import { MODES, serve, serverAndClient } from '../support/servers';

describe.each(MODES)('%s', (_, mode) => {
  test('a dump is plain data, with keys in order and lifetimes only where there are any', async () => {
    const server = await serve(mode);
    server.clock.freeze();
    const bytes = Buffer.from([0xff, 0, 1]);
    for (const line of [
      'SET token é PX 500',
      'RPUSH cart tea milk',
      'SADD tags b a',
      'ZADD scores 2 b -inf a',
      'HSET user name Ada __proto__ x gone y',
      'HPEXPIRE user 100 FIELDS 1 name',
      'HPEXPIRE user 1 FIELDS 1 gone',
      'XADD log 1-1 f v f w',
      'XGROUP CREATE log g 0',
      'SET old v PX 1',
    ])
      server.call(...(line.split(' ') as [string]));
    server.call('SET', bytes, bytes);
    server.clock.advance(10);
    const expected = {
      cart: { type: 'list', value: ['tea', 'milk'] },
      log: { type: 'stream', value: [['1-1', ['f', 'v', 'f', 'w']]], groups: { g: { lastId: '0-0', pending: 0 } } },
      scores: {
        type: 'zset',
        value: [
          ['a', -Infinity],
          ['b', 2],
        ],
      },
      tags: { type: 'set', value: ['a', 'b'] },
      token: { type: 'string', value: 'é', ttl: 490 },
      user: { type: 'hash', value: JSON.parse('{"__proto__":"x","name":"Ada"}'), fieldTtls: { name: 90 } },
      '"\\xff\\x00\\x01"': { type: 'string', value: bytes },
    };
    const statistics = String(server.call('INFO', 'stats')).match(/keyspace_\w+:\d+/g);
    expect(server.dump()).toStrictEqual(expected);
    expect(Object.keys(server.dump())).toEqual(Object.keys(expected));
    expect(String(server.call('INFO', 'stats')).match(/keyspace_\w+:\d+/g)).toEqual(statistics);
  });

  test('it takes a pattern and a database, and refuses to be cut short', async () => {
    const server = await serve(mode);
    server.call('SETBIT', 'huge', 2 ** 32 - 1, 1);
    server.call('RPUSH', 'list', 1, 2, 3);
    server.call('COPY', 'list', 'copy', 'DB', 2);
    expect([server.dump({ pattern: 'l*' }), server.dump({ db: 2 }), server.dump({ db: 1 })].map(Object.keys)).toEqual([
      ['list'],
      ['copy'],
      [],
    ]);
    expect(() => server.dump()).toThrow('over 10000 values');
    expect(() => server.dump({ db: 2, limit: 2 })).toThrow(RangeError);
    expect(() => server.dump({ db: 16 })).toThrow('db must be a whole number, from 0 to 15');
    expect(() => server.dump('l*' as never)).toThrow('dump takes an object, such as { pattern');
  });
});

test('two names that would be shown alike are an error, and neither is dropped', async () => {
  const { server } = await serverAndClient();
  server.call('MSET', Buffer.from([0xff]), 'binary', '"\\xff"', 'text');
  expect(() => server.dump()).toThrow('cannot tell a binary name');
});
