import { fromByteText, toByteText } from '../support/bytes/words';
import { compareVersions, type RedisVersion } from '../support/version';

/** How a setting is read and shown. Its text is bytes, a character each, as a file or CONFIG gives it. */
export interface SettingKind<Value, Option> {
  /** Throws an Error that says, in Redis's words, what is wrong. */
  parse(text: string, current?: Value, version?: RedisVersion): Value;
  format(value: Value, version?: RedisVersion): string;
  /** Whether a line of a file may give several words. */
  readonly takesWords?: boolean;
  /** Never set: it carries the type that the library accepts. */
  readonly option?: Option;
}

const UNITS: Readonly<Record<string, number>> = {
  '': 1,
  b: 1,
  k: 1e3,
  kb: 2 ** 10,
  m: 1e6,
  mb: 2 ** 20,
  g: 1e9,
  gb: 2 ** 30,
};
const INT32_MAX = 2 ** 31 - 1;

function within(value: number, min: number, max: number): number {
  if (value >= min && value <= max) return value;
  throw new Error(`argument must be between ${min} and ${max === Infinity ? '9223372036854775807' : max} inclusive`);
}

function words(text: string): string[] {
  return text.split(' ').filter((word) => word !== '');
}

function parseSize(text: string): number {
  const match = /^(\d{1,19})([kmg]?b?)$/i.exec(text);
  if (!match) throw new Error('argument must be a memory value');
  return Number(match[1]) * UNITS[match[2].toLowerCase()];
}

export const flag: SettingKind<boolean, boolean> = {
  parse(text) {
    if (!/^(yes|no)$/i.test(text)) throw new Error("argument must be 'yes' or 'no'");
    return text.toLowerCase() === 'yes';
  },
  format: (value) => (value ? 'yes' : 'no'),
};

export function integer(min: number, max: number = INT32_MAX): SettingKind<number, number> {
  return {
    parse(text) {
      if (!/^(0|-?[1-9]\d{0,18})$/.test(text)) throw new Error("argument couldn't be parsed into an integer");
      return within(Number(text), min, max);
    },
    format: String,
  };
}

export function size(min: number): SettingKind<number, number | string> {
  return { parse: (text) => within(parseSize(text), min, Infinity), format: (value) => String(BigInt(value)) };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): SettingKind<Choice, Choice> {
  return {
    parse(text) {
      const choice = choices.find((name) => name === text.toLowerCase());
      if (choice === undefined) throw new Error(`argument(s) must be one of the following: ${choices.join(', ')}`);
      return choice;
    },
    format: String,
  };
}

export function versionFrom(oldest: string, examples: string): SettingKind<string, string> {
  return {
    parse(text) {
      if (text === '' || (/^\d\d?\.\d\d?(\.\d\d?)?$/.test(text) && compareVersions(text, oldest) >= 0)) return text;
      throw new Error(`argument must be a version from ${oldest} on, such as ${examples}`);
    },
    format: String,
  };
}

export const bytes: SettingKind<string, string> = { parse: String, format: String };

export const path: SettingKind<string, string> = { parse: fromByteText, format: toByteText };

/** The system would silently cut a longer path. Windows has named pipes instead, whose names may be longer. */
export const socketPath: SettingKind<string, string> = {
  parse(text) {
    const longest = process.platform === 'win32' ? Infinity : process.platform === 'linux' ? 107 : 103;
    if (text.length <= longest) return fromByteText(text);
    throw new Error(`unix socket path too long (${text.length}), must be under ${longest + 1}`);
  },
  format: toByteText,
};

export const fileName: SettingKind<string, string> = {
  parse(text) {
    if (/^\.{0,2}$|[/\\]/.test(text)) throw new Error("argument can't be a path, just a filename");
    return fromByteText(text);
  },
  format: toByteText,
};

export const permissions: SettingKind<number, string> = {
  parse(text) {
    if (!/^0?[0-7]{1,3}$/.test(text)) throw new Error('argument must be octal permissions, such as 770');
    return Number.parseInt(text, 8);
  },
  format: (value) => value.toString(8),
};

export const addresses: SettingKind<readonly string[], string | readonly string[]> = {
  parse: words,
  format: (value) => value.join(' '),
  takesWords: true,
};

/** It is written into lines that other programs parse. */
export const hostName: SettingKind<string, string> = {
  parse(text) {
    if (!/^[\w.:%-]{0,255}$/.test(text)) throw new Error('argument must be an address or a host name');
    return text;
  },
  format: String,
};

export interface Peer {
  readonly host: string;
  readonly port: number;
}

export const peer: SettingKind<Peer | undefined, string> = {
  parse(text) {
    if (/^(no one)?$/i.test(text)) return undefined;
    const [host, port, ...rest] = words(text);
    if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535 || rest.length > 0)
      throw new Error('argument must be a host and a port');
    return { host: hostName.parse(host), port: Number(port) };
  },
  format: (value) => (value ? `${value.host} ${value.port}` : ''),
  takesWords: true,
};

export interface SavePoint {
  readonly seconds: number;
  readonly changes: number;
}

export const savePoints: SettingKind<readonly SavePoint[], string> = {
  parse(text) {
    const numbers = words(text);
    const valid = numbers.every((word, index) => (index % 2 === 0 ? /^[1-9]\d*$/ : /^\d+$/).test(word));
    if (!valid || numbers.length % 2 !== 0) throw new Error('Invalid save parameters');
    return numbers.flatMap((word, index) =>
      index % 2 === 0 ? [{ seconds: Number(word), changes: Number(numbers[index + 1]) }] : [],
    );
  },
  format: (points) => points.map(({ seconds, changes }) => `${seconds} ${changes}`).join(' '),
  takesWords: true,
};

export interface OutputLimit {
  readonly hard: number;
  readonly soft: number;
  readonly softSeconds: number;
}

type OutputLimits = Readonly<Record<string, OutputLimit>>;

export const outputLimits: SettingKind<OutputLimits, string> = {
  parse(text, current) {
    const given = words(text);
    if (given.length % 4 !== 0) throw new Error('Wrong number of arguments in buffer limit configuration.');
    const limits = { ...current };
    for (let i = 0; i < given.length; i += 4) {
      const [name, hard, soft, seconds] = given.slice(i, i + 4);
      const group = name.toLowerCase().replace('replica', 'slave');
      if (!['normal', 'slave', 'pubsub'].includes(group)) {
        throw new Error('Invalid client class specified in buffer limit configuration.');
      }
      if (!/^(\d+[kmg]?b? ){2}\d+$/i.test(`${hard} ${soft} ${seconds}`)) {
        throw new Error('Error in hard, soft or soft_seconds setting in buffer limit configuration.');
      }
      limits[group] = { hard: parseSize(hard), soft: parseSize(soft), softSeconds: Number(seconds) };
    }
    return limits;
  },
  format: (limits) =>
    Object.entries(limits)
      .map(([group, { hard, soft, softSeconds }]) => `${group} ${hard} ${soft} ${softSeconds}`)
      .join(' '),
  takesWords: true,
};

/** The classes that `A` selects. Redis 8.8 adds `a`, for arrays. */
const ALL_CLASSES = 'g$lshzxetd';
const CLASS_ORDER = `${ALL_CLASSES}anocKEmSTIV`;

/** The value lists every selected letter, with `A` expanded. As in Redis, `n`, `o` and `c` are hidden beside `A`. */
export const eventClasses: SettingKind<string, string> = {
  parse(text, _, version) {
    const isBefore = (minor: number, letters: RegExp): boolean =>
      version?.offers(8, minor) === false && letters.test(text);
    if (/[^Ag$lshzxeKEtmdnocaSTIV]/.test(text) || isBefore(2, /[oc]/) || isBefore(8, /[aSTIV]/)) {
      const later = version?.answersAs(8, 8) ? 'ocaSTIV' : '';
      throw new Error(`Invalid event class character. Use 'Ag$lshzxeKEtmdn${later}'.`);
    }
    const letters = text.replaceAll('A', `${ALL_CLASSES}a`);
    return [...CLASS_ORDER].filter((letter) => letters.includes(letter)).join('');
  },
  format(letters, version) {
    const hasAll = letters.startsWith(version?.answersAs(8, 8) ? `${ALL_CLASSES}a` : ALL_CLASSES);
    return hasAll ? `A${letters.replace(/^[^KEmSTIV]*/, '')}` : letters;
  },
};

// biome-ignore format: a plain list
const POLICIES = [
  'volatile-lru', 'volatile-lfu', 'volatile-random', 'volatile-ttl', 'volatile-lrm',
  'allkeys-lru', 'allkeys-lfu', 'allkeys-random', 'allkeys-lrm', 'noeviction',
] as const;
type Policy = (typeof POLICIES)[number];

/** Evicting the least recently modified key came with Redis 8.6. */
export const evictionPolicy: SettingKind<Policy, Policy> = {
  parse(text, _, version) {
    const listsAll = version?.answersAs(8, 6) || (/-lrm$/i.test(text) && version?.offers(8, 6) !== false);
    return oneOf(...POLICIES.filter((policy) => listsAll || !policy.endsWith('lrm'))).parse(text);
  },
  format: String,
};

/** For a setting whose default is not a plain number. Until it is set, it is undefined and reads as `shown`. */
export function unlessGiven(kind: SettingKind<number, number>, shown: number): SettingKind<number | undefined, number> {
  return {
    parse: (text) => (text === '' ? undefined : kind.parse(text)),
    format: (value = shown) => kind.format(value),
  };
}

export const percentiles: SettingKind<readonly number[], string> = {
  takesWords: true,
  parse(text) {
    const values = text
      .split(' ')
      .filter((word) => word !== '')
      .map(Number);
    if (values.some(Number.isNaN)) throw new Error('Invalid latency-tracking-info-percentiles parameters');
    if (values.some((value) => value < 0 || value > 100)) {
      throw new Error('latency-tracking-info-percentiles parameters should sit between [0.0,100.0]');
    }
    return values;
  },
  format: (values) => values.join(' '),
};
