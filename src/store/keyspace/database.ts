import { EMPTY, type Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import { WRONG_TYPE } from '../../support/reply-error';
import { PAGE_BYTES } from '../bits/page-size';
import { PagedString } from '../bits/paged-string';
import type { StringPool } from '../bits/string-pool';
import type { ReadonlyString, StringValue } from '../bits/string-value';
import type { ExpiryState } from '../expiry/field-expiry';
import { FieldExpiry } from '../expiry/field-expiry';
import type { Arena } from '../memory/arena';
import type { Meter } from '../memory/meter';
import type { WritableEntry } from '../types/data-type';
import { type DataType, type Entry, HASH_TYPE, STRING_TYPE } from '../types/data-type';
import type { KeyEvent } from './events';
import { HANDLE_ROOM, Keyspace, type ValueRef } from './keyspace';
import type { AccessTracker } from './lru';

/** A value written whole stays in one piece up to this size. One that is edited becomes pages past one page. */
export const MAX_FLAT_BYTES = 1024 * 1024;

export interface StoreObserver {
  /** Whether it has any use for the `fields` of a change, which otherwise need not be listed. */
  readonly wantsFields: boolean;
  /** Called for every change to a key. WATCH, blocked clients, tracking and keyspace events all depend on it. */
  changed(db: Database, key: Slice, event: KeyEvent, fields?: readonly Slice[]): void;
  /** Keyspace events that are not changes in themselves. */
  noticed(db: Database, key: Slice, event: 'keymiss' | 'new' | 'overwritten' | 'type_changed'): void;
  /** Told which fields have expired, or undefined for all, before the notice of that change. */
  droppingFields(db: Database, key: Slice, fields: readonly Slice[] | undefined): void;
  /** Called before and after all of a database's keys are flushed or swapped. */
  replacing(db: Database): void;
  replaced(db: Database, now: number): void;
}

export class KeyCounters {
  hits = 0;
  misses = 0;
  expired = 0;
  expiredFields = 0;
  evicted = 0;
}

/** What the databases of one server share. */
export interface SharedState extends ExpiryState {
  /** Counts what commands change, so that dispatch can tell whether to pass one to the AOF and replicas. */
  changes: number;
  readonly counters: KeyCounters;
  readonly meter: Meter;
  readonly pages: StringPool;
  readonly accesses: AccessTracker;
  readonly observer: StoreObserver;
  /** The arena that a database is to share with others when it is first used, if any. */
  sharedArena(): Arena | undefined;
}

/** A numbered database as commands see it: expired keys are gone, types are checked and changes are announced. */
export class Database {
  readonly fieldExpiry: FieldExpiry;
  readonly #shared: SharedState;
  #keyspace: Keyspace | undefined = undefined;

  constructor(
    readonly index: number,
    shared: SharedState,
  ) {
    this.#shared = shared;
    this.fieldExpiry = new FieldExpiry(this, shared);
  }

  /** Made on first use, so that an unused database costs nothing. */
  get keyspace(): Keyspace {
    this.#keyspace ??= new Keyspace(this.#shared.meter, this.#shared.pages, this.#shared.sharedArena());
    return this.#keyspace;
  }

  get isInUse(): boolean {
    return this.#keyspace !== undefined;
  }

  /** Whether no key is stored, not even an expired one. */
  get isEmpty(): boolean {
    return this.#keyspace === undefined || this.#keyspace.table.size === 0;
  }

  get size(): number {
    return this.isEmpty ? 0 : this.keyspace.table.size - this.keyspace.deadlines.countDue(this.#shared.now);
  }

  /** Finds a live key without counting as a use of it. */
  peek(key: Slice): Entry {
    const { keyspace } = this;
    const entry = keyspace.table.find(key);
    if (entry === 0 || !keyspace.hasDeadlines) return entry;
    return this.#shared.keepsExpired ? this.#unlessHidden(entry) : this.#unlessExpired(entry, key);
  }

  /** Finds a key as a hit or a miss, without counting as a use of it. */
  inspect(key: Slice): Entry {
    const shared = this.#shared;
    const entry = this.peek(key);
    if (entry !== 0) {
      shared.counters.hits++;
    } else {
      shared.counters.misses++;
      shared.observer.noticed(this, key, 'keymiss');
    }
    return entry;
  }

  find(key: Slice): Entry {
    const entry = this.inspect(key);
    if (entry !== 0 && !this.#shared.accesses.ignoresReads) this.#touch(entry);
    return entry;
  }

  /** Finds a key that is about to change. A snapshot in progress first takes its copy of the key. */
  findForWrite(key: Slice): WritableEntry {
    const { keyspace } = this;
    const stored = keyspace.table.find(key);
    const entry = stored !== 0 && keyspace.hasDeadlines ? this.#unlessExpired(stored, key) : stored;
    if (entry === 0) return 0;
    this.#touch(entry);
    return keyspace.preserve(entry);
  }

  get<View>(type: DataType<unknown, View>, key: Slice, named?: readonly Slice[]): View | undefined {
    return this.open(type, this.find(key), named);
  }

  getForWrite<Value>(type: DataType<Value>, key: Slice, named?: readonly Slice[]): Value | undefined {
    return this.openForWrite(type, this.findForWrite(key), named);
  }

  getOrCreate<Value>(type: DataType<Value>, key: Slice, named?: readonly Slice[]): Value {
    return this.getForWrite(type, key, named) ?? this.create(type, key);
  }

  /** `named` is the arguments of a command that touches only the hash fields that it names. Only those are expired. */
  open<View>(type: DataType<unknown, View>, entry: Entry, named?: readonly Slice[]): View | undefined {
    return this.#open(type, entry, named);
  }

  openForWrite<Value>(type: DataType<Value>, entry: WritableEntry, named?: readonly Slice[]): Value | undefined {
    return this.#open(type, entry, named);
  }

  /** Puts an empty collection in place of whatever the key holds. The caller fills it. */
  create<Value>(type: DataType<Value>, key: Slice): Value {
    const { keyspace } = this;
    return type.open(keyspace, this.#hold(this.findForWrite(key), key, keyspace.blank(type), false));
  }

  /** Gives an empty collection to a key that is known to be missing. */
  addBlank(type: DataType<unknown>, key: Slice): Entry {
    return this.#hold(0, key, this.keyspace.blank(type), false);
  }

  /** Lends an empty collection that has no key. */
  withDraft<Value, Result>(type: DataType<Value>, use: (value: Value, draft: Entry) => Result): Result {
    const { keyspace } = this;
    const draft = keyspace.draft(type);
    try {
      return use(type.open(keyspace, draft), draft);
    } finally {
      keyspace.discardDraft(draft);
    }
  }

  /**
   * Replaces a key by a collection that `fill` provides, or deletes it if that is empty, and returns the size.
   * The old value stays until `fill` is done, so it may be one of the sources, and survives a failure.
   */
  rebuild<Value extends { readonly size: number }>(
    type: DataType<Value>,
    key: Slice,
    event: KeyEvent,
    fill: (value: Value) => void,
  ): number {
    return this.withDraft(type, (value, draft) => {
      fill(value);
      const { size } = value;
      if (size === 0) {
        this.delete(key);
        return 0;
      }
      const oldType = this.typeAt(key);
      this.putDraft(key, draft);
      this.overwrote(key, oldType, type.code);
      this.changed(key, event);
      return size;
    });
  }

  /** Gives a key the collection that a draft holds, in place of any value. */
  putDraft(key: Slice, draft: Entry): void {
    const { keyspace } = this;
    const owner = this.#putFlat(this.findForWrite(key), key, HANDLE_ROOM, false);
    keyspace.hold(owner, keyspace.surrender(draft));
    if (keyspace.isEdited(draft)) keyspace.markEdited(owner);
  }

  /** Sends the `new` event for a key that has replaced another, as Redis does since it deletes the old one first. */
  renewed(key: Slice): void {
    this.#shared.observer.noticed(this, key, 'new');
  }

  /** The code of a key's type, or undefined if it is missing. */
  typeAt(key: Slice): number | undefined {
    const entry = this.peek(key);
    return entry === 0 ? undefined : this.keyspace.typeOf(entry);
  }

  /** Announces that a key's whole value was replaced, if it had one. */
  overwrote(key: Slice, oldType: number | undefined, type: number): void {
    const { observer } = this.#shared;
    if (oldType === undefined) return;
    observer.noticed(this, key, 'overwritten');
    if (oldType !== type) observer.noticed(this, key, 'type_changed');
  }

  /** A string for BITOP. One that is longer than a page is turned into pages, which is where the kernels work. */
  getBitmap(key: Slice): StringValue | undefined {
    const entry = this.find(key);
    const value = this.#stringAt(entry);
    if (value === undefined || value instanceof PagedString || value.length <= PAGE_BYTES) return value;
    return this.#stringAt(this.#holdString(entry, key, PagedString.from(this.#shared.pages, value), true));
  }

  getString(key: Slice): ReadonlyString | undefined {
    return this.#stringAt(this.find(key));
  }

  stringAt(entry: Entry): ReadonlyString | undefined {
    return this.#stringAt(entry);
  }

  stringForWrite(entry: WritableEntry): StringValue | undefined {
    return this.#stringAt(entry);
  }

  /** Stores a string in place of `entry`, which `findForWrite` gave. A paged value now belongs to the key. */
  putString(entry: WritableEntry, key: Slice, value: StringValue, keepDeadline = false, willExpire = false): Entry {
    if (value instanceof PagedString) return this.#holdString(entry, key, value, keepDeadline);
    if (value.length <= MAX_FLAT_BYTES) return this.#putFlat(entry, key, value, keepDeadline, willExpire);
    return this.#holdString(entry, key, PagedString.from(this.#shared.pages, value), keepDeadline);
  }

  /** Replaces a key's whole value as SET does: `putString`, plus the deadline and the `overwritten` event. */
  setString(entry: WritableEntry, key: Slice, value: StringValue, deadline?: Int, keepDeadline = false): Entry {
    const oldType = entry === 0 ? undefined : this.keyspace.typeOf(entry);
    const expires = deadline !== undefined;
    const stored = this.putString(entry, key, value, keepDeadline || expires, expires);
    this.overwrote(key, oldType, STRING_TYPE);
    return expires ? this.keyspace.setDeadline(stored, deadline) : stored;
  }

  /** The string at `entry`, made or padded with zeros to at least `length` bytes, for changing in place. */
  editString(entry: WritableEntry, key: Slice, length: number): StringValue {
    const { keyspace } = this;
    const value = this.#stringAt(entry) ?? EMPTY;
    if (value instanceof PagedString) {
      value.length = Math.max(value.length, length);
      return value;
    }
    if (length > value.length && length > PAGE_BYTES) {
      const paged = PagedString.from(this.#shared.pages, value);
      paged.length = length;
      this.#holdString(entry, key, paged, true);
      return paged;
    }
    let edited = entry === 0 ? this.#putFlat(0, key, EMPTY, false) : entry;
    if (length > value.length) edited = keyspace.extendFlat(edited, key, length);
    keyspace.markEdited(edited);
    return keyspace.table.value(edited);
  }

  delete(key: Slice): boolean {
    const entry = this.findForWrite(key);
    if (entry === 0) return false;
    this.keyspace.remove(entry, key);
    this.changed(key, 'del');
    return true;
  }

  removeIfHollow(key: Slice): void {
    const entry = this.isEmpty ? 0 : this.peek(key);
    if (entry !== 0 && this.keyspace.isHollow(entry)) this.keyspace.remove(entry, key);
  }

  /** Gives `key` in `target` the value and deadline of `entry`. With `move`, the original key is removed. */
  transfer(entry: Entry, target: Database, key: Slice, move: boolean): void {
    const { keyspace } = this;
    const edited = keyspace.isEdited(entry);
    const replaced = target.findForWrite(key);
    let copy: Entry;
    if (keyspace.isFlat(entry)) {
      copy = target.#putFlat(replaced, key, keyspace.table.value(entry), false);
    } else if (move && (target === this || keyspace.typeOf(entry) === STRING_TYPE)) {
      copy = target.#putFlat(replaced, key, HANDLE_ROOM, false);
      target.keyspace.hold(copy, keyspace.surrender(entry));
    } else {
      copy = target.#hold(replaced, key, target.keyspace.copyOf(keyspace.valueRef(entry), keyspace.heap), false);
    }
    if (edited) target.keyspace.markEdited(copy);
    if (replaced !== 0) target.renewed(key);
    const deadline = keyspace.deadline(entry);
    if (deadline !== undefined) target.keyspace.setDeadline(copy, deadline);
    if (move) keyspace.remove(entry, keyspace.table.key(entry));
  }

  /** Whether a deadline being set now has already passed. */
  hasPassed(deadline: Int): boolean {
    return deadline <= this.#shared.now && !this.#shared.isReplaying;
  }

  /** Whether a change to a hash should list its fields. */
  get wantsFields(): boolean {
    return this.#shared.observer.wantsFields;
  }

  changed(key: Slice, event: KeyEvent, fields?: readonly Slice[]): void {
    this.#shared.changes++;
    this.#shared.observer.changed(this, key, event, fields);
  }

  /** Announces a change that took elements away, and deletes the key if none is left. */
  shrank(key: Slice, event: KeyEvent, remaining: number, fields?: readonly Slice[]): void {
    this.changed(key, event, fields);
    if (remaining > 0) return;
    this.keyspace.remove(this.peek(key), key);
    this.#shared.observer.changed(this, key, 'del');
  }

  /** For `FieldExpiry`, before it removes these fields or, if they are undefined, the whole hash. */
  droppingFields(key: Slice, fields: readonly Slice[] | undefined): void {
    this.#shared.observer.droppingFields(this, key, fields);
  }

  /** Announces a change that no command asked for. */
  changedByExpiry(key: Slice, event: 'hexpired' | 'del', fields?: readonly Slice[]): void {
    this.#shared.observer.changed(this, key, event, fields);
  }

  /** Removes a key that has expired or is evicted. */
  drop(entry: Entry, key: Slice, cause: 'expired' | 'evicted'): void {
    this.keyspace.preserve(entry);
    this.#shared.counters[cause]++;
    // Announced first, since `key` may be the entry's own bytes.
    this.#shared.observer.changed(this, key, cause);
    this.keyspace.remove(entry, key);
  }

  flush(): void {
    this.#shared.observer.replacing(this);
    this.#shared.changes += this.#keyspace?.table.size ?? 0;
    this.#keyspace?.discard();
    this.#keyspace = undefined;
    this.#shared.observer.replaced(this, this.#shared.now);
  }

  /** Lets an empty database choose its arena anew. */
  releaseIfEmpty(): void {
    if (!this.isEmpty) return;
    this.#keyspace?.discard();
    this.#keyspace = undefined;
  }

  swap(other: Database): void {
    const { observer } = this.#shared;
    if (other === this) return;
    this.#shared.changes++;
    for (const db of [this, other]) observer.replacing(db);
    [this.#keyspace, other.#keyspace] = [other.#keyspace, this.#keyspace];
    for (const db of [this, other]) observer.replaced(db, this.#shared.now);
  }

  #open<Value, View>(type: DataType<Value, View>, entry: Entry, named?: readonly Slice[]): (Value & View) | undefined {
    if (entry === 0) return undefined;
    if (this.keyspace.typeOf(entry) !== type.code) throw WRONG_TYPE;
    if (type.code === HASH_TYPE && this.fieldExpiry.hasDue(entry))
      return this.fieldExpiry.open(entry, named) as Value & View;
    return type.open(this.keyspace, entry);
  }

  #stringAt(entry: Entry): StringValue | undefined {
    if (entry === 0) return undefined;
    const { keyspace } = this;
    if (keyspace.typeOf(entry) !== STRING_TYPE) throw WRONG_TYPE;
    return keyspace.isFlat(entry) ? keyspace.table.value(entry) : keyspace.pagedString(entry);
  }

  #unlessExpired(entry: Entry, key: Slice): Entry {
    if (this.#shared.isReplaying) return entry;
    if (!this.keyspace.isDue(entry, this.#shared.now)) return this.fieldExpiry.survives(entry) ? entry : 0;
    this.drop(entry, key, 'expired');
    return 0;
  }

  #unlessHidden(entry: Entry): Entry {
    if (this.#shared.isReplaying) return entry;
    return this.keyspace.isDue(entry, this.#shared.now) || this.fieldExpiry.isAllDue(entry) ? 0 : entry;
  }

  #touch(entry: Entry): void {
    const { keyspace } = this;
    const { accesses, now } = this.#shared;
    const access = keyspace.access(entry);
    const touched = accesses.touched(access, now);
    if (touched !== access) keyspace.setAccess(entry, touched);
  }

  #putFlat(entry: Entry, key: Slice, value: Slice, keepDeadline: boolean, willExpire = false): Entry {
    const { keyspace } = this;
    const shared = this.#shared;
    if (entry === 0) {
      const added = keyspace.add(key, value, shared.accesses.first(shared.now), willExpire);
      shared.observer.noticed(this, key, 'new');
      return added;
    }
    const moved = keyspace.setFlat(entry, key, value, willExpire);
    if (!keepDeadline) keyspace.clearDeadline(moved);
    return moved;
  }

  #hold(entry: Entry, key: Slice, value: ValueRef, keepDeadline: boolean): Entry {
    const owner = this.#putFlat(entry, key, HANDLE_ROOM, keepDeadline);
    this.keyspace.hold(owner, value);
    return owner;
  }

  #holdString(entry: Entry, key: Slice, { address }: PagedString, keepDeadline: boolean): Entry {
    return this.#hold(entry, key, { type: STRING_TYPE, address, isPacked: false }, keepDeadline);
  }
}
