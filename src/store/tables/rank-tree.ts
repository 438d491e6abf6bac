import { STOP, type Steps } from '../../support/visiting';
import { type Address, cellOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';
import { type Compare, type Precedes, TreeNode } from './tree-node';

const WIDTH = 64;
const FIRST_WIDTH = 2;

/** The cells that a tree keeps in its owner's block. All zero is an empty tree. */
export const TREE_CELLS = 3;
const ROOT = 0;
const SIZE = 1;
const UNITS = 2;

export type ItemVisitor = (item: Address, score: number) => unknown;

/** Blocks ordered by a score, then by a tie-break, in a B+ tree that counts: every operation is logarithmic. */
export class RankTree {
  readonly #heap: Heap;
  readonly #cells: Int32Array;
  readonly #at: number;
  readonly #compare: Compare;

  /** The tree whose state starts at cell `cell` of `owner`. */
  constructor(heap: Heap, owner: Address, cell: number, compare: Compare) {
    this.#heap = heap;
    this.#cells = heap.cellsOf(owner);
    this.#at = cellOffset(owner) + cell;
    this.#compare = compare;
  }

  get size(): number {
    return this.#cells[this.#at + SIZE];
  }

  /** Infinity if the tree is empty. */
  get leastScore(): number {
    return this.size === 0 ? Infinity : this.#root.score(0);
  }

  insert(score: number, item: Address): void {
    this.#add(score, item, false);
  }

  /** Adds an item that comes after all others. */
  append(score: number, item: Address): void {
    this.#add(score, item, true);
  }

  /** Removes an item that is there. */
  remove(score: number, item: Address): void {
    this.#remove(this.#root, score, item);
    this.#shrunk(1);
  }

  /** Removes the ranks from `from` up to but not including `to`. */
  removeRange(from: number, to: number): void {
    for (let left = to - from; left > 0; ) {
      const removed = this.#removeRun(this.#root, from, left);
      this.#shrunk(removed);
      left -= removed;
    }
  }

  /** The rank of an item that is there. */
  rankOf(score: number, item: Address): number {
    return this.#count((node) => node.countUpTo(score, item, this.#compare)) - 1;
  }

  countBefore(precedes: Precedes): number {
    return this.size === 0 ? 0 : this.#count((node) => node.partition(precedes));
  }

  /** The last item that precedes, or zero. */
  lastBefore(precedes: Precedes): Address {
    if (this.size === 0) return 0;
    for (let node = this.#root; ; ) {
      const index = node.partition(precedes) - 1;
      if (index < 0) return 0;
      if (!node.isBranch) return node.item(index);
      node = this.#child(node, index);
    }
  }

  at(rank: number): Address {
    let node = this.#root;
    let rest = rank;
    for (let index = 0; node.isBranch; index = 0) {
      while (rest >= node.childSize(index)) rest -= node.childSize(index++);
      node = this.#child(node, index);
    }
    return node.item(rest);
  }

  /** Visits the ranks from `from` up to but not including `to`. `visit` must not change the tree. */
  forEach(from: number, to: number, visit: ItemVisitor, reverse = false): void {
    if (from < to && this.size > 0) this.#walk(this.#root, this.size, from, to, visit, reverse);
  }

  memory(): number {
    return 8 * this.#cells[this.#at + UNITS];
  }

  /** Forgets the nodes, which belong to the tree that these cells were copied from. */
  disown(): void {
    this.#cells.fill(0, this.#at, this.#at + TREE_CELLS);
  }

  /** Frees the nodes and, if the tree owns them, the items. */
  *release(ownsItems: boolean): Steps {
    const left = this.#cells[this.#at + ROOT] === 0 ? [] : [this.#root];
    for (let node = left.pop(); node; node = left.pop()) {
      for (let index = 0; index < node.count && (node.isBranch || ownsItems); index++) {
        if (node.isBranch) left.push(this.#child(node, index));
        else this.#heap.free(node.item(index));
      }
      yield this.#free(node);
    }
    this.disown();
  }

  get #root(): TreeNode {
    return new TreeNode(this.#heap, this.#cells[this.#at + ROOT]);
  }

  #child(node: TreeNode, index: number): TreeNode {
    return new TreeNode(this.#heap, node.child(index));
  }

  #create(capacity: number, isBranch: boolean): TreeNode {
    const node = TreeNode.create(this.#heap, capacity, isBranch);
    this.#cells[this.#at + UNITS] += this.#heap.sizeOf(node.address) >> 3;
    return node;
  }

  #free({ address }: TreeNode): void {
    this.#cells[this.#at + UNITS] -= this.#heap.sizeOf(address) >> 3;
    this.#heap.free(address);
  }

  /** Returns true if the visitor stopped it. */
  #walk(node: TreeNode, size: number, from: number, to: number, visit: ItemVisitor, reverse: boolean): boolean {
    if (!node.isBranch) {
      const [first, last] = [Math.max(0, from), Math.min(to, size) - 1];
      for (let i = first; i <= last; i++) {
        const index = reverse ? first + last - i : i;
        if (visit(node.item(index), node.score(index)) === STOP) return true;
      }
      return false;
    }
    for (let i = 0, passed = 0; i < node.count; i++) {
      const index = reverse ? node.count - 1 - i : i;
      const within = node.childSize(index);
      const start = reverse ? size - passed - within : passed;
      passed += within;
      if (reverse ? start + within <= from : start >= to) break;
      if (start >= to || start + within <= from) continue;
      if (this.#walk(this.#child(node, index), within, from - start, to - start, visit, reverse)) return true;
    }
    return false;
  }

  #count(within: (node: TreeNode) => number): number {
    let count = 0;
    let node = this.#root;
    while (node.isBranch) {
      const index = within(node) - 1;
      if (index < 0) return count;
      count += node.sizeBefore(index);
      node = this.#child(node, index);
    }
    return count + within(node);
  }

  /** A small tree's one leaf grows by doubling. */
  #rootWithRoom(): TreeNode {
    const old = this.#cells[this.#at + ROOT] === 0 ? undefined : this.#root;
    if (old && !old.isFull) return old;
    const root = this.#create(old ? Math.min(WIDTH, 2 * old.capacity) : FIRST_WIDTH, old?.capacity === WIDTH);
    if (old && root.isBranch) {
      root.shift(0, 1);
      root.putChild(0, old, this.size);
    } else if (old) {
      root.takeFrom(old, 0);
      this.#free(old);
    }
    this.#cells[this.#at + ROOT] = root.address;
    return root;
  }

  #add(score: number, item: Address, isLast: boolean): void {
    const root = this.#cells[this.#at + ROOT];
    if (root === 0 || !this.#addAtEnd(root, score, item, isLast))
      this.#insert(this.#rootWithRoom(), score, item, isLast);
    this.#cells[this.#at + SIZE]++;
  }

  /** The fast path for items that arrive in order. Returns false if the item does not fit at the last leaf's end. */
  #addAtEnd(address: Address, score: number, item: Address, isLast: boolean): boolean {
    const node = new TreeNode(this.#heap, address);
    const { count } = node;
    if (!isLast && node.score(count - 1) >= score) return false;
    if (node.isBranch ? !this.#addAtEnd(node.child(count - 1), score, item, isLast) : node.isFull) return false;
    node.growAtEnd(score, item);
    return true;
  }

  /** Full nodes are split on the way down, so that a failed allocation leaves a sound tree. */
  #insert(node: TreeNode, score: number, item: Address, isLast: boolean): void {
    const preceding = isLast ? node.count : node.countUpTo(score, item, this.#compare);
    if (!node.isBranch) {
      node.shift(preceding, 1);
      node.put(preceding, score, item);
      return;
    }
    const index = Math.max(0, preceding - 1);
    const child = this.#child(node, index);
    if (child.isFull) {
      // When items arrive in order, the split leaves the left node nearly full, since no more will go there.
      const inOrder = preceding === node.count && (isLast || child.countUpTo(score, item, this.#compare) === WIDTH);
      this.#split(node, index, child, inOrder ? WIDTH - 1 : WIDTH / 2);
      this.#insert(node, score, item, isLast);
      return;
    }
    this.#insert(child, score, item, isLast);
    node.putChild(index, child, node.childSize(index) + 1);
  }

  #split(parent: TreeNode, index: number, child: TreeNode, kept: number): void {
    const right = this.#create(WIDTH, child.isBranch);
    right.takeFrom(child, kept);
    parent.shift(index + 1, 1);
    parent.putChild(index, child, child.sizeBefore(kept));
    parent.putChild(index + 1, right, right.sizeBefore(right.count));
  }

  #remove(node: TreeNode, score: number, item: Address): void {
    const index = node.countUpTo(score, item, this.#compare) - 1;
    if (!node.isBranch) {
      node.shift(index + 1, -1);
      return;
    }
    const child = this.#child(node, index);
    this.#remove(child, score, item);
    this.#childShrunk(node, index, child, 1);
  }

  /** Removes up to `most` items of one leaf, and returns how many. */
  #removeRun(node: TreeNode, rank: number, most: number): number {
    if (!node.isBranch) {
      const count = Math.min(most, node.count - rank);
      node.shift(rank + count, -count);
      return count;
    }
    let index = 0;
    let rest = rank;
    while (rest >= node.childSize(index)) rest -= node.childSize(index++);
    const child = this.#child(node, index);
    const count = this.#removeRun(child, rest, most);
    this.#childShrunk(node, index, child, count);
    return count;
  }

  #childShrunk(parent: TreeNode, index: number, child: TreeNode, by: number): void {
    if (child.count === 0) {
      this.#free(child);
      parent.shift(index + 1, -1);
      return;
    }
    parent.putChild(index, child, parent.childSize(index) - by);
    if (child.count > WIDTH / 4 || parent.count === 1) return;
    const first = Math.max(0, index - 1);
    const [left, right] = [this.#child(parent, first), this.#child(parent, first + 1)];
    if (left.count + right.count > (WIDTH * 3) / 4) return;
    left.takeFrom(right, 0);
    parent.putChild(first, left, parent.childSize(first) + parent.childSize(first + 1));
    parent.shift(first + 2, -1);
    this.#free(right);
  }

  #shrunk(by: number): void {
    this.#cells[this.#at + SIZE] -= by;
    for (let root = this.#root; root.count <= Number(root.isBranch); root = this.#root) {
      this.#cells[this.#at + ROOT] = root.count === 0 ? 0 : root.child(0);
      this.#free(root);
      if (this.#cells[this.#at + ROOT] === 0) return;
    }
  }
}
