import type { Int } from '../support/integers';
import { Slice } from '../support/slice';
import { PagedString } from './bits/paged-string';
import { Deadlines } from './deadlines';
import { type Address, Heap, type HeapObject, type Meter } from './heap';
import { Pack } from './pack';
import { OWNER_WORD, Table } from './table';

/** A key's record in the keyspace table. Zero is no key. */
export type Entry = Address;

export const TYPE_NAMES = ['string', 'list', 'set', 'zset', 'hash', 'stream'] as const;
export type TypeName = (typeof TYPE_NAMES)[number];
export const STRING_TYPE = 0;

/** A value kept outside its entry: the address of a pack, or an object. */
export type Held = Address | HeapObject;

/** The entry's word of facts: | access: 24 | unused | snapshot mark | edited | held | type: 3 | */
const FACTS = OWNER_WORD;
const TYPE_MASK = 7;
const HELD = 8;
const EDITED = 16;
const MARK = 32;
const ACCESS_SHIFT = 8;
const DEADLINE_SLOT = OWNER_WORD + 1;
const NO_SLOT = -1;
/** A held value's handle takes the place of the value bytes: a pack's address, or an object's index inverted. */
export const HANDLE_ROOM: Slice = Slice.of(Buffer.alloc(4));

/**
 * The keys of one database and everything they own, in a heap of their own: a flush drops the whole keyspace,
 * and SWAPDB exchanges two. It knows nothing of time or of who is watching; `Database` adds that.
 */
export class Keyspace {
  readonly heap: Heap;
  readonly table: Table;
  readonly deadlines: Deadlines;
  /** Set while a snapshot is being written: it is given each entry that it lacks before that entry changes. */
  saver: ((entry: Entry) => void) | undefined = undefined;
  readonly #objects: (HeapObject | undefined)[] = [];
  readonly #vacantObjects: number[] = [];
  /** Pages belong to the server rather than to this heap, so they must be given back one by one. */
  readonly #pagedStrings = new Set<HeapObject>();
  /** The mark of entries that no snapshot is waiting for. */
  #savedMark = 0;
  #discarded = false;

  constructor(meter: Meter) {
    this.heap = new Heap(meter);
    this.table = new Table(this.heap, 2);
    this.deadlines = new Deadlines(this.heap);
  }

  typeOf(entry: Entry): number {
    return this.heap.word(entry, FACTS) & TYPE_MASK;
  }

  /** Whether the value is a string kept in the entry itself. */
  isFlat(entry: Entry): boolean {
    return (this.heap.word(entry, FACTS) & HELD) === 0;
  }

  /** Whether the value has left its plainest form: a string changed in place, or a set of integers no more. */
  isEdited(entry: Entry): boolean {
    return (this.heap.word(entry, FACTS) & EDITED) !== 0;
  }

  markEdited(entry: Entry): void {
    this.#setFacts(entry, EDITED, EDITED);
  }

  access(entry: Entry): number {
    return this.heap.word(entry, FACTS) >>> ACCESS_SHIFT;
  }

  setAccess(entry: Entry, access: number): void {
    this.#setFacts(entry, -1 << ACCESS_SHIFT, access << ACCESS_SHIFT);
  }

  /** Adds a key that is not there yet, as a flat string. */
  add(key: Slice, value: Slice, access: number): Entry {
    const entry = this.table.add(key, value);
    this.heap.setWord(entry, FACTS, (access << ACCESS_SHIFT) | this.#savedMark);
    this.heap.setWord(entry, DEADLINE_SLOT, NO_SLOT);
    return entry;
  }

  /** An entry with no key, outside the table, that holds an empty collection. */
  draft(kind: Kind<unknown>): Entry {
    const entry = this.table.detached(HANDLE_ROOM.length);
    this.hold(entry, kind.code, kind.blank(this.heap));
    return entry;
  }

  discardDraft(entry: Entry): void {
    if (!this.isFlat(entry)) this.#release(this.#handle(entry));
    this.heap.free(entry);
  }

  /** Replaces any value by a flat string, and returns the entry, which may have moved. */
  setFlat(entry: Entry, key: Slice, value: Slice): Entry {
    const handle = this.isFlat(entry) ? 0 : this.#handle(entry);
    const moved = this.#follow(entry, this.table.setValue(entry, key, value));
    this.#setFacts(moved, TYPE_MASK | HELD | EDITED, STRING_TYPE);
    if (handle !== 0) this.#release(handle);
    return moved;
  }

  extendFlat(entry: Entry, key: Slice, length: number): Entry {
    return this.#follow(entry, this.table.extendValue(entry, key, length));
  }

  /** Turns an entry whose flat value is `HANDLE_ROOM` into one that holds `value`. */
  hold(entry: Entry, type: number, value: Held): void {
    this.#setFacts(entry, TYPE_MASK | HELD, type | HELD);
    this.rehold(entry, value);
  }

  /** Records that a pack has moved, or has been replaced by an object. */
  rehold(entry: Entry, value: Held): void {
    const handle = typeof value === 'number' ? value : this.#register(value);
    this.heap.bytesOf(entry).writeInt32LE(handle, this.table.valueOffset(entry));
  }

  held(entry: Entry): Held {
    const handle = this.#handle(entry);
    return handle > 0 ? handle : (this.#objects[~handle] as HeapObject);
  }

  /** Takes the held value away from its entry, which is left an empty shell to be removed. */
  surrender(entry: Entry): Held {
    const value = this.held(entry);
    if (typeof value !== 'number') this.#unregister(this.#handle(entry));
    this.#setFacts(entry, TYPE_MASK | HELD, STRING_TYPE);
    return value;
  }

  remove(entry: Entry, key: Slice): void {
    if (!this.isFlat(entry)) this.#release(this.#handle(entry));
    this.clearDeadline(entry);
    this.table.remove(entry, key);
  }

  deadline(entry: Entry): Int | undefined {
    const slot = this.heap.word(entry, DEADLINE_SLOT);
    return slot === NO_SLOT ? undefined : this.deadlines.time(slot);
  }

  isDue(entry: Entry, now: number): boolean {
    const slot = this.heap.word(entry, DEADLINE_SLOT);
    return slot !== NO_SLOT && this.deadlines.isDue(slot, now);
  }

  setDeadline(entry: Entry, time: Int): void {
    const slot = this.heap.word(entry, DEADLINE_SLOT);
    if (slot === NO_SLOT) this.heap.setWord(entry, DEADLINE_SLOT, this.deadlines.add(entry, time));
    else this.deadlines.setTime(slot, time);
  }

  clearDeadline(entry: Entry): boolean {
    const slot = this.heap.word(entry, DEADLINE_SLOT);
    if (slot === NO_SLOT) return false;
    const moved = this.deadlines.remove(slot);
    if (moved !== 0) this.heap.setWord(moved, DEADLINE_SLOT, slot);
    this.heap.setWord(entry, DEADLINE_SLOT, NO_SLOT);
    return true;
  }

  /** Whether a collection has no elements, which only a failure partway through its creation can leave. */
  isHollow(entry: Entry): boolean {
    if (this.isFlat(entry)) return false;
    const value = this.held(entry);
    return typeof value === 'number' ? new Pack(this.heap, value).count === 0 : value.isHollow === true;
  }

  /** The bytes of an entry, its slot in the index and its value. */
  memory(entry: Entry): number {
    const own = this.heap.sizeOf(entry) + 8;
    if (this.isFlat(entry)) return own;
    const value = this.held(entry);
    return own + (typeof value === 'number' ? this.heap.sizeOf(value) : value.memory());
  }

  /** Flipping the mark makes every present entry unsaved, and no later one. */
  beginSnapshot(saver: (entry: Entry) => void): void {
    this.#savedMark ^= MARK;
    this.saver = saver;
  }

  /** Gives the entry to the snapshot in progress, unless it has it already. */
  preserve(entry: Entry): void {
    if (this.saver === undefined || (this.heap.word(entry, FACTS) & MARK) === this.#savedMark) return;
    this.#setFacts(entry, MARK, this.#savedMark);
    this.saver(entry);
  }

  preserveAll(entries: readonly Entry[]): void {
    // Picking out the unsaved ones in a loop of its own lets the processor overlap the cache misses.
    const unsaved = entries.filter((entry) => (this.heap.word(entry, FACTS) & MARK) !== this.#savedMark);
    for (const entry of unsaved) this.preserve(entry);
  }

  endSnapshot(): void {
    this.saver = undefined;
    if (this.#discarded) this.discard();
  }

  /** Lets go of everything, once no snapshot needs it. */
  discard(): void {
    this.#discarded = true;
    this.heap.abandon();
    if (this.saver !== undefined) return;
    for (const value of this.#pagedStrings) value.free();
    this.#pagedStrings.clear();
  }

  #setFacts(entry: Entry, mask: number, bits: number): void {
    this.heap.setWord(entry, FACTS, (this.heap.word(entry, FACTS) & ~mask) | bits);
  }

  #follow(entry: Entry, moved: Entry): Entry {
    const slot = moved === entry ? NO_SLOT : this.heap.word(moved, DEADLINE_SLOT);
    if (slot !== NO_SLOT) this.deadlines.setEntry(slot, moved);
    return moved;
  }

  #handle(entry: Entry): number {
    const bytes = this.heap.bytesOf(entry);
    const at = this.table.valueOffset(entry);
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }

  #register(value: HeapObject): number {
    const index = this.#vacantObjects.pop() ?? this.#objects.length;
    this.#objects[index] = value;
    if (value instanceof PagedString) this.#pagedStrings.add(value);
    return ~index;
  }

  #unregister(handle: number): HeapObject {
    const value = this.#objects[~handle] as HeapObject;
    this.#objects[~handle] = undefined;
    this.#vacantObjects.push(~handle);
    this.#pagedStrings.delete(value);
    return value;
  }

  #release(handle: number): void {
    if (handle > 0) this.heap.free(handle);
    else this.#unregister(handle).free();
  }
}

/** How a type of collection is opened and made. Its code is its place in `TYPE_NAMES`. */
export interface Kind<Value> {
  readonly code: number;
  /** What an empty one holds. */
  blank(heap: Heap): Held;
  open(keyspace: Keyspace, entry: Entry): Value;
}
