import { type Address, cellOffset, doubleOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';

const COUNT = 1;
const CAPACITY = 2;
const IS_BRANCH = 3;
const HEADER_CELLS = 4;

/** Says whether an item lies before the place being sought. It must hold for a prefix of the order. */
export type Precedes = (score: number, item: Address) => boolean;
export type Compare = (a: Address, b: Address) => number;

/**
 * A view of one node of a rank tree. A leaf holds items; a branch holds the first item of each child.
 *
 *     | block header | count | capacity | is a branch | scores ... | items ... | children ... | their sizes ... |
 */
export class TreeNode {
  readonly address: Address;
  readonly capacity: number;
  readonly isBranch: boolean;
  readonly #cells: Int32Array;
  readonly #doubles: Float64Array;
  readonly #scores: number;
  readonly #items: number;

  constructor(heap: Heap, address: Address) {
    const cells = heap.cellsOf(address);
    const at = cellOffset(address);
    this.address = address;
    this.capacity = cells[at + CAPACITY];
    this.isBranch = cells[at + IS_BRANCH] !== 0;
    this.#cells = cells;
    this.#doubles = heap.doublesOf(address);
    this.#scores = doubleOffset(address) + HEADER_CELLS / 2;
    this.#items = at + HEADER_CELLS + 2 * this.capacity;
  }

  static create(heap: Heap, capacity: number, isBranch: boolean): TreeNode {
    const address = heap.allocate(4 * (HEADER_CELLS + capacity * (isBranch ? 5 : 3)));
    heap.setCell(address, COUNT, 0);
    heap.setCell(address, CAPACITY, capacity);
    heap.setCell(address, IS_BRANCH, Number(isBranch));
    return new TreeNode(heap, address);
  }

  get count(): number {
    return this.#cells[cellOffset(this.address) + COUNT];
  }

  get isFull(): boolean {
    return this.count === this.capacity;
  }

  score(index: number): number {
    return this.#doubles[this.#scores + index];
  }

  item(index: number): Address {
    return this.#cells[this.#items + index];
  }

  child(index: number): Address {
    return this.#cells[this.#items + this.capacity + index];
  }

  childSize(index: number): number {
    return this.#cells[this.#items + 2 * this.capacity + index];
  }

  /** How many items lie under the first `count` places. */
  sizeBefore(count: number): number {
    if (!this.isBranch) return count;
    let size = 0;
    for (let index = 0; index < count; index++) size += this.childSize(index);
    return size;
  }

  put(index: number, score: number, item: Address): void {
    this.#doubles[this.#scores + index] = score;
    this.#cells[this.#items + index] = item;
  }

  /** Records a child, which is not empty, as it now is. */
  putChild(index: number, child: TreeNode, size: number): void {
    this.put(index, child.score(0), child.item(0));
    this.#cells[this.#items + this.capacity + index] = child.address;
    this.#cells[this.#items + 2 * this.capacity + index] = size;
  }

  /** A leaf takes a last item, and a branch counts one more in its last child. */
  growAtEnd(score: number, item: Address): void {
    if (this.isBranch) this.#cells[this.#items + 2 * this.capacity + this.count - 1]++;
    else this.put(this.#cells[cellOffset(this.address) + COUNT]++, score, item);
  }

  /** How many of this node's own items precede. */
  partition(precedes: Precedes): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >> 1;
      if (precedes(this.score(middle), this.item(middle))) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** How many of this node's own items do not come after this one. Items are read only where scores tie. */
  countUpTo(score: number, item: Address, compare: Compare): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >> 1;
      const other = this.score(middle);
      if (other < score || (other === score && (this.item(middle) === item || compare(this.item(middle), item) < 0)))
        low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Moves the places from `index` on, opening a gap or closing up over those before. */
  shift(index: number, by: number): void {
    const { count, capacity } = this;
    this.#cells[cellOffset(this.address) + COUNT] += by;
    if (index === count) return;
    this.#doubles.copyWithin(this.#scores + index + by, this.#scores + index, this.#scores + count);
    const end = this.#items + (this.isBranch ? 3 : 1) * capacity;
    for (let column = this.#items; column < end; column += capacity) {
      this.#cells.copyWithin(column + index + by, column + index, column + count);
    }
  }

  /** Takes over the places of `other` from `index` on, after its own. */
  takeFrom(other: TreeNode, index: number): void {
    const moved = other.count - index;
    for (let from = index, to = this.count; from < other.count; from++, to++) {
      this.put(to, other.score(from), other.item(from));
      if (!this.isBranch) continue;
      this.#cells[this.#items + this.capacity + to] = other.child(from);
      this.#cells[this.#items + 2 * this.capacity + to] = other.childSize(from);
    }
    this.#cells[cellOffset(this.address) + COUNT] += moved;
    other.#cells[cellOffset(other.address) + COUNT] -= moved;
  }
}
