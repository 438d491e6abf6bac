import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryDir } from '../support/servers';
import { contentsOf } from './support/contents';
import { contentsAfter } from './support/expectations';
import { FOREIGN_FILES, logOf } from './support/foreign-files';
import { FOREIGN_VALUES, stream } from './support/foreign-values';
import { bytes, little, payloadOf, rdbFile, record, string } from './support/formats';
import { filesIn, run, start } from './support/servers';

test.for(FOREIGN_VALUES)('RESTORE reads $name', async ({ version, value, commands }) => {
  expect(await contentsAfter(['RESTORE', 'k', 0, payloadOf(version, value)])).toEqual(await contentsAfter(...commands));
});

test.for(FOREIGN_FILES)('$name loads, and carries over into a log', async ({ path, content, commands }) => {
  const dir = temporaryDir();
  writeFileSync(join(dir, path), content);
  const first = await start({ dir, appendonly: true });
  expect(await contentsOf(first.client)).toEqual(await contentsAfter(...commands));
  await run(first.client, 'SET later 1');
  await first.stop();
  const second = await start({ dir, appendonly: true });
  expect(await contentsOf(second.client)).toEqual(await contentsAfter('SET later 1', ...commands));
  expect(filesIn(dir)[path]).toBe(content.toString('latin1'));
});

test('a file written with rdbchecksum off loads', async () => {
  const dir = temporaryDir();
  writeFileSync(join(dir, 'dump.rdb'), bytes('REDIS0011', record('k', bytes(0, string('v'))), 0xff, little(8, 0)));
  expect(await (await start({ dir })).client.call('GET', 'k')).toBe('v');
});

test('a file of a newer version loads, with a notice, if it holds nothing new', async () => {
  const dir = temporaryDir();
  writeFileSync(join(dir, 'dump.rdb'), rdbFile(15, record('k', bytes(0, string('v')))));
  const { client, log } = await start({ dir });
  expect(await client.call('GET', 'k')).toBe('v');
  expect(log.join()).toContain('RDB version 15, which is newer than 14');
});

test('an entry that XNACK released loads as pending for nobody', async () => {
  const dir = temporaryDir();
  writeFileSync(join(dir, 'dump.rdb'), rdbFile(14, record('k', stream(27, true))));
  const { client } = await start({ dir });
  expect(await client.call('XPENDING', 'k', 'group', '-', '+', 9)).toEqual([['5-1', '', -1, 2]]);
});

test.for<[string, string, Buffer]>([
  ['a value of type 22', 'dump.rdb', rdbFile(12, record('k', bytes(22, 0)))],
  ["unknown command 'VADD'", 'appendonly.aof', logOf('SET k v', 'VADD v VALUES 1 1 a')],
  ["a module's value", 'dump.rdb', rdbFile(10, record('k', bytes(7, 0)))],
  ["a module's data", 'dump.rdb', rdbFile(10, 247, 0)],
  ['an array', 'dump.rdb', rdbFile(14, record('k', bytes(28, 0)))],
  ['a value of type 60', 'dump.rdb', rdbFile(15, record('k', bytes(60, 0)))],
  ["Valkey's after 80", 'dump.rdb', bytes('VALKEY081', 0xff, little(8, 0))],
  ['database 16', 'dump.rdb', rdbFile(10, 254, 16)],
])('start-up stops and says "%s"', async ([cause, path, content]) => {
  const dir = temporaryDir();
  writeFileSync(join(dir, path), content);
  await expect(start({ dir, appendonly: true })).rejects.toThrow(new RegExp(`${path} at offset \\d+: .*${cause}`));
  expect(filesIn(dir)).toEqual({ [path]: content.toString('latin1') });
});
