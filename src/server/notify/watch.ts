import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import { type Interest, interestBytes, type KeyRegistry } from './key-registry';

/** Removes the key if it has expired. Returns true if it has expired but must stay, as on a replica. */
function isOnlyHidden(db: Database, key: Slice): boolean {
  return db.peek(key) === 0 && db.keyspace.table.find(key) !== 0;
}

/** The keys that one client watches. */
export class Watch {
  tripped = false;
  bytes = 0;
  /** Keys that were expired when they were watched, or that SWAPDB brought in so. Their removal is no change. */
  readonly arrivedExpired = new Set<Interest<Watch>>();
  readonly #registry: KeyRegistry<Watch>;
  readonly #interests = new Set<Interest<Watch>>();

  constructor(registry: KeyRegistry<Watch>) {
    this.#registry = registry;
  }

  get size(): number {
    return this.#interests.size;
  }

  add(db: Database, key: Slice): void {
    // A key that has expired already goes now, so that its removal is not taken for a change.
    const isHidden = isOnlyHidden(db, key);
    const interest = this.#registry.add(db, key, this);
    if (isHidden) this.arrivedExpired.add(interest);
    if (!this.#interests.has(interest)) this.bytes += interestBytes(key);
    this.#interests.add(interest);
  }

  /** Looking at a key that has expired meanwhile removes it, which trips the watch. */
  holds(): boolean {
    for (const interest of this.#interests) {
      if (isOnlyHidden(interest.db, interest.key) && !this.arrivedExpired.has(interest)) this.tripped = true;
    }
    return !this.tripped;
  }

  end(): void {
    this.#registry.remove(this.#interests, this);
  }
}
