import { expect, test } from 'vitest';
import { parseOptions } from '../../../src/cli/client/options/options';
import { usage, versionLine } from '../../../src/cli/client/options/usage';

const parse = (line: string) => parseOptions(line.split(' '), 'redis-cli');

test.each([
  ['ping', { host: '127.0.0.1', port: 6379, repeat: 1, command: ['ping'] }],
  ['-h redis -p 1 -n 2 get -x', { host: 'redis', port: 1, database: 2, command: ['get', '-x'] }],
  ['-a -p -r -1 -i .5', { password: '-p', repeat: -1, intervalSeconds: 0.5, command: [] }],
  ['--json --raw', { format: 'raw', prefersResp3: true }],
  ['-h', { mode: 'help' }],
  ['--version --unknown', { mode: 'version' }],
  ['-u rediss://me:p%40%ff@box:7/3', { tls: true, user: 'me', password: 'p@\xff', host: 'box', port: 7, database: 3 }],
  ['-u redis://:a:b@c#d@[::1]:7', { user: undefined, password: 'a:b@c#d', host: '::1', port: 7 }],
  ['-u redis://secret@box', { user: undefined, password: 'secret', port: 6379 }],
  ['--tls -p 7 -a x -u REDIS://box/ -n 4', { tls: true, port: 7, password: 'x', host: 'box', database: 4 }],
])('%s', (line, expected) => {
  expect(parse(line)).toMatchObject(expected);
});

test.each([
  ['--bigkeys', /Unrecognized option .*'--bigkeys'\n.*redis-cli --help/],
  ['-p', "bad number of args for: '-p'"],
  ['-p 65536', "Invalid port: '65536'"],
  ['-n one', "Invalid database: 'one'"],
  ['-i 1s', "Invalid number of seconds: '1s'"],
  ['--count 0', "Invalid count: '0'"],
  ['-3 -2', 'mutually exclusive'],
  ['-u http://box', 'Invalid URI scheme'],
  ['-u redis://%zz@box', 'Illegal character in URI encoding'],
])('%s is refused', (line, complaint) => {
  expect(() => parse(line)).toThrow(complaint);
});

test('every flag in the usage is taken', () => {
  const flags = usage('redis-cli').match(/(?<= )--?(?!1)\w[\w-]*/g) ?? [];
  expect(flags.length).toBeGreaterThan(30);
  for (const flag of flags) expect(() => parse(`${flag} ${flag === '-u' ? 'redis://box' : 1}`)).not.toThrow();
});

test("under another client's name, the version is Redis's", () => {
  expect(['redis-cli', 'valkey-cli'].map(versionLine)).toEqual(['redis-cli 7.2.0', 'valkey-cli 7.2.0']);
});
