import { Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import type { Steps } from '../../support/visiting';
import { OwnedStrings } from '../bits/owned-strings';
import { PagedString } from '../bits/paged-string';
import type { StringPool } from '../bits/string-pool';
import { Deadlines } from '../expiry/deadlines';
import { FieldSchedule } from '../expiry/field-schedule';
import type { Arena } from '../memory/arena';
import type { Address } from '../memory/blocks';
import { Heap, type Structure } from '../memory/heap';
import type { Meter } from '../memory/meter';
import { Pack } from '../tables/pack';
import { OWNER_CELL, Table } from '../tables/table';
import {
  type DataType,
  type Entry,
  FORM_MASK,
  HASH_TYPE,
  STRING_TYPE,
  TIMED_HASH_FORM,
  type ValueOwner,
  type WritableEntry,
} from '../types/data-type';
import { structureOf } from '../types/structures';
import { TimedHash } from '../types/timed-hash';

/** A value kept outside its entry: a pack, a structure or a paged string. */
export interface ValueRef {
  /** A type's code, or `TIMED_HASH_FORM`. */
  readonly type: number;
  readonly address: Address;
  readonly isPacked: boolean;
}

/** The entry's cell of flags: | last access: 24 | spare | packed | snapshot mark | edited | kept outside | form: 3 | */
const FLAGS = OWNER_CELL;
const OUTSIDE = 8;
const EDITED = 16;
const MARK = 32;
const PACKED = 64;
const FORM = FORM_MASK | OUTSIDE | PACKED;
const ACCESS_SHIFT = 8;
const NO_SLOT = -1;
const KEYS_FREED_PER_STEP = 256;
/** A placeholder for the address of a value kept outside its entry. Such an entry always has room for a deadline. */
export const HANDLE_ROOM: Slice = Slice.of(Buffer.alloc(4));

/**
 * The keys of one database and everything they own, in a heap of their own: a flush drops the whole keyspace,
 * and SWAPDB exchanges two. It knows nothing of time or of who is watching; `Database` adds that.
 */
export class Keyspace implements ValueOwner {
  readonly heap: Heap;
  readonly table: Table;
  readonly deadlines: Deadlines;
  readonly fieldSchedule: FieldSchedule;
  /** Set while a snapshot is being written. It is called with each unsaved entry before that entry changes. */
  saver: ((entry: Entry) => void) | undefined = undefined;
  /** Whether it has been flushed. A snapshot may still be reading it. */
  isDiscarded = false;
  readonly #pages: StringPool;
  readonly #strings: OwnedStrings;
  /** The value of the `MARK` bit in entries that no snapshot has yet to save. */
  #savedMark = 0;

  constructor(meter: Meter, pages: StringPool, arena?: Arena) {
    this.heap = new Heap(meter, arena);
    this.table = Table.create(this.heap, 1);
    this.#pages = pages;
    this.#strings = new OwnedStrings(pages);
    this.deadlines = new Deadlines(this.heap);
    this.fieldSchedule = new FieldSchedule(this.heap);
  }

  /** Whether any key or field has a deadline. */
  get hasDeadlines(): boolean {
    return this.deadlines.size > 0 || this.fieldSchedule.size > 0;
  }

  typeOf(entry: Entry): number {
    const form = this.#formOf(entry);
    return form === TIMED_HASH_FORM ? HASH_TYPE : form;
  }

  isTimed(entry: Entry): boolean {
    return this.#formOf(entry) === TIMED_HASH_FORM;
  }

  makeTimed(entry: Entry, timed: Address): void {
    this.repack(entry, timed);
    this.#setFlags(entry, FORM_MASK | PACKED, TIMED_HASH_FORM);
  }

  /** Whether the value is a string kept in the entry itself. */
  isFlat(entry: Entry): boolean {
    return (this.heap.cell(entry, FLAGS) & OUTSIDE) === 0;
  }

  isPacked(entry: Entry): boolean {
    return (this.heap.cell(entry, FLAGS) & PACKED) !== 0;
  }

  /** Whether a string was changed in place, or a set has held a non-integer. OBJECT ENCODING shows both. */
  isEdited(entry: Entry): boolean {
    return (this.heap.cell(entry, FLAGS) & EDITED) !== 0;
  }

  markEdited(entry: Entry): void {
    this.#setFlags(entry, EDITED, EDITED);
  }

  access(entry: Entry): number {
    return this.heap.cell(entry, FLAGS) >>> ACCESS_SHIFT;
  }

  setAccess(entry: Entry, access: number): void {
    this.#setFlags(entry, -1 << ACCESS_SHIFT, access << ACCESS_SHIFT);
  }

  /** Adds a key that is not there yet, as a flat string. */
  add(key: Slice, value: Slice, access: number, willExpire: boolean): Entry {
    const entry = this.table.add(key, value, willExpire || value === HANDLE_ROOM);
    this.heap.setCell(entry, FLAGS, (access << ACCESS_SHIFT) | this.#savedMark);
    return entry;
  }

  /** An entry with no key, outside the table, that holds an empty collection. */
  draft(dataType: DataType<unknown>): Entry {
    const entry = this.table.detached(HANDLE_ROOM.length);
    this.hold(entry, this.blank(dataType));
    return entry;
  }

  discardDraft(entry: Entry): void {
    if (!this.isFlat(entry)) this.#release(entry, this.valueRef(entry));
    this.heap.free(entry);
  }

  blank(dataType: DataType<unknown>): ValueRef {
    const address = dataType.blank ? dataType.blank(this.heap) : Pack.allocate(this.heap, 0);
    return { type: dataType.code, address, isPacked: !dataType.blank };
  }

  /** Replaces any value by a flat string, and returns the entry, which may have moved. */
  setFlat(entry: Entry, key: Slice, value: Slice, willExpire: boolean): Entry {
    const old = this.isFlat(entry) ? undefined : this.valueRef(entry);
    const moved = this.#follow(entry, this.table.setValue(entry, key, value, willExpire || value === HANDLE_ROOM));
    this.#setFlags(moved, FORM | EDITED, STRING_TYPE);
    if (old) this.#release(entry, old);
    return moved;
  }

  extendFlat(entry: Entry, key: Slice, length: number): Entry {
    return this.#follow(entry, this.table.extendValue(entry, key, length));
  }

  /** Turns an entry whose flat value is `HANDLE_ROOM` into one that holds `value`. */
  hold(entry: Entry, value: ValueRef): void {
    const { type, address, isPacked } = value;
    this.#setFlags(entry, FORM, type | OUTSIDE | (isPacked ? PACKED : 0));
    this.repack(entry, address);
    if (type === STRING_TYPE) this.#strings.add(address, entry);
    this.fieldSchedule.move(entry, Infinity, this.#earliestFieldOf(value));
  }

  repack(entry: Entry, pack: Address): void {
    this.heap.bytesOf(entry).writeInt32LE(pack, this.table.valueOffset(entry));
  }

  unpack(entry: Entry, structure: Address): void {
    this.heap.free(this.handle(entry));
    this.repack(entry, structure);
    this.#setFlags(entry, PACKED, 0);
  }

  handle(entry: Entry): Address {
    const bytes = this.heap.bytesOf(entry);
    const at = this.table.valueOffset(entry);
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }

  valueRef(entry: Entry): ValueRef {
    return {
      type: this.#formOf(entry),
      address: this.handle(entry),
      isPacked: this.isPacked(entry),
    };
  }

  pagedString(entry: Entry): PagedString {
    return new PagedString(this.#pages, this.handle(entry));
  }

  /** Undefined for a string or a pack. */
  structure(entry: Entry): Structure | undefined {
    const type = this.#formOf(entry);
    if (type === STRING_TYPE || this.isPacked(entry)) return undefined;
    return structureOf(type, this.heap, this.handle(entry));
  }

  /** A copy, for this keyspace to hold, of a value in the heap of any. */
  copyOf({ type, address, isPacked }: ValueRef, source: Heap): ValueRef {
    let copy: Address;
    if (type === STRING_TYPE) copy = new PagedString(this.#pages, address).clone().address;
    else if (isPacked) copy = this.heap.copyBlock(source, address);
    else copy = structureOf(type, source, address).clone(this.heap);
    return { type, address: copy, isPacked };
  }

  /** Detaches and returns a value kept outside its entry. The caller must then remove the entry. */
  surrender(entry: Entry): ValueRef {
    const value = this.valueRef(entry);
    if (value.type === STRING_TYPE) this.#strings.delete(value.address);
    this.fieldSchedule.move(entry, this.#earliestFieldOf(value), Infinity);
    this.#setFlags(entry, FORM, STRING_TYPE);
    return value;
  }

  /** Moves an entry to wherever the heap now allocates, and its value too unless that is larger than `limit`. */
  relocate(entry: Entry, limit: number): void {
    const moved = this.#follow(entry, this.table.relocate(entry));
    if (this.isFlat(moved)) return;
    const old = this.valueRef(moved);
    if (old.type === STRING_TYPE) {
      this.#strings.setEntry(old.address, moved);
      return;
    }
    this.fieldSchedule.move(entry, this.#earliestFieldOf(old), Infinity);
    this.fieldSchedule.move(moved, Infinity, this.#earliestFieldOf(old));
    if (this.memory(moved) > limit) return;
    const copy = this.copyOf(old, this.heap);
    this.#release(moved, old);
    this.hold(moved, copy);
  }

  remove(entry: Entry, key: Slice): void {
    if (!this.isFlat(entry)) this.#release(entry, this.valueRef(entry));
    this.clearDeadline(entry);
    this.table.remove(entry, key);
  }

  deadline(entry: Entry): Int | undefined {
    const slot = this.#slotOf(entry);
    return slot === NO_SLOT ? undefined : this.deadlines.time(slot);
  }

  isDue(entry: Entry, now: number): boolean {
    const slot = this.#slotOf(entry);
    return slot !== NO_SLOT && this.deadlines.isDue(slot, now);
  }

  /** Returns the entry, which moves if it had no room for a deadline. */
  setDeadline(entry: Entry, time: Int): Entry {
    const slot = this.#slotOf(entry);
    if (slot !== NO_SLOT) {
      this.deadlines.setTime(slot, time);
      return entry;
    }
    const roomy = this.table.hasExtra(entry) ? entry : this.table.relocate(entry, true);
    this.#setSlot(roomy, this.deadlines.add(roomy, time));
    return roomy;
  }

  clearDeadline(entry: Entry): boolean {
    const slot = this.deadlines.size === 0 ? NO_SLOT : this.#slotOf(entry);
    if (slot === NO_SLOT) return false;
    const moved = this.deadlines.remove(slot);
    if (moved !== 0) this.#setSlot(moved, slot);
    this.#setSlot(entry, NO_SLOT);
    return true;
  }

  /** Whether a collection has no elements, which only a failure partway through its creation can leave. */
  isHollow(entry: Entry): boolean {
    if (this.isPacked(entry)) return Pack.countOf(this.heap, this.handle(entry)) === 0;
    return this.structure(entry)?.isHollow ?? false;
  }

  /** The bytes of an entry, its slot in the index and its value. */
  memory(entry: Entry): number {
    const own = this.heap.sizeOf(entry) + 8;
    if (this.isFlat(entry)) return own;
    if (this.isPacked(entry)) return own + this.heap.sizeOf(this.handle(entry));
    return own + (this.structure(entry) ?? this.pagedString(entry)).memory();
  }

  /** Flipping the mark makes every existing entry count as unsaved. Entries added later count as saved. */
  beginSnapshot(saver: (entry: Entry) => void): void {
    this.#savedMark ^= MARK;
    this.saver = saver;
  }

  /** Gives the entry to the snapshot in progress, unless it has it already. */
  preserve(entry: Entry): WritableEntry {
    if (this.saver !== undefined && (this.heap.cell(entry, FLAGS) & MARK) !== this.#savedMark) {
      this.#setFlags(entry, MARK, this.#savedMark);
      this.saver(entry);
    }
    return entry as WritableEntry;
  }

  /** Picking out the unsaved entries in a loop of its own lets the processor overlap the cache misses. */
  unsaved(entries: readonly Entry[]): Entry[] {
    return entries.filter((entry) => (this.heap.cell(entry, FLAGS) & MARK) !== this.#savedMark);
  }

  endSnapshot(): void {
    this.saver = undefined;
    if (this.isDiscarded) this.#abandonHeap();
  }

  /** Takes the keyspace out of `used_memory` at once. If a snapshot is running, its blocks stay until that ends. */
  discard(): void {
    this.isDiscarded = true;
    this.#strings.freeAll((entry) => this.preserve(entry));
    if (this.saver === undefined) this.#abandonHeap();
    else this.heap.moveToBackground();
  }

  #abandonHeap(): void {
    const { heap, table } = this;
    heap.abandon({ address: table.address, memory: () => heap.used, release: () => this.#releaseAll() });
  }

  /** The paged strings have been freed already. */
  *#releaseAll(): Steps {
    let cursor = 0;
    do {
      cursor = this.table.index.scan(cursor, KEYS_FREED_PER_STEP, (entry) => {
        if (this.typeOf(entry) !== STRING_TYPE) this.#release(entry, this.valueRef(entry));
      });
      yield;
    } while (cursor !== 0);
    this.fieldSchedule.free();
    yield* this.table.release();
  }

  #earliestFieldOf({ type, address }: ValueRef): number {
    return type === TIMED_HASH_FORM ? new TimedHash(this.heap, address).deadlines.order.leastScore : Infinity;
  }

  #setFlags(entry: Entry, mask: number, bits: number): void {
    this.heap.setCell(entry, FLAGS, (this.heap.cell(entry, FLAGS) & ~mask) | bits);
  }

  /** An entry's place among the deadlines is its extra cell, less one. */
  #slotOf(entry: Entry): number {
    return this.table.extra(entry) - 1;
  }

  #setSlot(entry: Entry, slot: number): void {
    this.table.setExtra(entry, slot + 1);
  }

  #follow(entry: Entry, moved: Entry): Entry {
    const slot = moved === entry ? NO_SLOT : this.#slotOf(moved);
    if (slot !== NO_SLOT) this.deadlines.setEntry(slot, moved);
    return moved;
  }

  #formOf(entry: Entry): number {
    return this.heap.cell(entry, FLAGS) & FORM_MASK;
  }

  #release(entry: Entry, value: ValueRef): void {
    const { type, address, isPacked } = value;
    this.fieldSchedule.move(entry, this.#earliestFieldOf(value), Infinity);
    if (type === STRING_TYPE) this.#strings.free(address);
    else if (isPacked) this.heap.free(address);
    else this.heap.dispose(structureOf(type, this.heap, address));
  }
}
