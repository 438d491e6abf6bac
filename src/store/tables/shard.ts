import { type Address, cellOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';

/** An index keeps a card for each shard: its block, its mask and its count. */
export const CARD_CELLS = 3;
export const BLOCK = 0;
export const MASK = 1;
const COUNT = 2;

/** A view of one open-addressed table with linear probing: a heap block of `| hash | record |` slots. */
export class Shard {
  readonly mask: number;
  readonly block: Address;
  readonly #cards: Int32Array;
  readonly #card: number;
  readonly #cells: Int32Array;
  readonly #base: number;
  readonly #shift: number;

  constructor(heap: Heap, cards: Int32Array, card: number, shift: number) {
    this.#cards = cards;
    this.#card = card;
    this.block = cards[card + BLOCK];
    this.mask = cards[card + MASK];
    this.#shift = shift;
    this.#cells = heap.cellsOf(this.block);
    this.#base = cellOffset(this.block) + 2;
  }

  get count(): number {
    return this.#cards[this.#card + COUNT];
  }

  home(hash: number): number {
    return (hash >> this.#shift) & this.mask;
  }

  next(slot: number): number {
    return (slot + 1) & this.mask;
  }

  hashAt(slot: number): number {
    return this.#cells[this.#base + 2 * slot];
  }

  recordAt(slot: number): Address {
    return this.#cells[this.#base + 2 * slot + 1];
  }

  /** A slot is one unit of the heap, and so has an address. */
  addressOf(slot: number): Address {
    return this.block + 1 + slot;
  }

  slotOf(hash: number, record: Address): number {
    let slot = this.home(hash);
    while (this.recordAt(slot) !== record) slot = this.next(slot);
    return slot;
  }

  put(slot: number, hash: number, record: Address): void {
    this.#cells[this.#base + 2 * slot] = hash;
    this.#cells[this.#base + 2 * slot + 1] = record;
  }

  insert(hash: number, record: Address): void {
    this.put(this.slotOf(hash, 0), hash, record);
    this.#cards[this.#card + COUNT]++;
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
    this.#cards[this.#card + COUNT]--;
  }

  /** Gives the shard another block, which this view does not see. */
  replaceBlock(block: Address, slots: number, count: number): void {
    this.#cards[this.#card + BLOCK] = block;
    this.#cards[this.#card + MASK] = slots - 1;
    this.#cards[this.#card + COUNT] = count;
  }
}
