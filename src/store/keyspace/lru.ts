const CLOCK_MASK = 0xffffff;
const FIRST_COUNT = 5;
const MAX_COUNT = 255;

export interface AccessSettings {
  readonly lfuLogFactor: number;
  readonly lfuDecayTime: number;
}

/**
 * Reads and writes the 24 bits in which a key remembers its use: the second of its last access or, under an LFU
 * policy, `| minute of the last access: 16 | logarithmic count: 8 |`.
 */
export class AccessTracker {
  countsUses = false;
  /** Under a policy that evicts the least recently modified. */
  ignoresReads = false;
  /** While a client that asked for CLIENT NO-TOUCH runs. */
  isSuspended = false;
  readonly #settings: AccessSettings;

  constructor(settings: AccessSettings) {
    this.#settings = settings;
  }

  first(now: number): number {
    return this.countsUses ? this.withFrequency(FIRST_COUNT, now) : this.withIdleSeconds(0, now);
  }

  touched(access: number, now: number): number {
    if (this.isSuspended) return access;
    return this.countsUses ? this.#counted(access, now) : this.withIdleSeconds(0, now);
  }

  #counted(access: number, now: number): number {
    const count = this.frequency(access, now);
    const odds = Math.max(0, count - FIRST_COUNT) * this.#settings.lfuLogFactor + 1;
    return this.withFrequency(count < MAX_COUNT && Math.random() * odds < 1 ? count + 1 : count, now);
  }

  idleSeconds(access: number, now: number): number {
    return (((now / 1000) | 0) - access) & CLOCK_MASK;
  }

  frequency(access: number, now: number): number {
    const minutes = (((now / 60_000) | 0) - (access >> 8)) & 0xffff;
    const { lfuDecayTime } = this.#settings;
    return Math.max(0, (access & MAX_COUNT) - (lfuDecayTime === 0 ? 0 : Math.floor(minutes / lfuDecayTime)));
  }

  withIdleSeconds(seconds: number, now: number): number {
    return (((now / 1000) | 0) - seconds) & CLOCK_MASK;
  }

  withFrequency(count: number, now: number): number {
    return (((now / 60_000) & 0xffff) << 8) | count;
  }
}
