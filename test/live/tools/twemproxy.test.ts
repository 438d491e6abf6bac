import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freePort } from '../../support/cli-process';
import { connectIoredis } from '../../support/ioredis';
import { RawClient } from '../../support/raw-client';
import { closeLater, serve, temporaryDir } from '../../support/servers';
import { times } from '../../workloads/support';
import { HOST, installed, launch, untilListening } from './programs';

/** Starts twemproxy on the configuration in the manual, with its addresses replaced. */
async function startProxy(shards: readonly { port: number }[]): Promise<number> {
  const [folder, port, statsPort] = await Promise.all([temporaryDir(), freePort(), freePort()]);
  const manual = await readFile(join(__dirname, '../../../docs/several-servers.md'), 'utf8');
  const documented = /^# nutcracker\.yml\n([^`]+)/m.exec(manual)?.[1] ?? '';
  const ports = [port, ...shards.map((shard) => shard.port)];
  const file = join(folder, 'nutcracker.yml');
  await writeFile(
    file,
    documented.replace(/[\w.-]+:\d+/g, () => `${HOST}:${ports.shift()}`),
  );
  expect(ports).toEqual([]);
  launch(installed('/usr/sbin/nutcracker', 'nutcracker'), [
    ...['--conf-file', file, '--output', join(folder, 'log'), '--pid-file', join(folder, 'pid')],
    ...['--stats-addr', HOST, '--stats-port', statsPort],
  ]);
  await untilListening(port);
  return port;
}

test('three servers behind twemproxy serve one sharded keyspace', async () => {
  const shards = await Promise.all(times(3, () => serve()));
  const proxy = closeLater(await RawClient.connect({ host: HOST, port: await startProxy(shards) }));
  const keys = times(900, (id) => `user:${id}`);

  await proxy.pipeline(keys.map((key) => ['SET', key, `about ${key}`]));
  expect(await proxy.call('MGET', ...keys)).toEqual(keys.map((key) => `about ${key}`));
  const shares = await Promise.all(shards.map((shard) => connectIoredis(shard).keys('*')));
  expect(shares.flat().sort()).toEqual(keys.sort());
  for (const share of shares) expect(share.length).toBeGreaterThan(150);
  expect(await proxy.call('DEL', ...keys)).toBe(900);

  // Keys with the same tag share a server, so one command can use them all.
  await proxy.pipeline(times(20, (id) => ['SADD', `{team}:${id}`, 'everyone', id]));
  expect(await proxy.call('SINTER', ...times(20, (id) => `{team}:${id}`))).toEqual(['everyone']);
});
