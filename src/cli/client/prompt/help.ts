import { versionLine } from '../options/usage';
import type { CommandPage } from './catalog';
import { spellArguments } from './syntax';

const STYLES = { bold: 1, yellow: 33, grey: 90 };

const OVERVIEW = `  help <command>        A command's syntax and purpose
  help @<group>         The same for a group of commands; Tab goes through the topics
  <times> <command>     Repeat a command
  connect <host> <port> Change servers
  :set hints | nohints  Show or hide the syntax while typing
  clear                 Clear the screen
  quit                  Leave, as do Ctrl-C and Ctrl-D`;

export function styled(text: string, style: keyof typeof STYLES): string {
  return `\x1b[${STYLES[style]}m${text}\x1b[0m`;
}

export function asksForHelp([name]: readonly string[]): boolean {
  return name === '?' || name.toLowerCase() === 'help';
}

export function overview(name: string): string {
  return `${versionLine(name)}\n${OVERVIEW}`;
}

function spellPage(page: CommandPage, fields: readonly ('summary' | 'since' | 'group')[]): string {
  const heading = `${styled(page.name, 'bold')} ${styled(spellArguments(page.arguments), 'grey')}`;
  const details = fields
    .filter((field) => page[field])
    .map((field) => `${styled(`${field}:`, 'yellow')} ${page[field]}`);
  return `\r\n${[heading, ...details].map((line) => `  ${line}\r\n`).join('')}`;
}

/** The pages of a group, or of a command and its subcommands. */
export function helpOn(topic: readonly string[], pages: readonly CommandPage[]): string {
  const wanted = topic.join(' ').toUpperCase();
  const spelled = wanted.startsWith('@')
    ? pages
        .filter(({ group }) => `@${group.toUpperCase()}` === wanted)
        .map((page) => spellPage(page, ['summary', 'since']))
    : pages
        .filter(({ name }) => `${name} `.startsWith(`${wanted} `))
        .map((page) => spellPage(page, ['summary', 'since', 'group']));
  return `${spelled.join('')}\r\n`;
}
