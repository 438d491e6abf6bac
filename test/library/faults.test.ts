import { expect, test } from 'vitest';
import { RawClient } from '../support/raw-client';
import { connect, serverAndClient, untilInfo } from '../support/servers';

test('fail answers matching commands with an error, so many times, without running them', async () => {
  const { server, client } = await serverAndClient();
  server.faults.fail({ command: 'INC*', key: 'user:*', times: 2, error: 'READONLY try elsewhere' });
  const replies = await client.pipeline(['user:1', 'other', 'user:1', 'user:1'].map((key) => ['INCR', key]));
  const refused = new Error('READONLY try elsewhere');
  expect(replies.map(({ value }) => value)).toEqual([refused, 1, refused, 1]);
  server.faults.fail({ command: '*' });
  expect(await client.call('PING')).toEqual(new Error('ERR injected fault'));
  server.faults.clear();
  expect(await client.call('PING')).toBe('PONG');
});

test('delay holds one client back on the clock, and keeps its order', async () => {
  const { server, client } = await serverAndClient();
  server.clock.freeze();
  server.faults.delay({ command: 'set', milliseconds: 5000 });
  const replies = (await connect(server)).pipeline([
    ['SET', 'k', 'v'],
    ['GET', 'k'],
  ]);
  await untilInfo(client, 'blocked_clients', 1);
  server.clock.advance(4999);
  expect(await client.call('GET', 'k')).toBe(null);
  server.clock.advance(1);
  expect((await replies).map(({ value }) => value)).toEqual(['OK', 'v']);
});

test('connections can be dropped, and the port closed and opened again with the data kept', async () => {
  const { server, client } = await serverAndClient();
  await client.call('SET', 'k', 'v');
  server.faults.dropConnections();
  await client.closed;
  const second = await connect(server);
  await second.call('PING');
  await server.faults.stopListening();
  await second.closed;
  await expect(RawClient.connect(server)).rejects.toThrow('ECONNREFUSED');
  await server.faults.resumeListening();
  expect(await (await connect(server)).call('GET', 'k')).toBe('v');
});

test('RESPLET is off unless asked for', async () => {
  const { client } = await serverAndClient();
  expect(String(await client.call('RESPLET', 'ADVANCE', 1))).toContain('--test-controls yes');
  expect(String(await client.call('CONFIG', 'SET', 'test-controls', 'yes'))).toContain('immutable');
});

test('RESPLET moves the clock and injects faults over the wire', async () => {
  const { client } = await serverAndClient({ testControls: true });
  const script = {
    'RESPLET FREEZE': 'OK',
    'RESPLET SETTIME 5000000': 'OK',
    'SET k v EX 3600': 'OK',
    'RESPLET ADVANCE 3599000': 'OK',
    'TTL k': 1,
    'RESPLET NOW': 8_599_000,
    'RESPLET ADVANCE -1': new Error('ERR The clock advances by zero or more milliseconds'),
    'RESPLET FAIL * LOADING KEY k': 'OK',
    'STRLEN k': new Error('LOADING'),
    'RESPLET CLEAR': 'OK',
    'RESPLET RESUME': 'OK',
    'RESPLET DELAY blpop 1100 TIMES 1': 'OK',
    'BLPOP k 0.001': null,
    'RESPLET DROP': 'OK',
  };
  const replies = await client.pipeline(Object.keys(script).map((line) => line.split(' ')));
  expect(replies.map(({ value }) => value)).toEqual(Object.values(script));
  await client.closed;
});

test('RESPLET OUTAGE closes the port for a while', async () => {
  const { server, client } = await serverAndClient({ testControls: true });
  await client.call('SET', 'k', 'v');
  expect(await client.call('RESPLET', 'OUTAGE', 300)).toBe('OK');
  await client.closed;
  await expect(RawClient.connect(server)).rejects.toThrow('ECONNREFUSED');
  await expect.poll(async () => (await connect(server)).call('GET', 'k'), { timeout: 20_000 }).toBe('v');
});
