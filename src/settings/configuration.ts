import { isDeepStrictEqual } from 'node:util';
import { nearest } from '../support/bytes/nearest';
import { LONGEST_NEW_NAME, lowerCase, quoteWord, toByteText } from '../support/bytes/words';
import { messageOf } from '../support/reply-error';
import { RedisVersion } from '../support/version';
import { flag, integer } from './kinds';
import {
  currentName,
  INERT,
  INERT_UNLISTED,
  MODULE_SETTING,
  olderName,
  REFUSED,
  REFUSED_UNLISTED,
} from './other-names';
import { redisName, SETTINGS, type Setting, type SettingKey, type SettingOptions, type Settings } from './table';

const KEYS = Object.keys(SETTINGS) as SettingKey[];
/** The library's options. They lack `daemonize` and `pidfile`, since an embedded server has no process of its own. */
export const OPTION_NAMES: readonly string[] = [
  ...KEYS.filter((key) => key !== 'daemonize' && key !== 'pidfile'),
  'users',
  'renameCommand',
];
const KEYS_BY_NAME: ReadonlyMap<string, SettingKey> = new Map(KEYS.map((key) => [redisName(key), key]));
const LISTED = [
  ...KEYS_BY_NAME.keys(),
  ...INERT.keys(),
  ...[...REFUSED.keys()].filter((name) => !REFUSED_UNLISTED.test(name)),
];
const NAMES: readonly string[] = [...KEYS_BY_NAME.keys(), ...INERT.keys(), ...REFUSED.keys(), ...INERT_UNLISTED.keys()];
const REPEATED: readonly string[] = ['user', 'rename-command'];
/** Names outside `SETTINGS` that CONFIG SET refuses to change, as it does in Redis. */
const FIXED_INERT = /^(user|rename-command|supervised|enable-.*|cluster-config-file|io-threads.*|syslog-.*)$/i;
const INITIAL = Object.fromEntries(KEYS.map((key) => [key, SETTINGS[key].kind.parse(SETTINGS[key].initial)]));

function optionText(value: unknown): string {
  if (typeof value === 'boolean') return flag.format(value);
  return toByteText(Array.isArray(value) ? value.join(' ') : String(value));
}

export interface UserLine {
  readonly name: string;
  readonly rules: readonly string[];
  readonly origin: string;
}

export interface Rename {
  readonly from: string;
  /** Empty for a command that is taken away. */
  readonly to: string;
  readonly origin: string;
}

/** The options that stand for lines which a file may repeat. */
export interface ListOptions {
  readonly users?: Readonly<Record<string, string | readonly string[]>>;
  readonly renameCommand?: Readonly<Record<string, string>>;
}

function entriesOf<Value>(option: string, record: Readonly<Record<string, Value>> = {}): [string, Value][] {
  const isValid = (value: unknown): boolean => [value].flat().every((word) => typeof word === 'string');
  if (typeof record !== 'object' || record === null || Array.isArray(record) || !Object.values(record).every(isValid)) {
    throw new Error(`Invalid option ${option}: it must be an object that gives text for each name`);
  }
  return Object.entries(record);
}

/** One server's settings, by their Redis names. Text here is bytes, a character each. */
export class Configuration {
  /** Changed in place, so that whoever holds it sees the current values. */
  readonly values = { ...INITIAL } as Settings;
  /** The settings given so far that have no effect. */
  readonly inert = new Map<string, string>();
  /** Where each setting was last given, such as a flag or a line of a file. */
  readonly origins = new Map<string, string>();
  readonly users: UserLine[] = [];
  readonly renames: Rename[] = [];
  file = '';

  /** The caller has checked that the options are among `OPTION_NAMES`. */
  static fromOptions({ users, renameCommand, ...options }: SettingOptions & ListOptions): Configuration {
    const configuration = new Configuration();
    for (const [name, rules] of entriesOf('users', users)) {
      const words = [name, ...(typeof rules === 'string' ? rules.split(' ') : rules)];
      configuration.add('user', words.map(toByteText), 'Invalid option users');
    }
    for (const names of entriesOf('renameCommand', renameCommand)) {
      configuration.add('rename-command', names.map(toByteText), 'Invalid option renameCommand');
    }
    for (const [key, value] of Object.entries(options)) {
      try {
        if (value !== undefined) configuration.set(redisName(key), optionText(value));
      } catch (error) {
        throw new Error(`Invalid option ${key}: ${messageOf(error)}`);
      }
    }
    return configuration;
  }

  get #version(): RedisVersion {
    return new RedisVersion(this.values.redisVersion, this.values.valkeyVersion);
  }

  /** Takes one of the lines that may be repeated. What it says is checked when a server is made. */
  add(directive: 'user' | 'rename-command', [name, ...rest]: readonly string[], origin: string): void {
    if (name === undefined) throw new Error('needs a name');
    if (directive === 'user') this.users.push({ name, rules: rest, origin });
    else if (rest.length !== 1 || rest[0].length > LONGEST_NEW_NAME)
      throw new Error('takes a command and its new name');
    else this.renames.push({ from: lowerCase(name), to: lowerCase(rest[0]), origin });
  }

  /** For another server with the same settings, but for these. It has no file to rewrite. */
  copyWith(changes: Partial<Settings>): Configuration {
    const copy = new Configuration();
    Object.assign(copy.values, this.values, changes);
    for (const [name, text] of this.inert) copy.inert.set(name, text);
    copy.users.push(...this.users);
    copy.renames.push(...this.renames);
    return copy;
  }

  /** Returns a function that puts every setting back as it is now. */
  remember(): () => void {
    const [values, inert] = [{ ...this.values }, [...this.inert]];
    return () => {
      Object.assign(this.values, values);
      this.inert.clear();
      for (const [name, text] of inert) this.inert.set(name, text);
    };
  }

  /** What each renamed command ends up being called. */
  newNames(): Map<string, string> {
    const names = new Map<string, string>();
    for (const { from, to } of this.renames) names.set([...names].find(([, name]) => name === from)?.[0] ?? from, to);
    return names;
  }

  /** The settings that have been given a value other than their usual one. */
  changedNames(): string[] {
    const changed = [...KEYS_BY_NAME].filter(([, key]) => !isDeepStrictEqual(this.values[key], INITIAL[key]));
    return [...changed.map(([name]) => name), ...this.inert.keys()];
  }

  /** Every name that a pattern of CONFIG GET finds, older ones included. */
  names(): string[] {
    return LISTED.flatMap((name) => [name, olderName(name) ?? []].flat());
  }

  knows(name: string): boolean {
    return NAMES.includes(currentName(name)) || REPEATED.includes(name.toLowerCase());
  }

  describe(name: string): Setting | undefined {
    const key = KEYS_BY_NAME.get(currentName(name));
    return key && SETTINGS[key];
  }

  changeOf(name: string): Setting['change'] {
    return this.describe(name)?.change ?? (FIXED_INERT.test(name) ? 'at start' : 'any time');
  }

  get(given: string): string {
    const name = currentName(given);
    const key = KEYS_BY_NAME.get(name);
    if (key) return (SETTINGS[key] as Setting).kind.format(this.values[key], this.#version);
    return this.inert.get(name) ?? INERT.get(name) ?? INERT_UNLISTED.get(name) ?? REFUSED.get(name)?.harmless ?? '';
  }

  /** Throws an Error that says what is wrong, without repeating the value, which may be a password. */
  set(given: string, text: string): void {
    const name = currentName(given);
    const key = KEYS_BY_NAME.get(name);
    const usual = INERT.get(name) ?? INERT_UNLISTED.get(name);
    const refusal = REFUSED.get(name);
    if (key) {
      const { kind } = SETTINGS[key] as Setting;
      (this.values as Record<SettingKey, unknown>)[key] = kind.parse(text, this.values[key], this.#version);
    } else if (usual !== undefined) {
      if (/-max-(listpack|intset)-(entries|size)$/.test(name)) integer(-Infinity, Infinity).parse(text);
      else if (/^(yes|no)$/.test(usual) && !/^(supervised|enable-|oom-|sanitize-)/.test(name)) flag.parse(text);
      this.inert.set(name, text);
    } else if (MODULE_SETTING.test(name)) {
      throw new Error(`${quoteWord(given.slice(0, 64))} is a setting of a module, and Resplet has no modules`);
    } else if (refusal === undefined) {
      throw new Error(`unknown setting ${quoteWord(given.slice(0, 64))}. Did you mean "${nearest(name, NAMES)}"?`);
    } else if (text.toLowerCase() !== refusal.harmless) {
      throw new Error(`Resplet does not support ${name}, and ignoring it would be unsafe: ${refusal.reason}`);
    }
  }
}
