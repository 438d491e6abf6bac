import type { Slice } from '../../support/bytes/slice';
import type { Table } from '../tables/table';
import type { Entry, ValueOwner } from '../types/data-type';
import { HASH, type Hash } from '../types/hash';
import { LivingFields } from '../types/living-fields';
import type { FieldSchedule } from './field-schedule';

const FIELDS_AT_ONCE = 250;

/** What field expiry needs of a database: its keyspace, and ways to announce that fields have expired. */
interface Hashes {
  readonly keyspace: ValueOwner & {
    readonly table: Table;
    readonly fieldSchedule: FieldSchedule;
    preserve(entry: Entry): unknown;
    remove(entry: Entry, key: Slice): void;
  };
  readonly wantsFields: boolean;
  droppingFields(key: Slice, fields: readonly Slice[] | undefined): void;
  changedByExpiry(key: Slice, event: 'hexpired' | 'del', fields?: readonly Slice[]): void;
}

export interface ExpiryState {
  /** The time of the command in progress. */
  readonly now: number;
  /**
   * Whether commands come from the AOF or a primary. Those send their own DELs, so nothing expires here. Nor do size
   * limits apply.
   */
  readonly isReplaying: boolean;
  /** On a replica, and while writes are paused, reading hides what has expired, but does not remove it. */
  readonly keepsExpired: boolean;
  readonly counters: { expiredFields: number };
}

/**
 * Removes the fields of a database's hashes that have expired. Finding a key removes a few; when more are due, a
 * command removes those that it would see, and leaves the rest to the sweep.
 */
export class FieldExpiry {
  readonly #db: Hashes;
  readonly #shared: ExpiryState;

  constructor(db: Hashes, shared: ExpiryState) {
    this.#db = db;
    this.#shared = shared;
  }

  hasDue(entry: Entry): boolean {
    const { keyspace } = this.#db;
    const { now, isReplaying } = this.#shared;
    if (keyspace.fieldSchedule.earliest >= now || isReplaying || !keyspace.isTimed(entry)) return false;
    return HASH.open(keyspace, entry).earliestDeadline < now;
  }

  /** Removes about `most` fields, or the key if none of its fields is left alive. Returns whether the key stays. */
  drop(entry: Entry, most: number = FIELDS_AT_ONCE): boolean {
    const { now, counters } = this.#shared;
    const db = this.#db;
    const hash = this.#openForChange(entry);
    const key = db.keyspace.table.key(entry);
    const listed = db.wantsFields ? hash.dueFields(now, hash.outlives(now) ? most : Infinity) : undefined;
    if (!hash.outlives(now)) {
      counters.expiredFields += hash.size;
      db.droppingFields(key, undefined);
      db.changedByExpiry(key, 'hexpired', listed);
      db.changedByExpiry(key, 'del');
      db.keyspace.remove(entry, key);
      return false;
    }
    for (let dropped = 0; dropped < most && hash.earliestDeadline < now; dropped += FIELDS_AT_ONCE) {
      this.#delete(hash, key, hash.dueFields(now, FIELDS_AT_ONCE));
    }
    db.changedByExpiry(key, 'hexpired', listed);
    return true;
  }

  isAllDue(entry: Entry): boolean {
    return this.hasDue(entry) && !HASH.open(this.#db.keyspace, entry).outlives(this.#shared.now);
  }

  /** Removes a batch of expired fields, or all of them under `keepsExpired`. Returns whether the key stays. */
  survives(entry: Entry): boolean {
    return !this.hasDue(entry) || this.drop(entry, this.#shared.keepsExpired ? Infinity : FIELDS_AT_ONCE);
  }

  /** Opens a hash after removing its expired fields: those in `named`, or else all. A replica only hides them. */
  open(entry: Entry, named: readonly Slice[] | undefined): Hash {
    const { keyspace } = this.#db;
    if (this.#shared.keepsExpired) return new LivingFields(keyspace, entry, this.#shared.now);
    if (named) this.#dropAmong(entry, named);
    else this.drop(entry, Infinity);
    return HASH.open(keyspace, entry);
  }

  #dropAmong(entry: Entry, words: readonly Slice[]): void {
    const { now } = this.#shared;
    const hash = this.#openForChange(entry);
    const key = this.#db.keyspace.table.key(entry);
    const dropped: Slice[] = [];
    for (const word of words) {
      if ((hash.deadline(word) ?? Infinity) >= now) continue;
      this.#delete(hash, key, [word]);
      dropped.push(word);
    }
    if (dropped.length > 0) this.#db.changedByExpiry(key, 'hexpired', dropped);
  }

  #openForChange(entry: Entry): Hash {
    this.#db.keyspace.preserve(entry);
    return HASH.open(this.#db.keyspace, entry);
  }

  #delete(hash: Hash, key: Slice, fields: readonly Slice[]): void {
    this.#db.droppingFields(key, fields);
    this.#shared.counters.expiredFields += fields.length;
    for (const field of fields) hash.delete(field);
  }
}
