import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readCommandLine } from '../../src/cli/options';

const folder = mkdtempSync(join(tmpdir(), 'resplet-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content: string | Buffer, ...flags: string[]) {
  writeFileSync(join(folder, 'redis.conf'), content);
  return readCommandLine([join(folder, 'redis.conf'), ...flags], {}).values;
}

const CLEAN =
  'port 7000\n# a comment, with an " in it\nmaxmemory 64mb\nrequirepass pässword\nbind 127.0.0.1 ::1\nsave 60 1\nsave 10 100\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test('a clean file is read', () => {
  expect(read(CLEAN)).toMatchObject({
    port: 7000,
    maxmemory: 64 * 2 ** 20,
    requirepass: Buffer.from('pässword').toString('latin1'),
    bind: ['127.0.0.1', '::1'],
    save: [
      { seconds: 60, changes: 1 },
      { seconds: 10, changes: 100 },
    ],
  });
});

test.for<[string, string | Buffer]>([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', utf16(`\ufeff${CLEAN}`)],
  ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16 with no mark', utf16(CLEAN)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['upper-case names', CLEAN.replace(/^\w+/gm, (name) => name.toUpperCase()).replace('mb', 'MB')],
  ['tabs and padding', CLEAN.replaceAll(' ', '\t').replaceAll('\n', ' \n\n  ')],
  ['quotes', CLEAN.replace('7000', '"7000"').replace('pässword', "'pässword'").replace('60 1', '"60 1"')],
])('a file with %s reads the same', ([, content]) => {
  expect(read(content)).toEqual(read(CLEAN));
});

test('flags win over the file, in each of their spellings', () => {
  const values = read(CLEAN, '--port', '1', '--save', '', '--maxmemory=1k', '--timeout 5', '--requirepass', '--dashes');
  expect(values).toMatchObject({ port: 1, save: [], maxmemory: 1000, timeout: 5, requirepass: '--dashes' });
  expect(read(CLEAN, '--save', '5', '6').save).toEqual([{ seconds: 5, changes: 6 }]);
});

test('a file can include another', () => {
  writeFileSync(join(folder, 'more.conf'), 'port 7001');
  expect(read(`port 7000\ninclude ${JSON.stringify(join(folder, 'more.conf'))}`).port).toBe(7001);
  expect(() => read(`include ${JSON.stringify(join(folder, 'redis.conf'))}`)).toThrow('includes itself');
});

test.for([
  ['\nmaxmemroy 1gb', 'line 2: unknown setting "maxmemroy". Did you mean "maxmemory"?'],
  ['port high', "line 1 (port): argument couldn't be parsed into an integer"],
  ['port 1 2', 'line 1 (port): takes one value, and was given 2'],
  ['requirepass "open', 'line 1: unbalanced quotes'],
  ['dbfilename ../up.rdb', "can't be a path"],
])('%j is refused with its line', ([content, message]) => {
  expect(() => read(content)).toThrow(message);
});

test.for([
  'replicaof 127.0.0.1 1',
  'slaveof 127.0.0.1 1',
  'cluster-enabled yes',
  'aclfile users.acl',
  'user alice on',
  'rename-command FLUSHALL ""',
  'loadmodule a.so',
  'tls-protocols TLSv1.3',
])('%s is refused as unsafe to ignore', (line) => {
  expect(() => read(line)).toThrow('ignoring it would be unsafe');
});
