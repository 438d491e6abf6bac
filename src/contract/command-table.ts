import type { Request } from '../protocol/frame-parser';
import type { ReplyWriter } from '../protocol/reply-writer';
import type { Slice } from '../support/bytes/slice';
import { LONGEST_NEW_NAME, lowerCase } from '../support/bytes/words';
import type { ReplyError } from '../support/reply-error';
import { ANY_VERSION, compareVersions, type RedisVersion } from '../support/version';
import { Command, type Declaration } from './command';
import type { Catalog, CommandInfo, Group } from './description';
import { errors, refusal, shown } from './errors';

const SLOT_BITS = 11;
const SLOTS = 1 << SLOT_BITS;
const LONGEST_NAME = 32;

/** The length and four letters tell nearly all names apart. No name is shorter than three. */
function slotOf(length: number, first: number, second: number, third: number, last: number): number {
  const letters = first | (second << 8) | (third << 16) | (last << 24);
  return Math.imul((letters | 0x20202020) + length, 0x9e3779b1) >>> (32 - SLOT_BITS);
}

function subcommandOf(container: Command, word: Slice): Command | undefined {
  const name = `${container.name}|${word.text(LONGEST_NAME).toLowerCase()}`;
  return container.subcommands.find((subcommand) => subcommand.name === name);
}

export function replyHelp(reply: ReplyWriter, container: CommandInfo): void {
  const lines = container.subcommands.flatMap(({ name, declaration }) => [
    `${name.split('|')[1].toUpperCase()} ${declaration.syntax ?? ''}`.trim(),
    `    ${declaration.summary}`,
  ]);
  reply.array(lines.length + 1);
  reply.status(`${container.name.toUpperCase()} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:`);
  for (const line of lines) reply.status(line);
}

function helpFor(container: Command): Declaration {
  const { since, traits } = container.declaration;
  const { categories } = container.subcommands[0].declaration;
  const name = `${container.name}|help`;
  return {
    name,
    summary: 'Lists the subcommands.',
    since,
    arity: 2,
    flags: ['loading', 'stale'],
    traits,
    categories,
    run: ({ reply }) => replyHelp(reply, container),
  };
}

/** A container, such as CLIENT, dates from its oldest subcommand, and has the traits that all of them share. */
function containerFor(name: string, subcommands: readonly Declaration[]): Declaration {
  return {
    name,
    summary: `Holds the ${name.toUpperCase()} subcommands.`,
    since: subcommands.map(({ since }) => since).sort((a = '0.0.0', b = '0.0.0') => compareVersions(a, b))[0],
    arity: -2,
    flags: [],
    traits: subcommands[0].traits?.filter((trait) => subcommands.every(({ traits }) => traits?.includes(trait))),
    categories: [],
    run() {
      throw errors.arity(name);
    },
  };
}

type Groups = Readonly<Record<Group, readonly Declaration[]>>;

function inValkey(declaration: Declaration, redis: string, valkey: string): Declaration[] {
  const { since } = declaration.valkey ?? declaration;
  const { traits, laterInValkey } = declaration;
  if (since && compareVersions(declaration.valkey || traits?.includes('from Valkey') ? valkey : redis, since) < 0)
    return [];
  const isLater = laterInValkey && compareVersions(valkey, laterInValkey.from) >= 0;
  return [{ ...declaration, since, ...(isLater && laterInValkey) }];
}

function inVersion(declaration: Declaration, version: RedisVersion): Declaration[] {
  if (version.valkey) return inValkey(declaration, version.text, version.valkey.text);
  const { since, formerly, later } = declaration;
  const isBefore = (other: string): boolean => compareVersions(version.text, other) < 0;
  if (since && isBefore(since)) return [];
  if (formerly && isBefore(formerly.before)) return [{ ...declaration, arity: formerly.arity }];
  return [later && !isBefore(later.from) ? { ...declaration, ...later } : declaration];
}

/** Finds commands by the bytes of their names. Containers and their HELP come from the subcommands' names. */
export class CommandTable implements Catalog {
  readonly all: Command[] = [];
  readonly #slots: (Command | undefined)[] = new Array(SLOTS).fill(undefined);
  readonly #groups: Groups;
  readonly #version: RedisVersion;
  /** Commands that `rename-command` renamed, by their new names, which may be of any length. */
  readonly #renamed = new Map<string, Command>();
  /** Command ids by name. Every `variant` of the table shares them, so a command has the same id in all. */
  readonly #ids: Map<string, number>;

  constructor(groups: Groups, version: RedisVersion = ANY_VERSION, ids: Map<string, number> = new Map()) {
    this.#ids = ids;
    this.#groups = groups;
    this.#version = version;
    const named = new Map<string, Command>();
    for (const [group, declared] of Object.entries(groups) as [Group, Declaration[]][]) {
      const declarations = version.isChosen ? declared.flatMap((each) => inVersion(each, version)) : declared;
      for (const declaration of declarations) {
        const bar = declaration.name.indexOf('|');
        if (bar < 0) {
          named.set(declaration.name, this.#add(group, declaration));
          continue;
        }
        const name = declaration.name.slice(0, bar);
        if (!named.has(name)) {
          const siblings = declarations.filter((other) => other.name.startsWith(`${name}|`));
          named.set(name, this.#add(group, containerFor(name, siblings)));
        }
        this.#add(group, declaration, named.get(name));
      }
    }
    for (const top of named.values()) {
      const lacksHelp = top.subcommands.length > 0 && !top.subcommands.some(({ name }) => name.endsWith('|help'));
      if (lacksHelp) this.#add(top.group, helpFor(top), top);
    }
  }

  /** The commands that a version has, under the names that `renames` gives them. An empty name disables. */
  variant(version: RedisVersion, renames: ReadonlyMap<string, string>, keepsOldNames = false): CommandTable {
    if (!version.isChosen && renames.size === 0) return this;
    const table = new CommandTable(this.#groups, version, this.#ids);
    for (const command of table.all) {
      const name = renames.get(command.name);
      if (name === undefined) continue;
      if (!keepsOldNames) command.calledAs = name;
      if (name !== '') table.#renamed.set(name, command);
    }
    table.#slots.fill(undefined);
    for (const command of table.all)
      if (command.depth === 1 && command.calledAs === command.name) table.#place(command);
    return table;
  }

  /** A table of what `keep` makes of each declaration, and of some more for the group `server`. */
  derive(keep: (declaration: Declaration) => Declaration[], added: readonly Declaration[]): CommandTable {
    const groups = { ...this.#groups };
    for (const group of Object.keys(groups) as Group[]) groups[group] = groups[group].flatMap(keep);
    return new CommandTable({ ...groups, server: [...groups.server, ...added] });
  }

  get hasRenames(): boolean {
    return this.#renamed.size > 0;
  }

  named(name: string): Command | undefined {
    const lower = name.toLowerCase();
    return this.all.find((candidate) => candidate.name === lower);
  }

  find(request: Request): Command | undefined {
    const found = this.#findTop(request[0]);
    if (found === undefined || found.subcommands.length === 0 || request.length === 1) return found;
    return subcommandOf(found, request[1]);
  }

  /** Redis's error for a request that `find` does not know. */
  unknown(request: Request): ReplyError {
    const [name, ...rest] = request.slice(0, 64);
    const isOld = !this.#version.answersAs(7, 0);
    if (this.#findTop(name)) {
      if (isOld) return errors.subcommandSyntax(request, this.#version);
      return refusal(`unknown subcommand '${shown(rest[0], 128)}'. Try ${name.text().toUpperCase()} HELP.`);
    }
    if (rest.length === 0 && this.#version.answersAs(8, 6)) return refusal(`unknown command '${shown(name, 128)}'`);
    const [mark, gap] = isOld ? ['`', ', '] : ["'", ' '];
    let quoted = '';
    for (const argument of rest)
      if (quoted.length < 128) quoted += mark + shown(argument, 128 - quoted.length) + mark + gap;
    return refusal(`unknown command ${mark}${shown(name, 128)}${mark}, with args beginning with: ${quoted}`);
  }

  #findTop(name: Slice): Command | undefined {
    const { bytes, start, end, length } = name;
    if (length < 3 || length > LONGEST_NAME) return this.#findRenamed(name);
    let slot = slotOf(length, bytes[start], bytes[start + 1], bytes[start + 2], bytes[end - 1]);
    for (; ; slot = (slot + 1) & (SLOTS - 1)) {
      const candidate = this.#slots[slot];
      if (candidate === undefined) return this.#findRenamed(name);
      if (name.spells(candidate.name)) return candidate;
    }
  }

  #findRenamed(name: Slice): Command | undefined {
    return this.#renamed.size === 0 ? undefined : this.#renamed.get(lowerCase(name.text(LONGEST_NEW_NAME + 1)));
  }

  #add(group: Group, declaration: Declaration, container?: Command): Command {
    const id = this.#ids.get(declaration.name) ?? this.#ids.size;
    this.#ids.set(declaration.name, id);
    const added = new Command(id, group, declaration);
    this.all.push(added);
    if (container) container.subcommands.push(added);
    else this.#place(added);
    return added;
  }

  #place(command: Command): void {
    const { name } = command;
    const { length } = name;
    let slot = slotOf(length, name.charCodeAt(0), name.charCodeAt(1), name.charCodeAt(2), name.charCodeAt(length - 1));
    while (this.#slots[slot] !== undefined) slot = (slot + 1) & (SLOTS - 1);
    this.#slots[slot] = command;
  }
}
