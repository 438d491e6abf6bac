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

/** The Redis that a server stands in for. */
export class RedisVersion {
  /** With all three parts. */
  readonly text: string;
  /** If no version was asked for, the answers are 7.2's and every later command is there too. */
  readonly isChosen: boolean;
  /** One byte for each part, as scripts see it. */
  readonly number: number;

  constructor(chosen: string) {
    const [major, minor, patch = 0] = (chosen || REDIS_VERSION).split('.').map(Number);
    this.text = `${major}.${minor}.${patch}`;
    this.isChosen = chosen !== '';
    this.number = (major << 16) | (minor << 8) | patch;
  }

  /** Whether it gives the answers that came with a version. */
  answersAs(major: number, minor: number): boolean {
    return this.number >= ((major << 16) | (minor << 8));
  }

  /** Whether it has the options that came with a version. */
  offers(major: number, minor: number): boolean {
    return !this.isChosen || this.answersAs(major, minor);
  }
}

/** For replay: the AOF or a primary may bring any command, whichever version is chosen. */
export const ANY_VERSION: RedisVersion = new RedisVersion('');
