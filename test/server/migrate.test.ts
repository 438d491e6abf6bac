import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { expect, test } from 'vitest';
import { encodeCommand } from '../support/raw-client';
import { closeLater, connect, serverAndClient, temporaryDir, untilInfo } from '../support/servers';

test('keys move with their deadlines, and the move is in the log', async () => {
  const options = { dir: temporaryDir(), appendonly: true };
  const { server, client } = await serverAndClient(options);
  const target = await serverAndClient({ users: { ann: 'on >secret +@all ~*' } });
  for (const { clock } of [server, target.server]) clock.freeze();
  await client.pipeline([
    ['SET', 'a', 'x', 'EX', 100],
    ['RPUSH', 'b', 1, 2],
    ['SET', 'c', 'stays'],
  ]);
  const to = ['MIGRATE', '127.0.0.1', target.server.port];
  expect(await client.call(...to, '', 3, 5000, 'AUTH2', 'ann', 'secret', 'KEYS', 'a', 'b', 'missing')).toBe('OK');
  expect(await client.call(...to, 'c', 3, 5000, 'COPY')).toBe('OK');
  const arrived = await target.client.pipeline([
    ['SELECT', 3],
    ['TTL', 'a'],
    ['LRANGE', 'b', 0, -1],
    ['GET', 'c'],
  ]);
  expect(arrived.map(({ value }) => value)).toEqual(['OK', 100, ['1', '2'], 'stays']);
  await server.close();
  expect(await (await serverAndClient(options)).client.call('KEYS', '*')).toEqual(['c']);
});

test('a key that the other server does not take stays', async () => {
  const { client } = await serverAndClient();
  const target = await serverAndClient();
  await Promise.all([client.call('MSET', 'a', 1, 'b', 2), target.client.call('SET', 'a', 'theirs')]);
  const migrate = (...rest: (string | number)[]) =>
    client.call('MIGRATE', '127.0.0.1', target.server.port, '', ...rest, 'KEYS', 'a', 'b');
  expect([String(await migrate(0, 5000)), await client.call('KEYS', '*')]).toEqual([
    expect.stringContaining('BUSYKEY'),
    ['a'],
  ]);
  expect([String(await migrate(99, 5000, 'REPLACE')), await client.call('GET', 'a')]).toEqual([
    expect.stringContaining('out of range'),
    '1',
  ]);
  await target.server.close();
  expect([String(await migrate(0, 5000)), await client.call('GET', 'a')]).toEqual([
    expect.stringContaining('IOERR error or timeout writing to target instance'),
    '1',
  ]);
});

async function silentServer() {
  const listener = closeLater(createServer((socket) => socket.resume()).listen(0, '127.0.0.1'));
  await once(listener, 'listening');
  return { port: (listener.address() as AddressInfo).port, connected: once(listener, 'connection') };
}

test('a server that does not answer in time costs nothing', async () => {
  const { client } = await serverAndClient();
  const replies = await client.pipeline([
    ['SET', 'k', 1],
    ['MIGRATE', '127.0.0.1', (await silentServer()).port, 'k', 0, 5],
    ['INCR', 'k'],
  ]);
  expect([replies[1].text, replies[2].value]).toEqual([expect.stringContaining('IOERR'), 2]);
});

test('reads go on during a migration, and it and the writes behind it finish though their clients stop sending', async () => {
  const { port, connected } = await silentServer();
  const { server, client } = await serverAndClient();
  const [mover, writer] = [await connect(server), await connect(server)];
  await client.call('SET', 'k', 'old');
  mover.socket.end(encodeCommand(['MIGRATE', '127.0.0.1', port, 'k', 0, 60_000]));
  const [target] = await connected;
  writer.socket.end(encodeCommand(['APPEND', 'k', 'new']));
  await untilInfo(client, 'blocked_clients', 2);
  expect(await client.call('GET', 'k')).toBe('old');
  target.write('+OK\r\n+OK\r\n');
  expect([String(await mover.closed), String(await writer.closed)]).toEqual(['+OK\r\n', ':3\r\n']);
  expect(await client.call('GET', 'k')).toBe('new');
});
