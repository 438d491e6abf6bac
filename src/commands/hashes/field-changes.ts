import type { Context } from '../../contract/context';
import type { Hash } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { journalInBatches } from '../shared/effects';

/** Changes the deadlines of existing fields, then announces and journals each kind of change once. */
export class FieldChanges {
  readonly #context: Context;
  readonly #key: Slice;
  readonly #hash: Hash;
  readonly #deleted: Slice[] = [];
  readonly #timed: Slice[] = [];
  readonly #persisted: Slice[] = [];
  #deadline = 0;
  #hasExpired = false;

  constructor(context: Context, key: Slice, hash: Hash) {
    this.#context = context;
    this.#key = key;
    this.#hash = hash;
  }

  delete(field: Slice): void {
    if (this.#hash.delete(field)) this.#deleted.push(field);
  }

  /** Returns false if the time has passed, and the field is gone. All fields get the same time. */
  expire(field: Slice, deadline: number): boolean {
    if (this.#context.db.hasPassed(deadline)) {
      this.delete(field);
      this.#hasExpired = true;
      return false;
    }
    this.#hash.setDeadline(field, deadline);
    this.#timed.push(field);
    this.#deadline = deadline;
    return true;
  }

  persist(field: Slice): boolean {
    return this.#hash.clearDeadline(field) && this.#persisted.push(field) > 0;
  }

  conclude(): void {
    const { db, journal, version } = this.#context;
    const [key, timed, persisted] = [this.#key, this.#timed, this.#persisted];
    if (timed.length > 0) {
      db.changed(key, 'hexpire', timed);
      journal?.instead(['HPEXPIREAT', key, this.#deadline, 'FIELDS', timed.length, ...timed]);
    }
    if (persisted.length > 0) {
      db.changed(key, 'hpersist', persisted);
      journal?.instead(['HPERSIST', key, 'FIELDS', persisted.length, ...persisted]);
    }
    if (this.#deleted.length === 0) return;
    db.shrank(
      key,
      this.#hasExpired && version.answersAs('valkey 9.0') ? 'hexpired' : 'hdel',
      this.#hash.size,
      this.#deleted,
    );
    journalInBatches(journal, ['HDEL', key], (add) => this.#deleted.forEach(add));
  }
}
