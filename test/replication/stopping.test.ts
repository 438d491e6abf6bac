import { expect, test } from 'vitest';
import { startCli } from '../support/cli-process';
import { connect, infoField, serverAndClient, temporaryDir } from '../support/servers';
import { muteReplica, primaryAndReplica } from './support';

const FAILED = new Error('ERR Errors trying to SHUTDOWN. Check logs.');

test('SHUTDOWN leaves a replica with every write, though they were more than its socket would take', async () => {
  const { primary, replica } = await primaryAndReplica();
  primary.client.write('EVAL', "for i = 1, 24 do redis.call('SET', i, string.rep('x', 2^20)) end", 0);
  primary.client.write('SHUTDOWN');
  await primary.client.closed;
  expect(await replica.client.call('DBSIZE')).toBe(24);
});

test('while a stop waits, reads work and writes are held, until it is aborted', async () => {
  const { server, client } = await serverAndClient();
  await muteReplica(server, client);
  await client.call('SET', 'k', 'old');
  const stopping = (await connect(server)).call('SHUTDOWN');
  await server.waitFor({ command: 'shutdown' });
  const writing = (await connect(server)).call('SET', 'k', 'new');
  await server.waitFor({ command: 'set' });
  expect([await client.call('GET', 'k'), await client.call('SHUTDOWN', 'ABORT')]).toEqual(['old', 'OK']);
  expect([await stopping, await writing]).toEqual([FAILED, 'OK']);
  expect(await client.call('SHUTDOWN', 'ABORT')).toEqual(new Error('ERR No shutdown in progress.'));
});

test.for([
  [3600, ['NOW']],
  [0, []],
  [1, []],
] as const)('with shutdown-timeout and options %j, a silent replica does not keep the server', async (given) => {
  const { server, client } = await serverAndClient({ shutdownTimeout: given[0] });
  await muteReplica(server, client);
  await client.call('SET', 'k', 'v');
  client.write('SHUTDOWN', ...given[1]);
  await client.closed;
  expect(() => server.call('PING')).toThrow('closed');
});

test('a save that fails after the wait is reported, and writes go on', async () => {
  const { server, client } = await serverAndClient();
  const mute = await muteReplica(server, client);
  await client.call('SET', 'k', 'v');
  const stopping = client.call('SHUTDOWN', 'SAVE');
  await server.waitFor({ command: 'shutdown' });
  mute.write('REPLCONF', 'ACK', 1000);
  expect([await stopping, await client.call('SET', 'k', 'w')]).toEqual([FAILED, 'OK']);
});

test('SIGTERM waits for a replica too', async () => {
  const server = await startCli(['--shutdown-timeout', '3600'], { cwd: temporaryDir() });
  const client = await connect(server);
  const mute = await muteReplica(server, client);
  await client.call('SET', 'k', 'v');
  const offset = () => infoField(client, 'master_repl_offset');
  const written = await offset();
  const stopped = server.stop();
  // It has asked the replica.
  await expect.poll(offset, { interval: 1 }).not.toBe(written);
  mute.write('REPLCONF', 'ACK', written);
  expect(await stopped).toBe(0);
});
