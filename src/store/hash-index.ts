import { randomBelow } from '../support/integers';
import { type Address, type Heap, wordOffset } from './heap';

const MIN_SLOTS = 8;
const SHARD_BITS = 8;
const SHARD_ABOVE = 24_000;
const UNSHARD_BELOW = 2_000;
const DRAWS_AT_ONCE = 16;
const CURSOR_END = 2 ** 32;
const SHARD_OBJECT_BYTES = 72;

function reverseBits(value: number): number {
  let x = ((value >>> 1) & 0x55555555) | ((value & 0x55555555) << 1);
  x = ((x >>> 2) & 0x33333333) | ((x & 0x33333333) << 2);
  x = ((x >>> 4) & 0x0f0f0f0f) | ((x & 0x0f0f0f0f) << 4);
  return ((x << 24) | ((x & 0xff00) << 8) | ((x >>> 8) & 0xff00) | (x >>> 24)) >>> 0;
}

/** One open-addressed table with linear probing: a heap block of `| hash | record |` slots. */
export class Shard {
  count = 0;
  readonly mask: number;
  readonly block: Address;
  readonly #words: Int32Array;
  readonly #base: number;
  readonly #shift: number;

  constructor(heap: Heap, slots: number, shift: number) {
    this.block = heap.allocate(8 + slots * 8);
    this.mask = slots - 1;
    this.#shift = shift;
    this.#words = heap.wordsOf(this.block);
    this.#base = wordOffset(this.block) + 2;
    this.#words.fill(0, this.#base, this.#base + slots * 2);
    heap.charge(SHARD_OBJECT_BYTES);
  }

  home(hash: number): number {
    return (hash >> this.#shift) & this.mask;
  }

  next(slot: number): number {
    return (slot + 1) & this.mask;
  }

  hashAt(slot: number): number {
    return this.#words[this.#base + 2 * slot];
  }

  recordAt(slot: number): Address {
    return this.#words[this.#base + 2 * slot + 1];
  }

  slotOf(hash: number, record: Address): number {
    let slot = this.home(hash);
    while (this.recordAt(slot) !== record) slot = this.next(slot);
    return slot;
  }

  put(slot: number, hash: number, record: Address): void {
    this.#words[this.#base + 2 * slot] = hash;
    this.#words[this.#base + 2 * slot + 1] = record;
  }

  insert(hash: number, record: Address): void {
    this.put(this.slotOf(hash, 0), hash, record);
    this.count++;
  }

  /** Closes the gap by moving later records back, so that there are no tombstones. */
  remove(hash: number, record: Address): void {
    let gap = this.slotOf(hash, record);
    for (let slot = this.next(gap); this.recordAt(slot) !== 0; slot = this.next(slot)) {
      const strayed = (slot - this.home(this.hashAt(slot))) & this.mask;
      if (strayed < ((slot - gap) & this.mask)) continue;
      this.put(gap, this.hashAt(slot), this.recordAt(slot));
      gap = slot;
    }
    this.put(gap, 0, 0);
    this.count--;
  }

  free(heap: Heap): void {
    heap.free(this.block);
    heap.charge(-SHARD_OBJECT_BYTES);
  }
}

/**
 * Finds records by their hash. A large index is 256 shards, chosen by the hash's low byte, that grow and shrink
 * one at a time: no insertion ever moves more than a 256th of the records.
 */
export class HashIndex {
  size = 0;
  readonly #heap: Heap;
  #shards: Shard[];
  #shardBits = 0;
  #drawn: number[] | undefined = undefined;

  constructor(heap: Heap) {
    this.#heap = heap;
    this.#shards = [new Shard(heap, MIN_SLOTS, 0)];
  }

  shardOf(hash: number): Shard {
    return this.#shards[hash & (this.#shards.length - 1)];
  }

  /** Does all the allocating that `insert` needs, so that a failure leaves nothing half done. */
  makeRoom(hash: number): void {
    if (this.#shardBits === 0 && this.size >= SHARD_ABOVE) this.#reshard(SHARD_BITS, 256);
    const shard = this.shardOf(hash);
    if (shard.count * 4 >= shard.mask * 3) this.#resize(hash, (shard.mask + 1) * 2);
  }

  insert(hash: number, record: Address): void {
    this.shardOf(hash).insert(hash, record);
    this.size++;
  }

  replace(hash: number, record: Address, successor: Address): void {
    const shard = this.shardOf(hash);
    shard.put(shard.slotOf(hash, record), hash, successor);
  }

  remove(hash: number, record: Address): void {
    const shard = this.shardOf(hash);
    shard.remove(hash, record);
    this.size--;
    try {
      if (this.#shardBits > 0 && this.size < UNSHARD_BELOW) this.#reshard(0, 4096);
      else if (shard.mask >= MIN_SLOTS && shard.count * 8 < shard.mask) this.#resize(hash, (shard.mask + 1) >> 1);
    } catch (error) {
      // Shrinking needs memory too, and a delete must work when there is none.
      if (!(error instanceof RangeError)) throw error;
    }
  }

  /**
   * Adds about `count` records to `found` and returns the next cursor, or zero at the end.
   * Records come in the order of their bit-reversed hashes and the cursor is a place in that order,
   * so it means the same whatever sizes the shards have by then: no record is missed or repeated.
   */
  scan(cursor: number, count: number, found: Address[]): number {
    const wanted = found.length + count;
    let place = cursor;
    for (let budget = count * 10 + 64; place < CURSOR_END && budget > 0 && found.length < wanted; budget--) {
      const hash = reverseBits(place) | 0;
      const shard = this.shardOf(hash);
      const next = ((place | (-1 >>> (this.#shardBits + 32 - Math.clz32(shard.mask)))) >>> 0) + 1;
      const home = shard.home(hash);
      for (let slot = home; shard.recordAt(slot) !== 0; slot = shard.next(slot)) {
        const other = shard.hashAt(slot);
        if (shard.home(other) === home && reverseBits(other) >= place) found.push(shard.recordAt(slot));
      }
      place = next;
    }
    return place < CURSOR_END ? place : 0;
  }

  /** `visit` must not add or remove records. */
  forEach(visit: (record: Address) => void): void {
    for (const shard of this.#shards) {
      for (let slot = 0; slot <= shard.mask; slot++) if (shard.recordAt(slot) !== 0) visit(shard.recordAt(slot));
    }
  }

  /** A random record of an index that is not empty. */
  random(): Address {
    for (;;) {
      const [shard] = this.#shards;
      const record = this.#shardBits === 0 ? shard.recordAt(randomBelow(shard.mask + 1)) : this.#nextDrawn();
      if (record !== 0) return record;
    }
  }

  memory(): number {
    return this.#shards.reduce((sum, shard) => sum + this.#heap.sizeOf(shard.block) + SHARD_OBJECT_BYTES, 0);
  }

  free(): void {
    for (const shard of this.#shards) shard.free(this.#heap);
  }

  /** What is now in a slot that was drawn earlier, which may be nothing. */
  #nextDrawn(): Address {
    this.#drawn ??= [];
    if (this.#drawn.length === 0) this.#draw(this.#drawn);
    const hash = this.#drawn.pop() as number;
    const shard = this.shardOf(hash);
    return shard.recordAt(shard.home(hash));
  }

  /** In a large index each draw misses the cache twice. Making several together overlaps the misses. */
  #draw(drawn: number[]): void {
    for (let i = 0; i < DRAWS_AT_ONCE; i++) drawn.push(randomBelow(2 ** 30));
    let sum = 0;
    for (const hash of drawn) sum ^= this.shardOf(hash).recordAt(this.shardOf(hash).home(hash));
    for (const [index, hash] of drawn.entries()) {
      const shard = this.shardOf(hash);
      // Trying again within the shard gives each shard the same chance, however full it is.
      let slot = shard.home(hash);
      while (shard.count > 0 && shard.recordAt(slot) === 0) slot = (slot + 1 + randomBelow(4)) & shard.mask;
      drawn[index] = (slot << SHARD_BITS) | (hash & ((1 << SHARD_BITS) - 1));
    }
    for (const hash of drawn) {
      const record = this.shardOf(hash).recordAt(this.shardOf(hash).home(hash));
      if (record !== 0) sum ^= this.#heap.word(record, 0);
    }
    this.#heap.prefetched = sum & 0xff;
  }

  #resize(hash: number, slots: number): void {
    const old = this.shardOf(hash);
    this.#shards[hash & (this.#shards.length - 1)] = new Shard(this.#heap, slots, this.#shardBits);
    this.#drain(old);
  }

  #reshard(bits: number, slots: number): void {
    const old = this.#shards;
    this.#shards = Array.from({ length: 1 << bits }, () => new Shard(this.#heap, slots, bits));
    this.#shardBits = bits;
    for (const shard of old) this.#drain(shard);
  }

  #drain(old: Shard): void {
    for (let slot = 0; slot <= old.mask; slot++) {
      const hash = old.hashAt(slot);
      if (old.recordAt(slot) !== 0) this.shardOf(hash).insert(hash, old.recordAt(slot));
    }
    old.free(this.#heap);
  }
}
