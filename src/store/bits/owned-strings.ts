import type { Address } from '../memory/blocks';
import { PagedString, STRING_OWNER_CELL } from './paged-string';
import type { StringPool } from './string-pool';

const NEXT = STRING_OWNER_CELL;
const PREVIOUS = STRING_OWNER_CELL + 1;
const ENTRY = STRING_OWNER_CELL + 2;

/** A linked list of one keyspace's paged strings. They are not in its heap, so a flush must free each of them. */
export class OwnedStrings {
  readonly #pool: StringPool;
  #first: Address = 0;

  constructor(pool: StringPool) {
    this.#pool = pool;
  }

  add(string: Address, entry: Address): void {
    this.setEntry(string, entry);
    this.#link(string, this.#first);
    this.#link(0, string);
  }

  setEntry(string: Address, entry: Address): void {
    this.#pool.heap.setCell(string, ENTRY, entry);
  }

  delete(string: Address): void {
    this.#link(this.#pool.heap.cell(string, PREVIOUS), this.#pool.heap.cell(string, NEXT));
  }

  free(string: Address): void {
    this.delete(string);
    new PagedString(this.#pool, string).free();
  }

  /** `willFree` is given the entry that holds each. */
  freeAll(willFree: (entry: Address) => void): void {
    while (this.#first !== 0) {
      willFree(this.#pool.heap.cell(this.#first, ENTRY));
      this.free(this.#first);
    }
  }

  #link(previous: Address, next: Address): void {
    if (previous === 0) this.#first = next;
    else this.#pool.heap.setCell(previous, NEXT, next);
    if (next !== 0) this.#pool.heap.setCell(next, PREVIOUS, previous);
  }
}
