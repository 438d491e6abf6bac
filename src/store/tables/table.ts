import { copyBytes, Slice } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import { type Address, byteOffset, cellOffset, noteIn } from '../memory/blocks';
import type { Capture } from '../memory/disposals';
import type { Heap, Structure } from '../memory/heap';
import { HashIndex, INDEX_CELLS } from './hash-index';
import { hashKey, randomSeed } from './key-hash';

/** The first cell of a record that a table's owner may use. */
export const OWNER_CELL = 1;

/** The cells that a long record has after its owner's. */
const KEY_LENGTH = 0;
const VALUE_LENGTH = 1;
const EXTRA = 2;
const LONG_BYTES = 12;
const LENGTH_BITS = 10;
/** The most that a short record's key and value may take together. */
const SHORT_LENGTH = 1023;

const SEED = 1;
const SECOND_SEED = 2;
const FIXED_CELLS = 3;
const RECORD_UNITS = 4;
const INDEX = 5;
/** The first cell of a table's header that its owner may use. */
export const TABLE_CELLS: number = INDEX + INDEX_CELLS;

/**
 * Maps bytes to bytes, for the keyspace and for large hashes, sets and sorted sets. A record is one heap block:
 *
 *     short: | block header, with both lengths as its note | the owner's cells ... | key | value | spare |
 *     long:  | block header | the owner's cells ... | key length | value length | extra | key | value | spare |
 *
 * A record is long if it is large, or if its owner wants the extra cell.
 */
export class Table implements Structure {
  readonly address: Address;
  readonly index: HashIndex;
  readonly #heap: Heap;
  readonly #header: Int32Array;
  /** The block's header and the owner's cells. */
  readonly #fixedCells: number;
  readonly #seed: number;
  readonly #secondSeed: number;
  readonly #capture: Capture | undefined;
  /** The record found last. A queue or a bitmap is one key used over and over, which need not be hashed again. */
  #recent: Address = 0;

  constructor(heap: Heap, address: Address) {
    const header = heap.cellsOf(address);
    const at = cellOffset(address);
    this.address = address;
    this.index = new HashIndex(heap, address, INDEX);
    this.#heap = heap;
    this.#header = header;
    this.#fixedCells = header[at + FIXED_CELLS];
    this.#seed = header[at + SEED];
    this.#secondSeed = header[at + SECOND_SEED];
    this.#capture = heap.disposals.captureOf(address);
  }

  /** An empty table, with room for its owner in each record and, zeroed, in its header. */
  static create(heap: Heap, recordCells = 0, headerCells = 0): Table {
    const address = heap.allocateZeroed(4 * (TABLE_CELLS + headerCells));
    heap.setCell(address, SEED, randomSeed());
    heap.setCell(address, SECOND_SEED, randomSeed());
    heap.setCell(address, FIXED_CELLS, OWNER_CELL + recordCells);
    HashIndex.initialise(heap, address, INDEX);
    return new Table(heap, address);
  }

  /** Lends a table for the working of one command. */
  static borrow<Result>(heap: Heap, use: (table: Table) => Result): Result {
    const table = Table.create(heap);
    try {
      return use(table);
    } finally {
      heap.dispose(table);
    }
  }

  get size(): number {
    return this.index.size;
  }

  /** Whether it is too large for the processor's caches, and so worth prefetching from. */
  get isLarge(): boolean {
    return this.index.size > 10_000;
  }

  /** Like `isLarge`, with a higher bar for a table that one command probes many times, as more of it stays cached. */
  get isVast(): boolean {
    return this.index.capacity > 100_000;
  }

  get isHollow(): boolean {
    return this.size === 0;
  }

  hash(key: Slice): number {
    if (key.hashSeed !== this.#seed) {
      key.hash = hashKey(key, this.#seed, this.#secondSeed);
      key.hashSeed = this.#seed;
    }
    return key.hash;
  }

  find(key: Slice): Address {
    if (key.hashSeed !== this.#seed && this.#recent !== 0 && this.#hasKey(this.#recent, key)) return this.#recent;
    const hash = this.hash(key);
    const shard = this.index.shardOf(hash);
    for (let slot = shard.home(hash); ; slot = shard.next(slot)) {
      const record = shard.recordAt(slot);
      if (record === 0) return 0;
      if (shard.hashAt(slot) !== hash || !this.#hasKey(record, key)) continue;
      this.#recent = record;
      return record;
    }
  }

  key(record: Address): Slice {
    const note = noteIn(this.#heap.cell(record, 0));
    const start = this.#keyOffset(record, note);
    return new Slice(this.#heap.bytesOf(record), start, start + this.#keyLength(record, note));
  }

  /** Where the value starts within `heap.bytesOf(record)`. */
  valueOffset(record: Address): number {
    const note = noteIn(this.#heap.cell(record, 0));
    return this.#keyOffset(record, note) + this.#keyLength(record, note);
  }

  value(record: Address): Slice {
    const note = noteIn(this.#heap.cell(record, 0));
    const start = this.#keyOffset(record, note) + this.#keyLength(record, note);
    return new Slice(this.#heap.bytesOf(record), start, start + this.#valueLength(record, note));
  }

  hasExtra(record: Address): boolean {
    return noteIn(this.#heap.cell(record, 0)) < 0;
  }

  /** Zero for a record that has no extra cell. */
  extra(record: Address): number {
    return this.hasExtra(record) ? this.#heap.cell(record, this.#fixedCells + EXTRA) : 0;
  }

  setExtra(record: Address, value: number): void {
    this.#heap.setCell(record, this.#fixedCells + EXTRA, value);
  }

  /** To be called before a record is changed in place. The methods here do so themselves. */
  willChange(key: Slice): void {
    this.#capture?.keepMember?.(key);
  }

  /** Adds a key that is not there yet. The owner's cells are left for the owner to set. */
  add(key: Slice, value: Slice, withExtra = false): Address {
    this.willChange(key);
    const hash = this.hash(key);
    this.index.makeRoom(hash);
    const record = this.#allocate(key, value.length, 0, withExtra);
    value.copyTo(this.#heap.bytesOf(record), this.valueOffset(record));
    this.index.insert(hash, record);
    return record;
  }

  /** A zeroed block laid out as a long record with an empty key, which the table does not know. */
  detached(valueLength: number): Address {
    return this.#heap.allocateZeroed(4 * this.#fixedCells + LONG_BYTES + valueLength);
  }

  /** Replaces the value, and returns the record, which may have moved. */
  setValue(record: Address, key: Slice, value: Slice, withExtra = false): Address {
    const heap = this.#heap;
    this.willChange(key);
    const note = noteIn(heap.cell(record, 0));
    const at = this.#keyOffset(record, note) + key.length;
    if (value.length === this.#valueLength(record, note) && (note < 0 || !withExtra)) {
      value.copyTo(heap.bytesOf(record), at);
      return record;
    }
    const spare = this.#spareWith(record, value.length);
    const stays = spare >= 0 && spare < 16 + ((key.length + value.length) >> 3) && (note < 0 || !withExtra);
    const target = stays ? record : this.#move(record, key, 0, value.length, withExtra || this.extra(record) !== 0);
    this.#setValueLength(target, value.length);
    value.copyTo(heap.bytesOf(target), this.valueOffset(target));
    return target;
  }

  /** Lengthens the value with zeros, and returns the record. Spare room makes repeated growth linear. */
  extendValue(record: Address, key: Slice, length: number): Address {
    const kept = this.value(record).length;
    const stays = this.#spareWith(record, length) >= 0;
    const target = stays ? record : this.#move(record, key, kept, length + (kept >> 1), this.extra(record) !== 0);
    const bytes = this.#heap.bytesOf(target);
    const start = this.valueOffset(target);
    if (length - kept > 64) bytes.fill(0, start + kept, start + length);
    else for (let i = kept; i < length; i++) bytes[start + i] = 0;
    this.#setValueLength(target, length);
    return target;
  }

  /** Moves a record to wherever the heap now allocates. */
  relocate(record: Address, withExtra: boolean = this.hasExtra(record)): Address {
    const { length } = this.value(record);
    return this.#move(record, this.key(record), length, length, withExtra);
  }

  remove(record: Address, key: Slice = this.key(record)): void {
    this.willChange(key);
    this.index.remove(this.hash(key), record);
    this.#release(record);
  }

  /** Reads the memory that finding these keys will read, in such a way that the cache misses overlap. */
  prefetch(keys: readonly Slice[]): void {
    this.index.prefetch(keys.map((key) => this.hash(key)));
  }

  memory(): number {
    return this.#heap.sizeOf(this.address) + 8 * this.#heap.cell(this.address, RECORD_UNITS) + this.index.memory();
  }

  /** The copy has the same seeds, so a cursor means the same in it. */
  clone(heap: Heap): Address {
    const copy = heap.copyBlock(this.#heap, this.address);
    let bytes = 0;
    HashIndex.detach(heap, copy, INDEX, this.#heap, (original) => {
      const record = heap.copyBlock(this.#heap, original, this.value(original).end - byteOffset(original));
      bytes += heap.sizeOf(record);
      return record;
    });
    heap.setCell(copy, RECORD_UNITS, bytes / 8);
    return copy;
  }

  *release(): Steps {
    yield* this.index.release();
    this.#heap.free(this.address);
  }

  #keyOffset(record: Address, note: number): number {
    return byteOffset(record) + 4 * this.#fixedCells + (note < 0 ? LONG_BYTES : 0);
  }

  #keyLength(record: Address, note: number): number {
    return note < 0 ? this.#heap.cell(record, this.#fixedCells + KEY_LENGTH) : note >> LENGTH_BITS;
  }

  #valueLength(record: Address, note: number): number {
    return note < 0 ? this.#heap.cell(record, this.#fixedCells + VALUE_LENGTH) : note & SHORT_LENGTH;
  }

  #setValueLength(record: Address, length: number): void {
    const note = noteIn(this.#heap.cell(record, 0));
    if (note < 0) this.#heap.setCell(record, this.#fixedCells + VALUE_LENGTH, length);
    else this.#heap.setNote(record, (note & ~SHORT_LENGTH) | length);
  }

  /** The bytes that a value of this length would leave over. Below zero if the record cannot take it. */
  #spareWith(record: Address, length: number): number {
    if (length > SHORT_LENGTH && !this.hasExtra(record)) return -1;
    return byteOffset(record) + this.#heap.sizeOf(record) - this.valueOffset(record) - length;
  }

  #hasKey(record: Address, key: Slice): boolean {
    const note = noteIn(this.#heap.cell(record, 0));
    return (
      this.#keyLength(record, note) === key.length &&
      key.standsAt(this.#heap.bytesOf(record), this.#keyOffset(record, note))
    );
  }

  /** A record with its key and lengths, and with room for a value that is yet to be written. */
  #allocate(key: Slice, valueLength: number, extra: number, withExtra: boolean): Address {
    const heap = this.#heap;
    const fixed = this.#fixedCells;
    const isLong = withExtra || key.length + valueLength > SHORT_LENGTH;
    const keyOffset = 4 * fixed + (isLong ? LONG_BYTES : 0);
    const record = heap.allocate(keyOffset + key.length + valueLength);
    this.#header[cellOffset(this.address) + RECORD_UNITS] += heap.sizeOf(record) >> 3;
    if (isLong) {
      heap.setCell(record, fixed + KEY_LENGTH, key.length);
      heap.setCell(record, fixed + VALUE_LENGTH, valueLength);
      heap.setCell(record, fixed + EXTRA, extra);
    } else {
      heap.setNote(record, (key.length << LENGTH_BITS) | valueLength);
    }
    key.copyTo(heap.bytesOf(record), byteOffset(record) + keyOffset);
    return record;
  }

  #release(record: Address): void {
    this.#recent = 0;
    this.#header[cellOffset(this.address) + RECORD_UNITS] -= this.#heap.sizeOf(record) >> 3;
    this.#heap.free(record);
  }

  #move(record: Address, key: Slice, bytesKept: number, valueLength: number, withExtra: boolean): Address {
    const heap = this.#heap;
    const moved = this.#allocate(key, valueLength, this.extra(record), withExtra);
    for (let cell = OWNER_CELL; cell < this.#fixedCells; cell++) heap.setCell(moved, cell, heap.cell(record, cell));
    const start = this.valueOffset(record);
    copyBytes(heap.bytesOf(record), start, start + bytesKept, heap.bytesOf(moved), this.valueOffset(moved));
    this.index.replace(this.hash(key), record, moved);
    this.#release(record);
    return moved;
  }
}
