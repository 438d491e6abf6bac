import { expect, onTestFinished, test, vi } from 'vitest';
import { Transport } from '../../src/server/network/transport';
import { openEngine } from '../support/servers';

const time = vi.hoisted(() => ({ now: 1 }));

vi.mock('../../src/support/real-time', async (original) => {
  const real = await original<typeof import('../../src/support/real-time')>();
  return { ...real, monotonic: () => time.now };
});

const VALUE_BYTES = 200_000;
const { writeNow } = Transport.prototype;

/** From now on the system takes at once only as much of a write as `share` says. */
function onWrite(share: (length: number) => number): void {
  const spy = vi.spyOn(Transport.prototype, 'writeNow').mockImplementation(function (this: Transport, bytes, length) {
    return writeNow.call(this, bytes, share(length));
  });
  onTestFinished(() => spy.mockRestore());
}

test('the time that a large reply takes to send is not charged to the next command', async () => {
  const { client } = await openEngine({ slowlogLogSlowerThan: 30_000_000 });
  await client.call('SET', 'k', 'x'.repeat(VALUE_BYTES));
  onWrite((length) => {
    if (length > VALUE_BYTES) time.now += 60_000;
    return length;
  });
  client.writeRaw('*2\r\n$3\r\nGET\r\n$1\r\nk\r\n*1\r\n$4\r\nPING\r\n');
  await Promise.all([client.read(), client.read()]);
  expect(time.now).toBeGreaterThan(60_000);
  expect(await client.call('SLOWLOG', 'GET')).toEqual([]);
});

test('replies that wait in the socket are not overwritten, and their buffers go once the client is idle', async () => {
  const { engine, client } = await openEngine();
  const keys = [...'abcdefghijklmnopqrstuvwxyz'];
  for (const key of keys) await client.call('SET', key, key.repeat(VALUE_BYTES));
  onWrite(() => 0);
  // More than the system will hold, so that writes are under way while later replies are made.
  const asked = [...keys, ...keys, ...keys, ...keys];
  const replies = await Promise.all(asked.map((key) => client.call('GET', key)));
  expect(asked.filter((key, index) => replies[index] !== key.repeat(VALUE_BYTES))).toEqual([]);
  const [{ link }] = engine.clients.values();
  expect(link.bufferBytes).toBeGreaterThan(2 * VALUE_BYTES);
  for (let second = 0; second < 2; second++) engine.connections.review(engine.store.now);
  expect(link.bufferBytes).toBe(0);
});
