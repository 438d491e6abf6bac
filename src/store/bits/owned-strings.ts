import type { Address } from '../blocks';
import type { PagePool } from './page-pool';
import { PagedString, STRING_OWNER_WORD } from './paged-string';

const NEXT = STRING_OWNER_WORD;
const PREVIOUS = STRING_OWNER_WORD + 1;
const ENTRY = STRING_OWNER_WORD + 2;

/** One keyspace's paged strings, linked through their headers. They belong to the pool, so a flush must find them. */
export class OwnedStrings {
  readonly #pool: PagePool;
  #first: Address = 0;

  constructor(pool: PagePool) {
    this.#pool = pool;
  }

  add(string: Address, entry: Address): void {
    this.setEntry(string, entry);
    this.#link(string, this.#first);
    this.#link(0, string);
  }

  setEntry(string: Address, entry: Address): void {
    this.#pool.heap.setWord(string, ENTRY, entry);
  }

  delete(string: Address): void {
    this.#link(this.#pool.heap.word(string, PREVIOUS), this.#pool.heap.word(string, NEXT));
  }

  free(string: Address): void {
    this.delete(string);
    new PagedString(this.#pool, string).free();
  }

  /** `willFree` is given the entry that holds each. */
  freeAll(willFree: (entry: Address) => void): void {
    while (this.#first !== 0) {
      willFree(this.#pool.heap.word(this.#first, ENTRY));
      this.free(this.#first);
    }
  }

  #link(previous: Address, next: Address): void {
    if (previous === 0) this.#first = next;
    else this.#pool.heap.setWord(previous, NEXT, next);
    if (next !== 0) this.#pool.heap.setWord(next, PREVIOUS, previous);
  }
}
