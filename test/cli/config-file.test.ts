import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readArguments, readCommandLine } from '../../src/cli/options';
import { Configuration } from '../../src/settings/configuration';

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
});

test('save points add up, from the file and from flags', () => {
  const secondsOf = (...flags: string[]) => read(CLEAN, ...flags).save.map(({ seconds }) => seconds);
  expect([secondsOf('--save', '5', '6'), secondsOf('--save', '', '--save 7 8')]).toEqual([[60, 10, 5], [7]]);
});

test.for<[string[], object]>([
  [['--requirepass "abc"'], { requirepass: 'abc' }],
  [["--requirepass 'a b'"], { requirepass: 'a b' }],
  [['--requirepass ""'], { requirepass: '' }],
  [['--requirepass', '"abc"'], { requirepass: '"abc"' }],
  [['--requirepass="abc"'], { requirepass: '"abc"' }],
  [["--requirepass it's"], { requirepass: "it's" }],
  [['--requirepass', '-'], { requirepass: '-' }],
  [['--dir /my data'], { dir: '/my data' }],
  [['--dir /là'], { dir: '/là' }],
  [['--save ""'], { save: [] }],
  [['--save', '""'], { save: [] }],
  [['--save', "''"], { save: [] }],
  [['--save', '--port', '1'], { save: [], port: 1 }],
  [['--appendonly yes '], { appendonly: true }],
  [['--maxmemory  1k'], { maxmemory: 1000 }],
  [['--bind "127.0.0.1" ::1'], { bind: ['127.0.0.1', '::1'] }],
  [['--notify-keyspace-events ""'], { notifyKeyspaceEvents: '' }],
  [['--commandlog-slow-execution-max-len', '5'], { slowlogMaxLen: 5 }],
])('the flags %j are read as Redis reads them', ([flags, expected]) => {
  expect(read(CLEAN, ...flags)).toMatchObject(expected);
});

test('include takes wildcards, which may match nothing, and works as a flag', () => {
  mkdirSync(join(folder, 'conf.d'));
  const files = {
    'b.conf': 'port 2',
    'a.conf': 'port 1\ntimeout 9',
    'c.conf.old': 'port 3',
    '.z.conf': 'maxclients 4',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, 'conf.d', name), text);
  const including = (path: string) => read(`include ${JSON.stringify(join(folder, path))}`);
  expect(including('conf.d/*.conf')).toMatchObject({ port: 2, timeout: 9, maxclients: 10_000 });
  expect([including('*.d/[!b].conf').port, including('none/*.conf').port]).toEqual([1, 6379]);
  expect(() => including('none.conf')).toThrow('Cannot read the configuration file');
  expect(read('', '--timeout', '5', '--include', join(folder, 'conf.d/a.conf'), '--port', '7')).toMatchObject({
    timeout: 9,
    port: 7,
  });
});

test('users and renames are kept as they are given, with their places', () => {
  const { configuration } = readArguments(['--user', 'ann on ">a b"', '--rename-command', 'KEYS', ''], {});
  expect([configuration.users, configuration.renames]).toEqual([
    [{ name: 'ann', rules: ['on', '>a b'], origin: '--user' }],
    [{ from: 'keys', to: '', origin: '--rename-command' }],
  ]);
});

test('every name of Redis and Valkey is used, accepted, or refused with its reason', () => {
  const names = readFileSync(join(__dirname, 'setting-names.txt'), 'utf8').replace(/^#.*/, '').trim().split(/\s+/);
  const configuration = new Configuration();
  expect(names.length).toBeGreaterThan(250);
  expect(names.filter((name) => !configuration.knows(name))).toEqual([]);
  expect(() => read('search-timeout 1')).toThrow('is a setting of a module');
  expect(() => read('import-mode yes')).toThrow('unsafe: keys would expire');
  expect(read('lua-replicate-commands yes\nhide-user-data-from-log yes\nimport-mode no\nport 1').port).toBe(1);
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
  ['slaveof 127.0.0.1', 'line 1 (slaveof): argument must be a host and a port'],
  ['dbfilename ../up.rdb', "can't be a path"],
])('%j is refused with its line', ([content, message]) => {
  expect(() => read(content)).toThrow(message);
});

test.for(['sentinel monitor primary 127.0.0.1 1 2', 'loadmodule a.so', 'tls-protocols TLSv1.3'])(
  '%s is refused as unsafe to ignore',
  (line) => {
    expect(() => read(line)).toThrow('ignoring it would be unsafe');
  },
);
