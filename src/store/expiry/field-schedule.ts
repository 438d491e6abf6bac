import type { Address } from '../memory/blocks';
import type { Heap } from '../memory/heap';
import { RankTree, TREE_CELLS } from '../tables/rank-tree';
import type { Entry } from '../types/data-type';

/** The hashes that have expiring fields, ordered by their earliest deadline. A time of Infinity means not listed. */
export class FieldSchedule {
  size = 0;
  /** The earliest time of all. Every access to a key is tested against it. */
  earliest: number = Infinity;
  readonly #heap: Heap;
  #block: Address = 0;
  #tree: RankTree | undefined = undefined;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** The hash whose time is `earliest`. */
  get first(): Entry {
    return this.#tree?.at(0) ?? 0;
  }

  move(entry: Entry, from: number, to: number): void {
    if (from === to) return;
    this.#block ||= this.#heap.allocateZeroed(4 + 4 * TREE_CELLS);
    this.#tree ??= new RankTree(this.#heap, this.#block, 1, (a, b) => a - b);
    if (to < Infinity) this.#tree.insert(to, entry);
    if (from < Infinity) this.#tree.remove(from, entry);
    this.size = this.#tree.size;
    this.earliest = this.#tree.leastScore;
  }

  /** It must be empty, and is not used again. */
  free(): void {
    if (this.#block !== 0) this.#heap.free(this.#block);
  }
}
