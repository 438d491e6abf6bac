import { utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run, start, startProcess, temporaryDir } from './support/servers';

test('a second server on the same files is refused until the first has died', async () => {
  const dir = temporaryDir();
  const first = await startProcess(dir, ['--appendonly', 'yes']);
  await run(first.client, 'SET k v');
  const files = filesIn(dir);
  const refusal = `Another server (process ${first.pid} on `;
  await expect(start({ dir, appendonly: true })).rejects.toThrow(refusal);
  await expect(start({ dir, save: '60 1' })).rejects.toThrow(refusal);
  await expect(start({ dir, appendonly: true, dbfilename: 'other.rdb' })).rejects.toThrow(refusal);
  expect(String(await (await start({ dir })).client.call('SAVE'))).toContain(refusal);
  expect(filesIn(dir)).toEqual(files);
  await first.stop('SIGKILL');
  expect(await (await start({ dir, appendonly: true })).client.call('GET', 'k')).toBe('v');
});

test('servers in one process may share a folder, but not files', async () => {
  const dir = temporaryDir();
  await start({ dir, appendonly: true });
  await expect(start({ dir, appendonly: true })).rejects.toThrow('Another server');
  const neighbour = await start({ dir, appendonly: true, dbfilename: 'b.rdb', appendfilename: 'b.aof' });
  expect(await neighbour.client.call('SAVE')).toBe('OK');
});

test("another host's lock holds until it has gone untouched", async () => {
  const dir = temporaryDir();
  const lock = join(dir, 'dump.rdb.lock');
  writeFileSync(lock, `1\nnot-${hostname()}\n1`);
  await expect(start({ dir, save: '60 1' })).rejects.toThrow('Another server');
  utimesSync(lock, 0, 0);
  expect(await (await start({ dir, save: '60 1' })).client.call('SAVE')).toBe('OK');
});
