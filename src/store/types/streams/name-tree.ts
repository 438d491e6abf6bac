import { Slice } from '../../../support/slice';
import { type Address, byteOffset } from '../../blocks';
import type { Heap } from '../../heap';
import { RankTree } from '../../rank-tree';

const NAME_LENGTH = 1;
/** The first word of a named block that its owner may use. */
export const NAMED_WORD = 2;

/** The name of a block that has `words` words before it. */
export function nameOf(heap: Heap, block: Address, words: number): Slice {
  const start = byteOffset(block) + 4 * words;
  return new Slice(heap.bytesOf(block), start, start + heap.word(block, NAME_LENGTH));
}

/** Blocks of `| block header | name's length | the owner's words ... | name |`, in the order of their names. */
export class NameTree {
  readonly order: RankTree;
  readonly #heap: Heap;
  readonly #words: number;

  constructor(heap: Heap, owner: Address, word: number, blockWords: number) {
    this.order = new RankTree(heap, owner, word, (a, b) => this.#nameOf(a).compare(this.#nameOf(b)));
    this.#heap = heap;
    this.#words = blockWords;
  }

  /** Zero if there is none. */
  find(name: Slice): Address {
    const block = this.order.lastBefore((_, other) => this.#nameOf(other).compare(name) <= 0);
    return block !== 0 && this.#nameOf(block).equals(name) ? block : 0;
  }

  /** Adds a name that is not there yet. The owner's words are zero. */
  add(name: Slice): Address {
    const heap = this.#heap;
    const block = heap.allocateZeroed(4 * this.#words + name.length);
    heap.setWord(block, NAME_LENGTH, name.length);
    name.copyTo(heap.bytesOf(block), byteOffset(block) + 4 * this.#words);
    this.order.insert(0, block);
    return block;
  }

  forEach(visit: (block: Address) => void): void {
    this.order.forEach(0, this.order.size, visit);
  }

  #nameOf(block: Address): Slice {
    return nameOf(this.#heap, block, this.#words);
  }
}
