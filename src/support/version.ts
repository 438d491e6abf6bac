import { version } from '../../package.json';

export const VERSION: string = version;

/** What is reported unless another is asked for. Clients switch features on by this number. */
export const REDIS_VERSION = '7.2.0';

/** Orders dotted numbers such as `2.8.13`. A missing part counts as zero. */
export function compareVersions(a: string, b: string): number {
  const [first, second] = [a, b].map((version) =>
    version.split('.').reduce((sum, part, index) => sum + Number(part) / 1000 ** index, 0),
  );
  return first - second;
}

/** A release of Valkey that brought an option or an answer. */
export type ValkeyRelease = keyof typeof VALKEY_RELEASES;
// biome-ignore format: a plain list
const VALKEY_RELEASES = {
  'valkey 7.2': 0x070200, 'valkey 8.0': 0x080000, 'valkey 8.1': 0x080100, 'valkey 9.0': 0x090000, 'valkey 9.1': 0x090100,
} as const;

/** The Redis from which Valkey was forked. Every Valkey reports it as `redis_version`. */
const FORKED_VERSION = '7.2.4';

export interface Numbered {
  /** With all three parts. */
  readonly text: string;
  /** One byte for each part, as scripts see it. */
  readonly number: number;
}

function numbered(version: string): Numbered {
  const [major, minor, patch = 0] = version.split('.').map(Number);
  return { text: `${major}.${minor}.${patch}`, number: (major << 16) | (minor << 8) | patch };
}

/** The Redis, or the Valkey, that a server stands in for. */
export class RedisVersion implements Numbered {
  readonly text: string;
  readonly number: number;
  /** If no version was asked for, the answers are 7.2's and every later command is there too. */
  readonly isChosen: boolean;
  readonly valkey: Numbered | undefined;

  constructor(redis: string, valkey = '') {
    ({ text: this.text, number: this.number } = numbered(valkey ? FORKED_VERSION : redis || REDIS_VERSION));
    this.isChosen = redis !== '' || valkey !== '';
    this.valkey = valkey ? numbered(valkey) : undefined;
  }

  /** Whether it gives the answers that came with a version of Redis, with a release of Valkey, or with either. */
  answersAs(major: number, minor: number, valkey?: ValkeyRelease): boolean;
  answersAs(valkey: ValkeyRelease): boolean;
  answersAs(first: number | ValkeyRelease, minor = 0, valkey?: ValkeyRelease): boolean {
    if (typeof first === 'number' && this.number >= ((first << 16) | (minor << 8))) return true;
    const release = typeof first === 'number' ? valkey : first;
    return this.valkey !== undefined && release !== undefined && this.valkey.number >= VALKEY_RELEASES[release];
  }

  /** Whether it has the options that came with a version. */
  offers(major: number, minor: number, valkey?: ValkeyRelease): boolean {
    return !this.isChosen || this.answersAs(major, minor, valkey);
  }
}

/** For replay: the AOF or a primary may bring any command, whichever version is chosen. */
export const ANY_VERSION: RedisVersion = new RedisVersion('');
