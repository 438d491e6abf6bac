const { server } = require('resplet/jest');
const { close, nextOrder } = require('../src/shop');

afterAll(close);

test('an order is taken as it comes', async () => {
  const order = nextOrder();
  await server.waitFor({ command: 'blpop', key: 'orders' });
  server.call('RPUSH', 'orders', 'tea');
  expect(await order).toBe('tea');
});

test('the wait for an order ends after 30 seconds', async () => {
  const order = nextOrder();
  await server.waitFor({ command: 'blpop', key: 'orders' });
  server.clock.advance(31_000);
  expect(await order).toBeUndefined();
});
