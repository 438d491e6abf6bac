const { server } = require('resplet/jest');
const { close, priceOf } = require('../src/shop');

afterAll(close);

test('a price is cached for a minute', async () => {
  const recording = server.record();
  expect([await priceOf('tea', () => 3), await priceOf('tea', () => 4)]).toEqual([3, 3]);
  expect(recording.commands.at(-1)).toStrictEqual({
    name: 'get',
    args: ['price:tea'],
    db: 0,
    client: expect.any(Number),
  });
  server.clock.advance(60_001);
  expect(await priceOf('tea', () => 4)).toBe(4);
});

test('a cache that fails costs only a load', async () => {
  server.call('SET', 'price:tea', 1);
  server.faults.fail({ command: 'get', key: 'price:*' });
  expect(await priceOf('tea', () => 5)).toBe(5);
});

test('each test starts clean', async () => {
  expect(server.call('KEYS', '*')).toStrictEqual([]);
  expect([await priceOf('tea', () => 6), await priceOf('tea', () => 7)]).toEqual([6, 6]);
});
