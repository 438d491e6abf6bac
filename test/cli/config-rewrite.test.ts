import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readArguments } from '../../src/cli/options';
import { Engine } from '../../src/server/engine';
import { connect, temporaryDir } from '../support/servers';

async function startFrom(...words: string[]) {
  const engine = new Engine(readArguments(words, {}).configuration, () => {});
  await engine.start(true);
  onTestFinished(() => engine.stop(false, true));
  return connect({ host: '127.0.0.1', port: engine.settings.port });
}

test('CONFIG REWRITE keeps comments, and a restart has the same settings and users', async () => {
  const dir = temporaryDir();
  const file = join(dir, 'redis.conf');
  const lines = [
    '# ours',
    'save 10 1',
    'save 20 2',
    'slave-priority 5',
    'rename-command KEYS ""',
    'user ann on >one (+get ~a)',
  ];
  writeFileSync(file, [...lines, `dir "${dir}"`].join('\n'));
  const client = await startFrom(file, '--port', '0', '--timeout', '7');
  await client.call('CONFIG', 'SET', 'save', '30 3 40 4', 'requirepass', 'a "b\n', 'notify-keyspace-events', 'KEA');
  await client.call('ACL', 'SETUSER', 'bob', '~"quoted"', '&\xff');
  expect(await client.call('CONFIG', 'REWRITE')).toBe('OK');
  const once = readFileSync(file, 'utf8');
  expect(once).toMatch(/^# ours\nsave 30 3 40 4\nreplica-priority 5\nrename-command KEYS ""\n/);
  await client.call('CONFIG', 'REWRITE');
  expect(readFileSync(file, 'utf8')).toBe(once);

  const restarted = await startFrom(file, '--port', '0', '--dir', temporaryDir());
  await restarted.call('AUTH', 'a "b\n');
  for (const question of ['ACL LIST', 'CONFIG GET s* timeout notify* repl* requirepass', 'KEYS *']) {
    expect(await restarted.call(...question.split(' '))).toEqual(await client.call(...question.split(' ')));
  }
});

test('a change to a user of an included file or of a flag is saved, or refused', async () => {
  const [file, included] = ['redis.conf', 'users.conf'].map((name) => join(temporaryDir(), name));
  writeFileSync(included, 'user bob on >old\nuser eve on nopass');
  writeFileSync(file, `include "${included}"\nport 0`);
  const client = await startFrom(file, '--user', 'cy on nopass', '--requirepass', 'first');
  await client.pipeline([
    ['AUTH', 'first'],
    ['ACL', 'SETUSER', 'bob', 'resetpass', '>new'],
    ['CONFIG', 'REWRITE'],
  ]);
  await client.call('ACL', 'DELUSER', 'eve');
  expect(String(await client.call('CONFIG', 'REWRITE'))).toContain('users.conf, line 2');
  const restarted = await startFrom(file, '--port', '0', '--user', 'cy on nopass', '--requirepass', 'second');
  const logins = await restarted.pipeline([
    ['AUTH', 'bob', 'old'],
    ['AUTH', 'bob', 'new'],
    ['AUTH', 'first'],
    ['AUTH', 'second'],
  ]);
  expect(logins.map(({ value }) => value === 'OK')).toEqual([false, true, false, true]);
});
