import type { Denial, Grants } from '../../contract/acl';
import type { Catalog, CommandInfo } from '../../contract/description';
import type { KeyUse } from '../../contract/keys';
import type { Request } from '../../protocol/frame-parser';
import { globMatches } from '../../support/bytes/glob';
import { Slice } from '../../support/bytes/slice';
import { lowerCase } from '../../support/bytes/words';
import { CommandRules } from './command-rules';

const READ = 1;
const WRITE = 2;
const KEY_PREFIXES = ['', '%R~', '%W~', '~'];
const KEY_RULE = /^(?:%([rw]+))?~(.*)$/is;
export const HAS_SPACE = /[\0\t-\r ]/;
const COMMAND_DENIAL: Denial = { reason: 'command', position: 0 };

interface KeyPattern {
  readonly pattern: Slice;
  readonly rights: number;
}

function rightsFor(use: KeyUse): number {
  return (use.includes('access') ? READ : 0) | (/insert|update|delete/.test(use) ? WRITE : 0);
}

function toPattern(text: string, what: 'keys' | 'channels', hasAll: boolean): Slice {
  if (hasAll) {
    const list = what === 'keys' ? 'patterns' : 'channels';
    throw new Error(
      `Adding a pattern after the * pattern (or the 'all${what}' flag) is not valid and does not have any effect. Try 'reset${what}' to start with an empty list of ${list}`,
    );
  }
  if (HAS_SPACE.test(text)) throw new Error('Syntax error');
  return Slice.ofText(text);
}

/** Commands, keys and channels that are allowed together. */
export class Selector {
  #commands: CommandRules;
  #keys: readonly KeyPattern[] | 'all' = [];
  #channels: readonly Slice[] | 'all';
  readonly #catalog: Catalog;

  constructor(catalog: Catalog, hasAllChannels: boolean) {
    this.#catalog = catalog;
    this.#commands = new CommandRules(catalog);
    this.#channels = hasAllChannels ? 'all' : [];
  }

  get allowsAll(): boolean {
    return this.#commands.allowsAll && this.#keys === 'all' && this.#channels === 'all';
  }

  get grants(): Grants {
    const keys = this.#keys;
    const channels = this.#channels;
    return {
      commands: this.#commands.describe(),
      keys: keys === 'all' ? '~*' : keys.map(({ pattern, rights }) => KEY_PREFIXES[rights] + pattern.text()).join(' '),
      channels: channels === 'all' ? '&*' : channels.map((pattern) => `&${pattern.text()}`).join(' '),
    };
  }

  clone(): Selector {
    const copy = new Selector(this.#catalog, false);
    copy.#commands = this.#commands;
    copy.#keys = this.#keys;
    copy.#channels = this.#channels;
    return copy;
  }

  /** Throws an Error that says, in Redis's words, what is wrong with the rule. */
  apply(rule: string): void {
    const word = lowerCase(rule);
    const keyRule = KEY_RULE.exec(rule);
    if (word === 'allkeys' || rule === '~*') this.#keys = 'all';
    else if (word === 'resetkeys') this.#keys = [];
    else if (word === 'allchannels' || rule === '&*') this.#channels = 'all';
    else if (word === 'resetchannels') this.#channels = [];
    else if (word === 'allcommands' || word === 'nocommands') this.apply(word === 'allcommands' ? '+@all' : '-@all');
    else if (keyRule) this.#addKeys(keyRule[1] ?? 'rw', keyRule[2]);
    else if (rule[0] === '&') this.#addChannels(rule.slice(1));
    else if (rule[0] === '+' || rule[0] === '-') this.#commands = this.#commands.with(rule);
    else throw new Error('Syntax error');
  }

  describe(): string {
    const { commands, keys, channels } = this.grants;
    const rules = [keys, this.#channels === 'all' ? '' : 'resetchannels', channels, commands];
    return rules.filter((rule) => rule !== '').join(' ');
  }

  check(command: CommandInfo, request: Request): Denial | undefined {
    if (!this.#commands.allows(command, request)) return COMMAND_DENIAL;
    for (const { position, use } of this.#keys === 'all' ? [] : command.keysOf(request)) {
      if (use !== 'not_key' && !this.#allowsKey(request[position], rightsFor(use))) return { reason: 'key', position };
    }
    const { channels } = command.declaration;
    for (let position = 1; channels && position < (channels.areAll ? request.length : 2); position++) {
      if (!this.allowsChannel(request[position], channels.arePatterns)) return { reason: 'channel', position };
    }
    return undefined;
  }

  get readsAnyKey(): boolean {
    return this.#keys === 'all' || this.#keys.some(({ pattern, rights }) => rights & READ && pattern.spells('*'));
  }

  allowsChannel(name: Slice, isPattern: boolean): boolean {
    if (this.#channels === 'all') return true;
    return this.#channels.some((pattern) => (isPattern ? pattern.equals(name) : globMatches(pattern, name)));
  }

  #allowsKey(key: Slice, needed: number): boolean {
    if (this.#keys === 'all') return true;
    return this.#keys.some(({ pattern, rights }) => (rights & needed) === needed && globMatches(pattern, key));
  }

  #addKeys(letters: string, text: string): void {
    const pattern = toPattern(text, 'keys', this.#keys === 'all');
    const keys = [...(this.#keys as readonly KeyPattern[])];
    const found = keys.findIndex((known) => known.pattern.equals(pattern));
    const rights = (/r/i.test(letters) ? READ : 0) | (/w/i.test(letters) ? WRITE : 0) | (keys[found]?.rights ?? 0);
    keys[found < 0 ? keys.length : found] = { pattern, rights };
    // It is written as `~*`, after which no other pattern could be read back.
    this.#keys = text === '*' && rights === (READ | WRITE) ? 'all' : keys;
  }

  #addChannels(text: string): void {
    const pattern = toPattern(text, 'channels', this.#channels === 'all');
    const channels = this.#channels as readonly Slice[];
    if (!channels.some((known) => known.equals(pattern))) this.#channels = [...channels, pattern];
  }
}
