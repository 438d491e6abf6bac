import type { Steps } from '../support/visiting';
import { type Address, wordOffset } from './blocks';
import type { Guard } from './disposals';
import type { Heap } from './heap';

/** The words that a row keeps in its owner's block. All zero is an empty row. */
export const ROW_WORDS = 4;
const DIRECTORY = 0;
/** The word of the directory that holds the first block. */
const HEAD = 1;
const COUNT = 2;
const UNITS = 3;
const FREED_PER_STEP = 256;

/** The chunks of a list or the nodes of a stream: blocks in a sequence that is cheap to change at either end. */
export class BlockRow {
  readonly #heap: Heap;
  readonly #words: Int32Array;
  readonly #at: number;
  readonly #guard: Guard | undefined;

  /** The row whose state starts at word `word` of `owner`. */
  constructor(heap: Heap, owner: Address, word: number) {
    this.#heap = heap;
    this.#words = heap.wordsOf(owner);
    this.#at = wordOffset(owner) + word;
    this.#guard = heap.disposals.guardOf(owner);
  }

  get count(): number {
    return this.#words[this.#at + COUNT];
  }

  at(index: number): Address {
    return this.#heap.word(this.#directory, this.#head + index);
  }

  /** A block may be changed only if it was found this way. */
  edit(index: number): Address {
    const block = this.at(index);
    this.#guard?.keepBlock?.(block);
    return block;
  }

  /** Records that a block which was being edited has moved, and how many bytes larger it now is. */
  moved(index: number, block: Address, growth: number): void {
    this.#heap.setWord(this.#directory, this.#head + index, block);
    this.#words[this.#at + UNITS] += growth >> 3;
  }

  /** Takes the block over. It is freed if there is no room to record it. */
  insert(index: number, block: Address): void {
    const heap = this.#heap;
    const { count } = this;
    const leftwards = index < count / 2;
    const hasRoom = count > 0 && (leftwards ? this.#head > 1 : 4 * (this.#head + count) < heap.sizeOf(this.#directory));
    try {
      if (!hasRoom) this.#widen();
    } catch (error) {
      heap.free(block);
      throw error;
    }
    if (leftwards) this.#slide(0, index, -1);
    else this.#slide(index, count, 1);
    if (leftwards) this.#words[this.#at + HEAD]--;
    this.#words[this.#at + COUNT]++;
    this.moved(index, block, heap.sizeOf(block));
  }

  /** Frees the block too. */
  remove(index: number): void {
    const heap = this.#heap;
    const { count } = this;
    const block = this.edit(index);
    this.#words[this.#at + UNITS] -= heap.sizeOf(block) >> 3;
    heap.free(block);
    if (index < count / 2) {
      this.#slide(0, index, 1);
      this.#words[this.#at + HEAD]++;
    } else {
      this.#slide(index + 1, count, -1);
    }
    if (--this.#words[this.#at + COUNT] > 0) return;
    heap.free(this.#directory);
    this.#words[this.#at + DIRECTORY] = 0;
  }

  addresses(): Int32Array {
    if (this.count === 0) return new Int32Array(0);
    const start = wordOffset(this.#directory) + this.#head;
    return this.#heap.wordsOf(this.#directory).slice(start, start + this.count);
  }

  memory(): number {
    return this.count === 0 ? 0 : this.#heap.sizeOf(this.#directory) + 8 * this.#words[this.#at + UNITS];
  }

  /** Gives this row, whose words may be a copy of the other's, copies of the other's blocks. */
  copyFrom(other: BlockRow): void {
    this.#words.fill(0, this.#at, this.#at + ROW_WORDS);
    for (let index = 0; index < other.count; index++)
      this.insert(index, this.#heap.copyBlock(other.#heap, other.at(index)));
  }

  *release(): Steps {
    for (let index = 0; index < this.count; index++) {
      this.#heap.free(this.at(index));
      if (index % FREED_PER_STEP === FREED_PER_STEP - 1) yield;
    }
    if (this.count > 0) this.#heap.free(this.#directory);
  }

  get #directory(): Address {
    return this.#words[this.#at + DIRECTORY];
  }

  get #head(): number {
    return this.#words[this.#at + HEAD];
  }

  #slide(from: number, to: number, by: 1 | -1): void {
    const start = wordOffset(this.#directory) + this.#head;
    if (from < to) this.#heap.wordsOf(this.#directory).copyWithin(start + from + by, start + from, start + to);
  }

  /** Moves the addresses to the middle of a directory twice as large as they need. */
  #widen(): void {
    const heap = this.#heap;
    const { count } = this;
    const margin = (count >> 1) + 1;
    const directory = heap.allocate(4 * (1 + count + 2 * margin));
    if (count > 0) {
      heap.wordsOf(directory).set(this.addresses(), wordOffset(directory) + 1 + margin);
      heap.free(this.#directory);
    }
    this.#words[this.#at + DIRECTORY] = directory;
    this.#words[this.#at + HEAD] = 1 + margin;
  }
}
