import type { ByteSource, Slice } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import { type Address, cellOffset } from '../memory/blocks';
import type { BinaryOperation } from './bank';
import { UNCOUNTED } from './dense-pages';
import { asBinary, type Combination, PageCombiner } from './page-operations';
import type { Page } from './page-pool';
import { PAGE_BYTES, PAGE_SHIFT } from './page-size';
import { isRecipe } from './recipes';
import type { StringPool } from './string-pool';

const IN_PAGE = PAGE_BYTES - 1;
const GROUP_SHIFT = 7;
const GROUP_PAGES = 1 << GROUP_SHIFT;

const BUILT_PER_STEP = 16;

const LENGTH = 1;
const DIRECTORY = 2;
const GROUP_COUNT = 3;
/** The first cell of the header that the string's owner may use. There are three. */
export const STRING_OWNER_CELL = 4;

/**
 * A view of a large string: a two-level table of pages, so that its zeros take no room. The table is in the pool's
 * heap. Bits past `length` are zero. A place in the table may hold a recipe, which is built when its page is wanted.
 */
export class PagedString implements ByteSource {
  readonly address: Address;
  readonly #pool: StringPool;
  readonly #header: Int32Array;
  readonly #at: number;
  /** The group that was used last, and where its pages are. A group stays where it is for as long as its string. */
  #openGroup = -1;
  #openCells: Int32Array;
  #openAt = 0;

  constructor(pool: StringPool, address: Address) {
    this.address = address;
    this.#pool = pool;
    this.#header = this.#openCells = pool.heap.cellsOf(address);
    this.#at = cellOffset(address);
  }

  static zeros(pool: StringPool, length: number): PagedString {
    const value = new PagedString(pool, pool.heap.allocateZeroed(4 * (STRING_OWNER_CELL + 3)));
    value.length = length;
    return value;
  }

  get length(): number {
    return this.#header[this.#at + LENGTH];
  }

  set length(length: number) {
    this.#header[this.#at + LENGTH] = length;
  }

  /** A string of zeros for `fill` to write on. If that fails, no page is leaked. */
  static build(pool: StringPool, length: number, fill: (value: PagedString) => void): PagedString {
    const value = PagedString.zeros(pool, length);
    try {
      fill(value);
      return value;
    } catch (error) {
      value.free();
      throw error;
    }
  }

  static from(pool: StringPool, bytes: Slice): PagedString {
    return PagedString.build(pool, bytes.length, (value) => value.write(0, bytes));
  }

  /** Combines strings into a new one as long as the longest. */
  static combine(pool: StringPool, combination: Combination, sources: readonly PagedString[]): PagedString {
    const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
    const combiner = new PageCombiner(pool, combination);
    const pages: Page[] = sources.map(() => 0);
    const binary = sources.length === 2 ? asBinary(combination) : undefined;
    try {
      return PagedString.build(pool, length, (result) => {
        let hasRecipes = false;
        for (let index = 0; index < result.#pageCount; index++) {
          if (index % GROUP_PAGES === 0 && sources.every((source) => source.#group(index >> GROUP_SHIFT) === 0)) {
            index += GROUP_PAGES - 1;
          } else if (binary && result.#defer(index, binary, sources[0], sources[1])) {
            hasRecipes = true;
          } else {
            for (let i = 0; i < sources.length; i++) pages[i] = sources[i].#page(index);
            const page = combiner.combine(pages);
            result.#setPage(index, page);
            pool.retain(page);
          }
        }
        if (hasRecipes) pool.recipes.schedule(result.address, result.#buildAll());
      });
    } finally {
      combiner.release();
    }
  }

  invert(): PagedString {
    const pool = this.#pool;
    return PagedString.build(pool, this.length, (result) => {
      // All absent pages invert to the same page of ones.
      let ones: Page = 0;
      for (let index = 0; index < this.#pageCount; index++) {
        const bytes = Math.min(PAGE_BYTES, this.length - index * PAGE_BYTES);
        const blank = this.#page(index) === 0 && bytes === PAGE_BYTES;
        const page = blank && ones !== 0 ? pool.retain(ones) : pool.invert(this.#page(index), bytes);
        if (blank) ones = page;
        result.#setPage(index, page);
      }
    });
  }

  byteAt(index: number): number {
    return this.#pool.byteAt(this.#page(index >> PAGE_SHIFT), index & IN_PAGE);
  }

  /** Reads bytes in a loop so short that their cache misses overlap. The result is meaningless. */
  prefetch(indexes: readonly number[]): number {
    const { dense } = this.#pool;
    let sum = 0;
    for (const index of indexes) {
      const page = this.#stored(index >> PAGE_SHIFT);
      if (page < 0 && !isRecipe(page)) sum ^= dense.bankOf(~page).bytes[dense.offsetOf(~page) + (index & IN_PAGE)];
    }
    return sum;
  }

  setByte(index: number, byte: number): void {
    const pageIndex = index >> PAGE_SHIFT;
    const page = this.#page(pageIndex);
    const changed = this.#pool.setByte(page, index & IN_PAGE, byte);
    if (changed !== page) this.#setPage(pageIndex, changed);
  }

  read(start: number, end: number, target: Buffer, at: number): void {
    for (let from = start; from < end; from = nextEdge(from)) {
      const page = this.#page(from >> PAGE_SHIFT);
      this.#pool.read(page, from & IN_PAGE, endInPage(from, end), target, at + from - start);
    }
  }

  /** Overwrites bytes within `length`. */
  write(start: number, source: Slice): void {
    const end = start + source.length;
    for (let from = start; from < end; from = nextEdge(from)) {
      const index = from >> PAGE_SHIFT;
      const piece = source.range(from - start, Math.min(end, nextEdge(from)) - start);
      this.#setPage(index, this.#pool.write(this.#page(index), from & IN_PAGE, piece));
    }
  }

  countBits(start: number, end: number): number {
    let count = 0;
    for (let from = start; from < end; from = nextEdge(from)) {
      count += this.#countInPage(from >> PAGE_SHIFT, from & IN_PAGE, endInPage(from, end));
    }
    return count;
  }

  /** How many bytes from `start` equal `byte`, which is 0 or 255. */
  skip(start: number, end: number, byte: number): number {
    for (let from = start; from < end; from = nextEdge(from)) {
      if (byte === 0 && this.#group(from >> (PAGE_SHIFT + GROUP_SHIFT)) === 0) {
        from |= (PAGE_BYTES << GROUP_SHIFT) - 1;
        continue;
      }
      const stop = endInPage(from, end);
      const skipped = this.#pool.skip(this.#page(from >> PAGE_SHIFT), from & IN_PAGE, stop, byte);
      if (skipped < stop - (from & IN_PAGE)) return from + skipped - start;
    }
    return end - start;
  }

  /** A string that shares these pages, and keeps this content whatever happens here later. */
  clone(): PagedString {
    return PagedString.build(this.#pool, this.length, (copy) =>
      this.#forEachStored((_, index) => {
        const page = this.#page(index);
        copy.#setPage(index, page);
        this.#pool.retain(page);
      }),
    );
  }

  /** A read-only clone for a snapshot or a reply. Pages that only it keeps alive do not count for `maxmemory`. */
  freeze(): PagedString {
    return PagedString.build(this.#pool.frozen, this.length, (copy) =>
      this.#forEachStored((_, index) => {
        // Room is made first, so that a failure leaves no page pinned.
        if (!copy.#open(index >> GROUP_SHIFT)) copy.#addGroup(index >> GROUP_SHIFT);
        copy.#setPage(index, this.#pool.pin(this.#page(index)));
      }),
    );
  }

  memory(): number {
    let bytes = 0;
    const seen = new Set<Page>();
    this.#forEachBlock((block) => {
      bytes += this.#pool.heap.sizeOf(block);
    });
    this.#forEachStored((_, index) => {
      const page = this.#page(index);
      if (!seen.has(page)) bytes += this.#pool.memory(page);
      seen.add(page);
    });
    return bytes;
  }

  free(): void {
    const { recipes } = this.#pool;
    recipes.unschedule(this.address);
    this.#forEachStored((page) => (isRecipe(page) ? recipes.discard(page) : this.#pool.release(page)));
    this.#forEachBlock((block) => this.#pool.heap.free(block));
  }

  get #pageCount(): number {
    return Math.ceil(this.length / PAGE_BYTES);
  }

  get #groupCount(): number {
    return this.#header[this.#at + GROUP_COUNT];
  }

  /** A block of `GROUP_PAGES` pages, or zero if all are absent. */
  #group(number: number): Address {
    return number < this.#groupCount ? this.#pool.heap.cell(this.#header[this.#at + DIRECTORY], 1 + number) : 0;
  }

  #page(index: number): Page {
    const stored = this.#stored(index);
    return isRecipe(stored) ? this.#build(index, stored) : stored;
  }

  #build(index: number, recipe: Page): Page {
    const page = this.#pool.recipes.build(recipe);
    this.#setPage(index, page);
    return page;
  }

  /** Stores a recipe for page `index`, if one is worthwhile. A source's recipe that cannot be nested is built first. */
  #defer(index: number, operation: BinaryOperation, first: PagedString, second: PagedString): boolean {
    const { recipes } = this.#pool;
    const recipe =
      recipes.defer(operation, first.#stored(index), second.#stored(index)) ||
      recipes.defer(operation, first.#page(index), second.#page(index));
    try {
      this.#setPage(index, recipe);
    } catch (error) {
      recipes.discard(recipe);
      throw error;
    }
    return recipe !== 0;
  }

  *#buildAll(): Steps {
    for (let index = 0; index < this.#pageCount; index++) {
      this.#page(index);
      if (index % BUILT_PER_STEP === BUILT_PER_STEP - 1) yield;
    }
  }

  #countInPage(index: number, start: number, end: number): number {
    const { recipes } = this.#pool;
    const isWhole = start === 0 && end >= Math.min(PAGE_BYTES, this.length - index * PAGE_BYTES);
    const stored = this.#stored(index);
    const count = isWhole && isRecipe(stored) ? recipes.bitCount(stored) : UNCOUNTED;
    return count === UNCOUNTED ? this.#pool.countBits(this.#page(index), start, end) : count;
  }

  /** A page or a recipe. */
  #stored(index: number): Page {
    return this.#open(index >> GROUP_SHIFT) ? this.#openCells[this.#openAt + (index & (GROUP_PAGES - 1))] : 0;
  }

  #setPage(index: number, page: Page): void {
    const number = index >> GROUP_SHIFT;
    if (!this.#open(number) && page !== 0) this.#addGroup(number);
    if (this.#open(number)) this.#openCells[this.#openAt + (index & (GROUP_PAGES - 1))] = page;
  }

  /** Returns false if the group is absent. */
  #open(number: number): boolean {
    if (number === this.#openGroup) return true;
    const group = this.#group(number);
    if (group === 0) return false;
    this.#openGroup = number;
    this.#openCells = this.#pool.heap.cellsOf(group);
    this.#openAt = cellOffset(group) + 1;
    return true;
  }

  #addGroup(number: number): void {
    const { heap } = this.#pool;
    const known = this.#groupCount;
    if (number >= known) {
      const count = Math.max(number + 1, 2 * known);
      const directory = heap.allocateZeroed(4 + 4 * count);
      for (let i = 0; i < known; i++) heap.setCell(directory, 1 + i, this.#group(i));
      if (known > 0) heap.free(this.#header[this.#at + DIRECTORY]);
      this.#header[this.#at + DIRECTORY] = directory;
      this.#header[this.#at + GROUP_COUNT] = count;
    }
    const group = heap.allocateZeroed(4 + 4 * GROUP_PAGES);
    heap.setCell(this.#header[this.#at + DIRECTORY], 1 + number, group);
  }

  /** Visits the table's blocks, each before the one that points to it. */
  #forEachBlock(visit: (block: Address) => void): void {
    for (let number = 0; number < this.#groupCount; number++) if (this.#group(number) !== 0) visit(this.#group(number));
    if (this.#groupCount > 0) visit(this.#header[this.#at + DIRECTORY]);
    visit(this.address);
  }

  #forEachStored(visit: (page: Page, index: number) => void): void {
    for (let number = 0; number < this.#groupCount; number++) {
      const end = (number + 1) << GROUP_SHIFT;
      for (let index = this.#open(number) ? end - GROUP_PAGES : end; index < end; index++) {
        const page = this.#stored(index);
        if (page !== 0) visit(page, index);
      }
    }
  }
}

function nextEdge(offset: number): number {
  return (offset | IN_PAGE) + 1;
}

function endInPage(offset: number, end: number): number {
  return Math.min(end - (offset & ~IN_PAGE), PAGE_BYTES);
}
