import { Slice } from '../../../support/bytes/slice';
import { type Address, byteOffset } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { RankTree } from '../../tables/rank-tree';

const NAME_LENGTH = 1;
/** The first cell of a named block that its owner may use. */
export const NAMED_CELL = 2;

/** The name of a block that has `cells` cells before it. */
export function nameOf(heap: Heap, block: Address, cells: number): Slice {
  const start = byteOffset(block) + 4 * cells;
  return new Slice(heap.bytesOf(block), start, start + heap.cell(block, NAME_LENGTH));
}

/** Blocks of `| block header | name's length | the owner's cells ... | name |`, in the order of their names. */
export class NameTree {
  readonly order: RankTree;
  readonly #heap: Heap;
  readonly #cells: number;

  constructor(heap: Heap, owner: Address, cell: number, blockCells: number) {
    this.order = new RankTree(heap, owner, cell, (a, b) => this.#nameOf(a).compare(this.#nameOf(b)));
    this.#heap = heap;
    this.#cells = blockCells;
  }

  /** Zero if there is none. */
  find(name: Slice): Address {
    const block = this.order.lastBefore((_, other) => this.#nameOf(other).compare(name) <= 0);
    return block !== 0 && this.#nameOf(block).equals(name) ? block : 0;
  }

  /** Adds a name that is not there yet. The owner's cells are zero. */
  add(name: Slice): Address {
    const heap = this.#heap;
    const block = heap.allocateZeroed(4 * this.#cells + name.length);
    heap.setCell(block, NAME_LENGTH, name.length);
    name.copyTo(heap.bytesOf(block), byteOffset(block) + 4 * this.#cells);
    this.order.insert(0, block);
    return block;
  }

  forEach(visit: (block: Address) => void): void {
    this.order.forEach(0, this.order.size, visit);
  }

  #nameOf(block: Address): Slice {
    return nameOf(this.#heap, block, this.#cells);
  }
}
