import { type Address, doubleOffset, wordOffset } from './blocks';
import type { Heap } from './heap';

const COUNT = 1;
const CAPACITY = 2;
const IS_BRANCH = 3;
const HEADER_WORDS = 4;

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
  readonly #words: Int32Array;
  readonly #doubles: Float64Array;
  readonly #scores: number;
  readonly #items: number;

  constructor(heap: Heap, address: Address) {
    const words = heap.wordsOf(address);
    const at = wordOffset(address);
    this.address = address;
    this.capacity = words[at + CAPACITY];
    this.isBranch = words[at + IS_BRANCH] !== 0;
    this.#words = words;
    this.#doubles = heap.doublesOf(address);
    this.#scores = doubleOffset(address) + HEADER_WORDS / 2;
    this.#items = at + HEADER_WORDS + 2 * this.capacity;
  }

  static create(heap: Heap, capacity: number, isBranch: boolean): TreeNode {
    const address = heap.allocate(4 * (HEADER_WORDS + capacity * (isBranch ? 5 : 3)));
    heap.setWord(address, COUNT, 0);
    heap.setWord(address, CAPACITY, capacity);
    heap.setWord(address, IS_BRANCH, Number(isBranch));
    return new TreeNode(heap, address);
  }

  get count(): number {
    return this.#words[wordOffset(this.address) + COUNT];
  }

  get isFull(): boolean {
    return this.count === this.capacity;
  }

  score(index: number): number {
    return this.#doubles[this.#scores + index];
  }

  item(index: number): Address {
    return this.#words[this.#items + index];
  }

  child(index: number): Address {
    return this.#words[this.#items + this.capacity + index];
  }

  childSize(index: number): number {
    return this.#words[this.#items + 2 * this.capacity + index];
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
    this.#words[this.#items + index] = item;
  }

  /** Records a child, which is not empty, as it now is. */
  putChild(index: number, child: TreeNode, size: number): void {
    this.put(index, child.score(0), child.item(0));
    this.#words[this.#items + this.capacity + index] = child.address;
    this.#words[this.#items + 2 * this.capacity + index] = size;
  }

  /** A leaf takes a last item, and a branch counts one more in its last child. */
  growAtEnd(score: number, item: Address): void {
    if (this.isBranch) this.#words[this.#items + 2 * this.capacity + this.count - 1]++;
    else this.put(this.#words[wordOffset(this.address) + COUNT]++, score, item);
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
    this.#words[wordOffset(this.address) + COUNT] += by;
    if (index === count) return;
    this.#doubles.copyWithin(this.#scores + index + by, this.#scores + index, this.#scores + count);
    const end = this.#items + (this.isBranch ? 3 : 1) * capacity;
    for (let column = this.#items; column < end; column += capacity) {
      this.#words.copyWithin(column + index + by, column + index, column + count);
    }
  }

  /** Takes over the places of `other` from `index` on, after its own. */
  takeFrom(other: TreeNode, index: number): void {
    const moved = other.count - index;
    for (let from = index, to = this.count; from < other.count; from++, to++) {
      this.put(to, other.score(from), other.item(from));
      if (!this.isBranch) continue;
      this.#words[this.#items + this.capacity + to] = other.child(from);
      this.#words[this.#items + 2 * this.capacity + to] = other.childSize(from);
    }
    this.#words[wordOffset(this.address) + COUNT] += moved;
    other.#words[wordOffset(other.address) + COUNT] -= moved;
  }
}
