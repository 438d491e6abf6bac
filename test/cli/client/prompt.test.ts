import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Catalog } from '../../../src/cli/client/prompt/catalog';
import { HISTORY_LINES, History, holdsPassword } from '../../../src/cli/client/prompt/history';
import { connect, serverAndClient } from '../../support/servers';
import { decode } from './support';

async function catalogOfResplet(protocol: 2 | 3): Promise<Catalog> {
  const client = await connect((await serverAndClient()).server, protocol);
  const catalog = new Catalog();
  catalog.fill(decode((await client.send('COMMAND', 'DOCS')).text)[0]);
  return catalog;
}

function historyFile(): string {
  const folder = mkdtempSync(join(tmpdir(), 'resplet-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, 'history');
}

test.each([2, 3] as const)('hints shrink as arguments are typed, in RESP%i', async (protocol) => {
  const catalog = await catalogOfResplet(protocol);
  const hints = {
    lse: '',
    lset: ' key index element',
    'LSET "a b" ': 'index element',
    '3 lset a 0': ' element',
    'lset a 0 x ': '',
    'lset "a': '',
    'del a b ': '[key [key ...]]',
    'mset a 1 b ': 'value [key value [key value ...]]',
    'object encoding ': 'key',
    'set a b get ex ': 'seconds [NX|XX|IFEQ ifeq-value|IFNE ifne-value|IFDEQ ifdeq-digest|IFDNE ifdne-digest]',
    'zadd a nx ch 1 ': 'member [score member [score member ...]]',
  };
  expect(Object.fromEntries(Object.keys(hints).map((line) => [line, catalog.hint(line)]))).toEqual(hints);
});

test('commands, subcommands and help topics are completed', async () => {
  const catalog = await catalogOfResplet(2);
  expect(catalog.completions('lpu')).toEqual(['LPUSH', 'LPUSHX']);
  expect(catalog.completions('2 config se')).toEqual(['2 CONFIG SET']);
  expect(catalog.completions('help @li')).toEqual(['help @list']);
  expect(catalog.completions('get a')).toEqual([]);
});

test.each([
  'AUTH secret',
  ' "auth" me secret',
  '2 auth secret',
  'auth "secret',
  'hello 3 auth me secret',
  'acl setuser me >secret',
  'config set maxmemory 0 requirepass secret',
  'config set tls-key-file-pass secret',
  'migrate box 1 key 0 5 auth2 me secret',
  'sentinel set main auth-pass secret',
])('%s holds a password', (line) => {
  expect(holdsPassword(line)).toBe(true);
});

test('history is private, and leaves out passwords, blanks and repeats', () => {
  const file = historyFile();
  const history = new History(file);
  for (const line of ['get auth', 'auth secret', ' ', 'hello 3', 'hello 3']) history.add(line);
  expect(new History(file).lines).toEqual(['get auth', 'hello 3']);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test('an old history file is made private and cut short', () => {
  const file = historyFile();
  writeFileSync(file, `${'old\n'.repeat(3 * HISTORY_LINES)}recent\n`, { mode: 0o644 });
  new History(file).add('new');
  expect(readFileSync(file, 'utf8')).toBe(`${'old\n'.repeat(HISTORY_LINES - 1)}recent\nnew\n`);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test('history works without its file', () => {
  const history = new History(join(historyFile(), 'no such folder'));
  history.add('ping');
  expect(history.lines).toEqual(['ping']);
});
