import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/commands/index';
import { ABSENT_REDIS_COMMANDS, ABSENT_VALKEY_COMMANDS } from '../../src/contract/absent';
import { INERT, INERT_UNLISTED, REFUSALS, REFUSED } from '../../src/settings/other-names';
import { redisName, SETTINGS } from '../../src/settings/table';
import { checkLinks } from './links';

const MARKER = '<!-- Generated from here on by `npm run docs`. -->';

const code = (text: string) => `\`${text.replaceAll('|', '\\|')}\``;
const list = (names: Iterable<string>) => [...names].map(code).join(', ');

function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** The file is Redis 8.8.0's answer to COMMAND LIST. */
function missingCommands(): string[] {
  const names = readFileSync('test/docs/redis-commands.txt', 'utf8').trim().split(/\s+/);
  return names.filter((name) => !COMMANDS.named(name)).sort();
}

/** A page is written by hand down to the marker. */
async function expectPage(name: string, sections: string[]) {
  const [introduction] = readFileSync(`docs/${name}`, 'utf8').split(MARKER);
  await expect(`${introduction}${[MARKER, ...sections].join('\n\n')}\n`).toMatchFileSnapshot(`../../docs/${name}`);
}

test('docs/commands.md lists the commands as they are declared', async () => {
  const runnable = COMMANDS.all.filter(
    ({ name, subcommands }) => !name.endsWith('|help') && (subcommands.length === 0 || name === 'command'),
  );
  const sections = [...new Set(runnable.map(({ group }) => group))].flatMap((group) => {
    const members = runnable.filter((command) => command.group === group).sort((a, b) => (a.name < b.name ? -1 : 1));
    const rows = members.map(({ name, traits, declaration: { syntax = '', summary, since = '', valkey } }) => [
      code(`${name.replace('|', ' ').toUpperCase()} ${syntax}`.trim()),
      summary,
      `${traits.has('from Valkey') ? 'Valkey ' : ''}${since.replace(/\.0$/, '')}${valkey?.since ? `, Valkey ${valkey.since.replace(/\.0$/, '')}` : ''}`,
    ]);
    return [
      `## ${group[0].toUpperCase()}${group.slice(1).replace('-', ' ')}`,
      table(['Command', 'What it does', 'Since'], rows),
    ];
  });
  const spelled = (names: readonly string[]) => list(names.map((name) => name.replace('|', ' ').toUpperCase()));
  const missing = spelled(missingCommands());
  await expectPage('commands.md', [
    '## Missing commands',
    `Of all that Redis 8.8 lists, these are not here: ${missing}.`,
    `Nor are these of Valkey 9.1: ${spelled(ABSENT_VALKEY_COMMANDS)}.`,
    ...sections,
  ]);
});

test('a rule may name exactly those commands of Redis that are missing', () => {
  expect(ABSENT_REDIS_COMMANDS.toSorted()).toEqual(missingCommands());
});

test('docs/settings.md lists the settings as they are declared', async () => {
  const rows = Object.entries(SETTINGS).map(([key, { initial, summary, change }]) => [
    code(redisName(key)),
    initial === '' ? 'none' : code(initial),
    change === 'any time' ? 'yes' : 'no',
    summary.replaceAll('*', '\\*'),
  ]);
  await expectPage('settings.md', [
    '## Settings',
    table(['Name', 'Default', 'CONFIG SET', 'Meaning'], rows),
    '## Refused',
    "Asking for any of these stops start-up, as does a module's setting.",
    table(
      ['Settings', 'If they were ignored'],
      Object.keys(REFUSALS).map((reason) => [
        list([...REFUSED.keys()].filter((name) => REFUSED.get(name)?.reason === reason)),
        reason[0].toUpperCase() + reason.slice(1),
      ]),
    ),
    '## Accepted, with no effect',
    `These read back through CONFIG, under their older names too: ${list(INERT.keys())}.`,
    `So do these, from other versions of Redis and from Valkey, when asked for by name: ${list(INERT_UNLISTED.keys())}.`,
  ]);
});

test('every link of the manual leads somewhere', () => {
  const { broken, count } = checkLinks('.');
  expect([broken, count > 40]).toEqual([[], true]);
});
