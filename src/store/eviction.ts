import type { Slice } from '../support/bytes/slice';
import { randomBelow } from '../support/numbers/integers';
import { monotonic } from '../support/runtime/real-time';
import type { Database } from './keyspace/database';
import type { Store } from './store';
import type { Entry } from './types/data-type';

export interface EvictionSettings {
  readonly maxmemory: number;
  readonly maxmemoryPolicy: string;
  readonly maxmemorySamples: number;
}

interface Candidate {
  readonly db: Database;
  readonly key: Slice;
  readonly staleness: number;
}

const POOL_SIZE = 16;
/** A command evicts for at most this long. Cron evicts the rest, so that no one command pays for it all. */
const MOST_MILLISECONDS = 5;

/** Chooses keys to evict by sampling, and remembers the best candidates from one round to the next. */
export class Evictor {
  readonly #store: Store;
  readonly #settings: EvictionSettings;
  /** Sorted, with the stalest last. */
  #pool: Candidate[] = [];
  #poolPolicy = '';
  /** When it last found that no expired key was left. */
  #sweptAt = 0;

  constructor(store: Store, settings: EvictionSettings) {
    this.#store = store;
    this.#settings = settings;
  }

  get isOverLimit(): boolean {
    const { maxmemory } = this.#settings;
    return maxmemory > 0 && this.#store.meter.bytes > maxmemory;
  }

  /**
   * Frees expired keys, and pages that only unbuilt BITOP results keep alive. Returns true if no key need be evicted
   * yet: memory is within `maxmemory`, or the sweep ran out of time and may free more.
   */
  freeWithoutLoss(): boolean {
    const store = this.#store;
    while (this.isOverLimit && store.pages.recipes.step(true));
    if (store.keepsExpired || store.now === this.#sweptAt) return !this.isOverLimit;
    const until = monotonic() + MOST_MILLISECONDS;
    if (!store.sweep(() => !this.isOverLimit || monotonic() > until)) return true;
    this.#sweptAt = store.now;
    return !this.isOverLimit;
  }

  /** Returns false if the policy offers no key, and the data is still over the limit. */
  evict(): boolean {
    const until = monotonic() + MOST_MILLISECONDS;
    for (let evicted = 1; this.isOverLimit; evicted++) {
      if (!this.#evictOne()) return false;
      if (evicted % 64 === 0 && monotonic() > until) break;
    }
    return true;
  }

  #evictOne(): boolean {
    const policy = this.#settings.maxmemoryPolicy;
    if (policy === 'noeviction') return false;
    if (policy !== this.#poolPolicy) this.#pool = [];
    this.#poolPolicy = policy;
    const volatile = policy.startsWith('volatile');
    const sources = this.#store.databases.filter((db) => !db.isEmpty && (!volatile || db.keyspace.deadlines.size > 0));
    if (sources.length === 0) return false;
    if (policy.endsWith('random')) {
      const db = sources[randomBelow(sources.length)];
      const entry = sample(db, volatile);
      db.drop(entry, db.keyspace.table.key(entry), 'evicted');
      return true;
    }
    for (;;) {
      for (const db of sources) {
        for (let i = 0; i < this.#settings.maxmemorySamples; i++) this.#consider(db, sample(db, volatile));
      }
      for (let best = this.#pool.pop(); best; best = this.#pool.pop()) {
        const { db, key, staleness } = best;
        const entry = db.isEmpty ? 0 : db.keyspace.table.find(key);
        if (entry === 0 || (volatile && db.keyspace.deadline(entry) === undefined)) continue;
        // A key that was used since it was sampled is spared.
        if (this.#staleness(db, entry) < staleness) continue;
        db.drop(entry, key, 'evicted');
        return true;
      }
    }
  }

  #staleness({ keyspace }: Database, entry: Entry): number {
    const { accesses, now } = this.#store;
    if (this.#poolPolicy === 'volatile-ttl') return -Number(keyspace.deadline(entry));
    const access = keyspace.access(entry);
    return accesses.countsUses ? -accesses.frequency(access, now) : accesses.idleSeconds(access, now);
  }

  #consider(db: Database, entry: Entry): void {
    const pool = this.#pool;
    const staleness = this.#staleness(db, entry);
    if (pool.length === POOL_SIZE) {
      if (staleness <= pool[0].staleness) return;
      pool.shift();
    }
    let place = pool.length;
    for (; place > 0 && pool[place - 1].staleness >= staleness; place--) pool[place] = pool[place - 1];
    pool[place] = { db, key: db.keyspace.table.key(entry).copy(), staleness };
  }
}

function sample({ keyspace: { deadlines, table } }: Database, volatile: boolean): Entry {
  return volatile ? deadlines.entry(randomBelow(deadlines.size)) : table.index.random();
}
