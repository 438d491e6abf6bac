import { copyBytes, Slice } from '../support/slice';
import { HashIndex } from './hash-index';
import { type Address, byteOffset, type Heap, type HeapObject, wordOffset } from './heap';
import { hashKey, randomSeed } from './key-hash';

const KEY_LENGTH = 1;
const VALUE_LENGTH = 2;
/** The first word that a table's owner may use. */
export const OWNER_WORD = 3;
const TABLE_OBJECT_BYTES = 200;

/**
 * Maps bytes to bytes, for the keyspace and for large hashes, sets and sorted sets. A record is one heap block:
 *
 *     | block header | key length | value length | the owner's words ... | key | value | spare |
 */
export class Table implements HeapObject {
  readonly index: HashIndex;
  readonly #heap: Heap;
  readonly #keyOffset: number;
  readonly #seed: number = randomSeed();
  readonly #secondSeed: number = randomSeed();
  #recordBytes = 0;
  /** The record found last. A queue or a bitmap is one key used over and over, which need not be hashed again. */
  #recent: Address = 0;

  constructor(heap: Heap, ownerWords = 0) {
    this.#heap = heap;
    this.#keyOffset = 4 * (OWNER_WORD + ownerWords);
    this.index = new HashIndex(heap);
    heap.charge(TABLE_OBJECT_BYTES);
  }

  get size(): number {
    return this.index.size;
  }

  /** Whether it is too large for the processor's caches, and so worth prefetching from. */
  get isLarge(): boolean {
    return this.index.size > 10_000;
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
    const start = byteOffset(record) + this.#keyOffset;
    return new Slice(this.#heap.bytesOf(record), start, start + this.#heap.word(record, KEY_LENGTH));
  }

  /** Where the value starts within `heap.bytesOf(record)`. */
  valueOffset(record: Address): number {
    return byteOffset(record) + this.#keyOffset + this.#heap.word(record, KEY_LENGTH);
  }

  value(record: Address): Slice {
    const start = this.valueOffset(record);
    return new Slice(this.#heap.bytesOf(record), start, start + this.#heap.word(record, VALUE_LENGTH));
  }

  /** Adds a key that is not there yet. The owner's words are left for the owner to set. */
  add(key: Slice, value: Slice): Address {
    const heap = this.#heap;
    const hash = this.hash(key);
    this.index.makeRoom(hash);
    const record = this.#allocate(this.#keyOffset + key.length + value.length);
    const bytes = heap.bytesOf(record);
    const at = byteOffset(record) + this.#keyOffset;
    heap.setWord(record, KEY_LENGTH, key.length);
    heap.setWord(record, VALUE_LENGTH, value.length);
    key.copyTo(bytes, at);
    value.copyTo(bytes, at + key.length);
    this.index.insert(hash, record);
    return record;
  }

  /** A zeroed block laid out as a record with an empty key, which the table does not know. */
  detached(valueLength: number): Address {
    const record = this.#heap.allocate(this.#keyOffset + valueLength);
    this.#heap.wordsOf(record).fill(0, wordOffset(record) + 1, wordOffset(record) + this.#keyOffset / 4);
    return record;
  }

  /** Replaces the value, and returns the record, which may have moved. */
  setValue(record: Address, key: Slice, value: Slice): Address {
    const needed = this.#keyOffset + key.length + value.length;
    const size = this.#heap.sizeOf(record);
    const fits = needed <= size && size - needed < 16 + (needed >> 3);
    const target = fits ? record : this.#move(record, key, needed, 0);
    this.#heap.setWord(target, VALUE_LENGTH, value.length);
    value.copyTo(this.#heap.bytesOf(target), this.valueOffset(target));
    return target;
  }

  /** Lengthens the value with zeros, and returns the record. Spare room makes repeated growth linear. */
  extendValue(record: Address, key: Slice, length: number): Address {
    const kept = this.#heap.word(record, VALUE_LENGTH);
    const needed = this.#keyOffset + key.length + length;
    const fits = needed <= this.#heap.sizeOf(record);
    const target = fits ? record : this.#move(record, key, needed + (kept >> 1), kept);
    const bytes = this.#heap.bytesOf(target);
    const start = this.valueOffset(target);
    if (length - kept > 64) bytes.fill(0, start + kept, start + length);
    else for (let i = kept; i < length; i++) bytes[start + i] = 0;
    this.#heap.setWord(target, VALUE_LENGTH, length);
    return target;
  }

  remove(record: Address, key: Slice = this.key(record)): void {
    this.index.remove(this.hash(key), record);
    this.#release(record);
  }

  /**
   * Reads the memory that finding these keys will read. The reads do not depend on each other, so the processor
   * overlaps their cache misses.
   */
  prefetch(keys: readonly Slice[]): void {
    const count = keys.length;
    let sum = 0;
    for (let i = 0; i < count; i++) this.hash(keys[i]);
    for (let i = 0; i < count; i++) {
      const shard = this.index.shardOf(keys[i].hash);
      sum ^= shard.hashAt(shard.home(keys[i].hash));
    }
    for (let i = 0; i < count; i++) {
      const { hash } = keys[i];
      const shard = this.index.shardOf(hash);
      let slot = shard.home(hash);
      while (shard.hashAt(slot) !== hash && shard.recordAt(slot) !== 0) slot = shard.next(slot);
      const record = shard.recordAt(slot);
      if (record === 0) continue;
      const words = this.#heap.wordsOf(record);
      sum ^= words[wordOffset(record)] ^ words[Math.min(wordOffset(record) + 16, words.length - 1)];
    }
    this.#heap.prefetched = sum & 0xff;
  }

  memory(): number {
    return TABLE_OBJECT_BYTES + this.#recordBytes + this.index.memory();
  }

  clone(heap: Heap): Table {
    const copy = new Table(heap);
    this.index.forEach((record) => {
      copy.add(this.key(record), this.value(record));
    });
    return copy;
  }

  free(): void {
    this.index.forEach((record) => {
      this.#heap.free(record);
    });
    this.index.free();
    this.#heap.charge(-TABLE_OBJECT_BYTES);
  }

  #hasKey(record: Address, key: Slice): boolean {
    const heap = this.#heap;
    return (
      heap.word(record, KEY_LENGTH) === key.length &&
      key.standsAt(heap.bytesOf(record), byteOffset(record) + this.#keyOffset)
    );
  }

  #allocate(bytes: number): Address {
    const record = this.#heap.allocate(bytes);
    this.#recordBytes += this.#heap.sizeOf(record);
    return record;
  }

  #release(record: Address): void {
    this.#recent = 0;
    this.#recordBytes -= this.#heap.sizeOf(record);
    this.#heap.free(record);
  }

  #move(record: Address, key: Slice, bytes: number, valueBytesKept: number): Address {
    const heap = this.#heap;
    const moved = this.#allocate(bytes);
    const end = this.valueOffset(record) + valueBytesKept;
    copyBytes(heap.bytesOf(record), byteOffset(record) + 4, end, heap.bytesOf(moved), byteOffset(moved) + 4);
    this.index.replace(this.hash(key), record, moved);
    this.#release(record);
    return moved;
  }
}
