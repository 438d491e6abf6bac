import { expect, onTestFinished, test, vi } from 'vitest';
import { Transport } from '../../src/server/network/transport';
import { openEngine } from '../support/servers';

const time = vi.hoisted(() => ({ now: 1 }));

vi.mock('../../src/support/runtime/real-time', async (original) => {
  const real = await original<typeof import('../../src/support/runtime/real-time')>();
  return { ...real, monotonic: () => time.now };
});

const VALUE_BYTES = 200_000;

test('the time that a large reply takes to send is not charged to the next command', async () => {
  const { client } = await openEngine({ slowlogLogSlowerThan: 30_000_000 });
  await client.call('SET', 'k', 'x'.repeat(VALUE_BYTES));
  const { writeNow } = Transport.prototype;
  const spy = vi.spyOn(Transport.prototype, 'writeNow').mockImplementation(function (this: Transport, bytes, length) {
    if (length > VALUE_BYTES) time.now += 60_000;
    return writeNow.call(this, bytes, length);
  });
  onTestFinished(() => spy.mockRestore());
  client.writeRaw('*2\r\n$3\r\nGET\r\n$1\r\nk\r\n*1\r\n$4\r\nPING\r\n');
  await Promise.all([client.read(), client.read()]);
  expect(time.now).toBeGreaterThan(60_000);
  expect(await client.call('SLOWLOG', 'GET')).toEqual([]);
});

test('replies that wait in the socket are not overwritten, and their buffers go once the client is idle', async () => {
  const { engine, client } = await openEngine();
  const keys = [...'abcdefghijklmnopqrstuvwxyz'];
  for (const key of keys) await client.call('SET', key, key.repeat(VALUE_BYTES));
  const [{ link }] = engine.clients.values();
  client.socket.pause();
  // More than the system will hold, so that a write is under way while the next reply is made.
  const asked = [...keys, ...keys, ...keys, ...keys];
  const answered = Promise.all(asked.map((key) => client.call('GET', key)));
  while (link.outputBytes <= VALUE_BYTES + 100) await new Promise(setImmediate);
  client.socket.resume();
  const replies = await answered;
  expect(asked.filter((key, index) => replies[index] !== key.repeat(VALUE_BYTES))).toEqual([]);
  expect(link.bufferBytes).toBeGreaterThan(2 * VALUE_BYTES);
  for (let second = 0; second < 2; second++) engine.connections.review(engine.store.now);
  expect(link.bufferBytes).toBe(0);
});
