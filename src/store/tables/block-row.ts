import type { Steps } from '../../support/visiting';
import { type Address, cellOffset } from '../memory/blocks';
import type { Capture } from '../memory/disposals';
import type { Heap } from '../memory/heap';

/** The cells that a row keeps in its owner's block. All zero is an empty row. */
export const ROW_CELLS = 4;
const DIRECTORY = 0;
/** Where the first block is in the array of addresses. */
const HEAD = 1;
const COUNT = 2;
const UNITS = 3;
const FREED_PER_STEP = 256;

/** The chunks of a list or the nodes of a stream: blocks in a sequence that is cheap to change at either end. */
export class BlockRow {
  readonly #heap: Heap;
  readonly #cells: Int32Array;
  readonly #at: number;
  readonly #capture: Capture | undefined;

  /** The row whose state starts at cell `cell` of `owner`. */
  constructor(heap: Heap, owner: Address, cell: number) {
    this.#heap = heap;
    this.#cells = heap.cellsOf(owner);
    this.#at = cellOffset(owner) + cell;
    this.#capture = heap.disposals.captureOf(owner);
  }

  get count(): number {
    return this.#cells[this.#at + COUNT];
  }

  at(index: number): Address {
    return this.#heap.cell(this.#directory, this.#head + index);
  }

  /** Finds a block that is about to change, so that a snapshot's capture can copy it first. `at` is for reading. */
  edit(index: number): Address {
    const block = this.at(index);
    this.#capture?.keepBlock?.(block);
    return block;
  }

  /** Records that a block which was being edited has moved, and how many bytes larger it now is. */
  moved(index: number, block: Address, growth: number): void {
    this.#heap.setCell(this.#directory, this.#head + index, block);
    this.#cells[this.#at + UNITS] += growth >> 3;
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
    if (leftwards) this.#cells[this.#at + HEAD]--;
    this.#cells[this.#at + COUNT]++;
    this.moved(index, block, heap.sizeOf(block));
  }

  /** Frees the block too. */
  remove(index: number): void {
    const heap = this.#heap;
    const { count } = this;
    const block = this.edit(index);
    this.#cells[this.#at + UNITS] -= heap.sizeOf(block) >> 3;
    heap.free(block);
    if (index < count / 2) {
      this.#slide(0, index, 1);
      this.#cells[this.#at + HEAD]++;
    } else {
      this.#slide(index + 1, count, -1);
    }
    if (--this.#cells[this.#at + COUNT] > 0) return;
    heap.free(this.#directory);
    this.#cells[this.#at + DIRECTORY] = 0;
  }

  addresses(): Int32Array {
    if (this.count === 0) return new Int32Array(0);
    const start = cellOffset(this.#directory) + this.#head;
    return this.#heap.cellsOf(this.#directory).slice(start, start + this.count);
  }

  memory(): number {
    return this.count === 0 ? 0 : this.#heap.sizeOf(this.#directory) + 8 * this.#cells[this.#at + UNITS];
  }

  /** Gives this row, whose cells may be a copy of the other's, copies of the other's blocks. */
  copyFrom(other: BlockRow): void {
    this.#cells.fill(0, this.#at, this.#at + ROW_CELLS);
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
    return this.#cells[this.#at + DIRECTORY];
  }

  get #head(): number {
    return this.#cells[this.#at + HEAD];
  }

  #slide(from: number, to: number, by: 1 | -1): void {
    const start = cellOffset(this.#directory) + this.#head;
    if (from < to) this.#heap.cellsOf(this.#directory).copyWithin(start + from + by, start + from, start + to);
  }

  /** Moves the addresses to the middle of an array twice as large as they need. */
  #widen(): void {
    const heap = this.#heap;
    const { count } = this;
    const margin = (count >> 1) + 1;
    const directory = heap.allocate(4 * (1 + count + 2 * margin));
    if (count > 0) {
      heap.cellsOf(directory).set(this.addresses(), cellOffset(directory) + 1 + margin);
      heap.free(this.#directory);
    }
    this.#cells[this.#at + DIRECTORY] = directory;
    this.#cells[this.#at + HEAD] = 1 + margin;
  }
}
