import { randomBelow } from '../../support/numbers/integers';
import { STOP, type Steps } from '../../support/visiting';
import { type Address, cellOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';
import { BLOCK, CARD_CELLS, MASK, Shard } from './shard';

const MIN_SLOTS = 8;
const SHARD_BITS = 8;
const SHARD_ABOVE = 24_000;
const UNSHARD_BELOW = 2_000;
const DRAWS_AT_ONCE = 16;
const FREED_PER_STEP = 1024;
const READ_AHEAD = 64;
/** How far a probe and a small record tend to reach, which may be into the next cache line. */
const LIKELY_PROBED_CELLS = 4;
const TYPICAL_RECORD_CELLS = 13;
const CURSOR_END = 2 ** 32;

/** The cells that an index keeps in its owner's block. */
export const INDEX_CELLS = 4;
const SIZE = 0;
const DIRECTORY = 1;
const BITS = 2;
/** The size of its blocks in 8-byte units, or zero if one has changed since they were measured. */
const UNITS = 3;

/** Gives a hash's place in the order of a scan, and back. */
export function reverseBits(value: number): number {
  let x = ((value >>> 1) & 0x55555555) | ((value & 0x55555555) << 1);
  x = ((x >>> 2) & 0x33333333) | ((x & 0x33333333) << 2);
  x = ((x >>> 4) & 0x0f0f0f0f) | ((x & 0x0f0f0f0f) << 4);
  return ((x << 24) | ((x & 0xff00) << 8) | ((x >>> 8) & 0xff00) | (x >>> 24)) >>> 0;
}

function allocateSlots(heap: Heap, slots: number): Address {
  return heap.allocateZeroed(8 + slots * 8);
}

function allocateDirectory(heap: Heap, bits: number, slots: number): Address {
  if (bits > 0) heap.reserve((slots * 8 + 64) << bits);
  const directory = heap.allocateZeroed(4 + ((4 * CARD_CELLS) << bits));
  for (let card = 1; card <= CARD_CELLS << bits; card += CARD_CELLS) {
    heap.setCell(directory, card + BLOCK, allocateSlots(heap, slots));
    heap.setCell(directory, card + MASK, slots - 1);
  }
  return directory;
}

/** Records lie anywhere. Reading several before they are needed overlaps their cache misses. */
function readAhead(heap: Heap, shard: Shard, from: number, spare: Address = shard.block): void {
  let sum = 0;
  for (let slot = from; slot < from + READ_AHEAD && slot <= shard.mask; slot++) {
    // An empty slot reads a spare block of the heap, since a branch that cannot be foreseen would stall the reads.
    const record = shard.recordAt(slot);
    const block = record | (spare & ((record - 1) >> 31));
    sum ^= heap.cell(block, 0) ^ heap.cell(block, 3);
  }
  heap.arena.prefetched = sum & 0xff;
}

/**
 * Finds records by their hash. A large index is 256 shards, chosen by the hash's low byte, that grow and shrink
 * one at a time: no insertion ever moves more than a 256th of the records.
 */
export class HashIndex {
  readonly #heap: Heap;
  readonly #cells: Int32Array;
  readonly #at: number;
  #cards: Int32Array;
  #firstCard: number;
  #shardBits: number;
  #drawn: number[] | undefined = undefined;

  /** The index whose state starts at cell `cell` of `owner`. */
  constructor(heap: Heap, owner: Address, cell: number) {
    this.#heap = heap;
    this.#cells = heap.cellsOf(owner);
    this.#at = cellOffset(owner) + cell;
    this.#cards = heap.cellsOf(this.#directory);
    this.#firstCard = cellOffset(this.#directory) + 1;
    this.#shardBits = this.#cells[this.#at + BITS];
  }

  /** Starts an empty index in zeroed cells. */
  static initialise(heap: Heap, owner: Address, cell: number): void {
    heap.setCell(owner, cell + DIRECTORY, allocateDirectory(heap, 0, MIN_SLOTS));
  }

  get size(): number {
    return this.#cells[this.#at + SIZE];
  }

  /** About how many slots there are. */
  get capacity(): number {
    return (this.#cards[this.#firstCard + MASK] + 1) << this.#shardBits;
  }

  shardOf(hash: number): Shard {
    const card = this.#firstCard + CARD_CELLS * (hash & ((1 << this.#shardBits) - 1));
    return new Shard(this.#heap, this.#cards, card, this.#shardBits);
  }

  /** Brings the slots of these hashes into the cache, and then their records. */
  prefetch(hashes: readonly number[]): void {
    const places: Address[] = new Array(hashes.length);
    for (let i = 0; i < hashes.length; i++) {
      const shard = this.shardOf(hashes[i]);
      places[i] = shard.addressOf(shard.home(hashes[i]));
    }
    this.#heap.touch(places, LIKELY_PROBED_CELLS);
    for (let i = 0; i < hashes.length; i++) {
      const shard = this.shardOf(hashes[i]);
      let slot = shard.home(hashes[i]);
      while (shard.hashAt(slot) !== hashes[i] && shard.recordAt(slot) !== 0) slot = shard.next(slot);
      places[i] = shard.recordAt(slot) || places[i];
    }
    this.#heap.touch(places, TYPICAL_RECORD_CELLS);
  }

  /** Does all the allocating that `insert` needs, so that a failure leaves nothing half done. */
  makeRoom(hash: number): void {
    if (this.#shardBits === 0 && this.size >= SHARD_ABOVE) this.#reshard(SHARD_BITS, 256);
    const shard = this.shardOf(hash);
    if (shard.count * 4 >= shard.mask * 3) this.#resize(hash, (shard.mask + 1) * 2);
  }

  /** Grows a small index at once to suit about `count` records, which spares it the steps between. */
  expect(count: number): void {
    const bits = count >= SHARD_ABOVE ? SHARD_BITS : 0;
    const slots = 2 ** Math.ceil(Math.log2(((count >> bits) * 3) / 2 + MIN_SLOTS));
    if (this.#shardBits === 0 && slots << bits > this.shardOf(0).mask + 1) this.#reshard(bits, slots);
  }

  insert(hash: number, record: Address): void {
    this.shardOf(hash).insert(hash, record);
    this.#cells[this.#at + SIZE]++;
  }

  replace(hash: number, record: Address, successor: Address): void {
    const shard = this.shardOf(hash);
    shard.put(shard.slotOf(hash, record), hash, successor);
  }

  remove(hash: number, record: Address): void {
    const shard = this.shardOf(hash);
    shard.remove(hash, record);
    this.#cells[this.#at + SIZE]--;
    try {
      if (this.#shardBits > 0 && this.size < UNSHARD_BELOW) this.#reshard(0, 4096);
      else if (shard.mask >= MIN_SLOTS && shard.count * 8 < shard.mask) this.#resize(hash, (shard.mask + 1) >> 1);
    } catch (error) {
      // Shrinking needs memory too, and a delete must work when there is none.
      if (!(error instanceof RangeError)) throw error;
    }
  }

  /**
   * Visits about `count` records and returns the next cursor, or zero at the end.
   * Records come in the order of their bit-reversed hashes and the cursor is a place in that order,
   * so it means the same whatever sizes the shards have by then: no record is missed or repeated.
   */
  scan(cursor: number, count: number, visit: (record: Address) => void): number {
    let wanted = count;
    let place = cursor;
    for (let budget = count * 10 + 64; place < CURSOR_END && budget > 0 && wanted > 0; budget--) {
      const hash = reverseBits(place) | 0;
      const shard = this.shardOf(hash);
      const next = ((place | (-1 >>> (this.#shardBits + 32 - Math.clz32(shard.mask)))) >>> 0) + 1;
      const home = shard.home(hash);
      for (let slot = home; shard.recordAt(slot) !== 0; slot = shard.next(slot)) {
        const other = shard.hashAt(slot);
        if (shard.home(other) !== home || reverseBits(other) < place) continue;
        visit(shard.recordAt(slot));
        wanted--;
      }
      place = next;
    }
    return place < CURSOR_END ? place : 0;
  }

  /** `visit` must not add or remove records. */
  forEach(visit: (record: Address) => unknown): void {
    for (let index = 0; index < 1 << this.#shardBits; index++) {
      const shard = this.shardOf(index);
      for (let slot = 0; slot <= shard.mask; slot++) {
        if (slot % READ_AHEAD === 0) readAhead(this.#heap, shard, slot);
        if (shard.recordAt(slot) !== 0 && visit(shard.recordAt(slot)) === STOP) return;
      }
    }
  }

  /** A random record of an index that is not empty. */
  random(): Address {
    // From a view's second call on, a large index is drawn from in batches, since more calls are likely.
    const drawn = this.#shardBits === 0 ? undefined : this.#drawn;
    this.#drawn ??= [];
    for (;;) {
      const record = drawn ? this.#nextDrawn(drawn) : this.#drawOne();
      if (record !== 0) return record;
    }
  }

  memory(): number {
    this.#cells[this.#at + UNITS] ||= this.#measure() / 8;
    return 8 * this.#cells[this.#at + UNITS];
  }

  /** Turns cells that were copied from an index in `source` into an index of its own, with copies of the records. */
  static detach(
    heap: Heap,
    owner: Address,
    cell: number,
    source: Heap,
    copyRecord: (record: Address) => Address,
  ): void {
    const directory = heap.copyBlock(source, heap.cell(owner, cell + DIRECTORY));
    const shards = 1 << heap.cell(owner, cell + BITS);
    heap.setCell(owner, cell + DIRECTORY, directory);
    heap.setCell(owner, cell + UNITS, 0);
    for (let card = 1; card <= CARD_CELLS * shards; card += CARD_CELLS) {
      const original = heap.cell(directory, card + BLOCK);
      heap.setCell(directory, card + BLOCK, heap.copyBlock(source, original));
      const shard = new Shard(heap, heap.cellsOf(directory), cellOffset(directory) + card, 0);
      for (let slot = 0; slot <= shard.mask; slot++) {
        if (slot % READ_AHEAD === 0) readAhead(source, shard, slot, original);
        if (shard.recordAt(slot) !== 0) shard.put(slot, shard.hashAt(slot), copyRecord(shard.recordAt(slot)));
      }
    }
  }

  /** Moves the index's own blocks to wherever the heap now allocates. */
  *relocate(): Steps {
    const heap = this.#heap;
    const old = this.#directory;
    this.#useDirectory(heap.copyBlock(heap, old), this.#shardBits);
    heap.free(old);
    for (let index = 0; index < 1 << this.#shardBits; index++) {
      const shard = this.shardOf(index);
      shard.replaceBlock(heap.copyBlock(heap, shard.block), shard.mask + 1, shard.count);
      this.#cells[this.#at + UNITS] = 0;
      yield heap.free(shard.block);
    }
  }

  /** Frees the records too. */
  *release(): Steps {
    for (let index = 0; index < 1 << this.#shardBits; index++) {
      const shard = this.shardOf(index);
      for (let from = 0; from <= shard.mask; from += FREED_PER_STEP) yield this.#freeRecords(shard, from);
      this.#heap.free(shard.block);
    }
    this.#heap.free(this.#directory);
  }

  get #directory(): Address {
    return this.#cells[this.#at + DIRECTORY];
  }

  #measure(): number {
    let bytes = this.#heap.sizeOf(this.#directory);
    for (let index = 0; index < 1 << this.#shardBits; index++) bytes += this.#heap.sizeOf(this.shardOf(index).block);
    return bytes;
  }

  #freeRecords(shard: Shard, from: number): void {
    for (let slot = from; slot < from + FREED_PER_STEP && slot <= shard.mask; slot++) {
      if (slot % READ_AHEAD === 0) readAhead(this.#heap, shard, slot);
      if (shard.recordAt(slot) !== 0) this.#heap.free(shard.recordAt(slot));
    }
  }

  #drawOne(): Address {
    const shard = this.shardOf(randomBelow(1 << SHARD_BITS));
    let record = 0;
    while (record === 0 && shard.count > 0) record = shard.recordAt(randomBelow(shard.mask + 1));
    return record;
  }

  /** What is now in a slot that was drawn earlier, which may be nothing. */
  #nextDrawn(drawn: number[]): Address {
    if (drawn.length === 0) this.#draw(drawn);
    const hash = drawn.pop() as number;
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
      if (record !== 0) sum ^= this.#heap.cell(record, 0);
    }
    this.#heap.arena.prefetched = sum & 0xff;
  }

  #resize(hash: number, slots: number): void {
    const old = this.shardOf(hash);
    old.replaceBlock(allocateSlots(this.#heap, slots), slots, 0);
    this.#cells[this.#at + UNITS] = 0;
    this.#drain(old);
  }

  #reshard(bits: number, slots: number): void {
    const directory = this.#directory;
    const old = Array.from({ length: 1 << this.#shardBits }, (_, index) => this.shardOf(index));
    this.#useDirectory(allocateDirectory(this.#heap, bits, slots), bits);
    for (const shard of old) this.#drain(shard);
    this.#heap.free(directory);
  }

  #useDirectory(directory: Address, bits: number): void {
    this.#cells[this.#at + DIRECTORY] = directory;
    this.#cells[this.#at + BITS] = bits;
    this.#cells[this.#at + UNITS] = 0;
    this.#cards = this.#heap.cellsOf(directory);
    this.#firstCard = cellOffset(directory) + 1;
    this.#shardBits = bits;
  }

  #drain(old: Shard): void {
    for (let slot = 0; slot <= old.mask; slot++) {
      const hash = old.hashAt(slot);
      if (old.recordAt(slot) !== 0) this.shardOf(hash).insert(hash, old.recordAt(slot));
    }
    this.#heap.free(old.block);
  }
}
