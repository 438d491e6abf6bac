import { once } from 'node:events';
import { statSync } from 'node:fs';
import { type AddressInfo, createServer, Server } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { load } from '../../src/support/runtime/lazy';
import { connect, openEngine, temporaryDir } from '../support/servers';

const hasIpv6 = Object.values(networkInterfaces()).some((each) => each?.some(({ address }) => address === '::1'));

test('a name stands for its IPv4 address, even where IPv6 comes first', async () => {
  const found = [
    { address: '::1', family: 6 },
    { address: '127.0.0.1', family: 4 },
  ];
  const lookup = vi.spyOn(load('node:dns/promises'), 'lookup').mockResolvedValue(found as never);
  onTestFinished(() => lookup.mockRestore());
  expect(await (await openEngine({ bind: 'localhost' })).client.call('PING')).toBe('PONG');
});

test.runIf(hasIpv6)('by default it listens on ::1 too, unless another program does', async () => {
  const { address } = await openEngine();
  expect(await (await connect({ ...address, host: '::1' })).call('PING')).toBe('PONG');
  const other = createServer().listen(0, '::1');
  onTestFinished(() => void other.close());
  await once(other, 'listening');
  const { client, log } = await openEngine({ port: (other.address() as AddressInfo).port });
  expect([await client.call('PING'), log.join()]).toEqual(['PONG', expect.stringContaining('Not listening on [::1]')]);
});

test.runIf(process.platform !== 'win32')(
  'a Unix socket is never open to more users than unixsocketperm allows',
  async () => {
    const unixsocket = join(temporaryDir(), 'socket');
    const modes: number[] = [];
    const note = () => modes.push((statSync(unixsocket, { throwIfNoEntry: false })?.mode ?? 0) & 0o777);
    const { listen } = Server.prototype;
    const spy = vi.spyOn(Server.prototype, 'listen').mockImplementation(function (this: Server, ...given) {
      listen.apply(this, given as never);
      note();
      return this;
    });
    const mask = process.umask(0);
    onTestFinished(() => void [spy.mockRestore(), process.umask(mask)]);
    await openEngine({ unixsocket, unixsocketperm: '770' });
    note();
    expect([modes[0], modes.at(-1), process.umask(0)]).toEqual([0o700, 0o770, 0]);
  },
);
