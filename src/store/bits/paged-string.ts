import type { ByteSource, Slice } from '../../support/slice';
import type { HeapObject } from '../heap';
import type { BinaryOperation } from './bank';
import type { Page, PagePool } from './page-pool';
import { PAGE_BYTES, PAGE_SHIFT } from './page-size';

const IN_PAGE = PAGE_BYTES - 1;
const GROUP_SHIFT = 7;
const GROUP_PAGES = 1 << GROUP_SHIFT;
const GROUP_BYTES = 4 * GROUP_PAGES + 200;
const OBJECT_BYTES = 100;

/** A large string as a two-level table of pages, so that its zeros take no room. Bits past `length` are zero. */
export class PagedString implements HeapObject, ByteSource {
  readonly #pool: PagePool;
  #groups: (Int32Array | undefined)[] = [];
  #tableBytes = 0;

  constructor(
    pool: PagePool,
    public length: number,
  ) {
    this.#pool = pool;
  }

  /** A string of zeros for `fill` to write on. If that fails, no page is leaked. */
  static build(pool: PagePool, length: number, fill: (value: PagedString) => void): PagedString {
    const value = new PagedString(pool, length);
    try {
      fill(value);
      return value;
    } catch (error) {
      value.free();
      throw error;
    }
  }

  static from(pool: PagePool, bytes: Slice): PagedString {
    return PagedString.build(pool, bytes.length, (value) => value.write(0, bytes));
  }

  /** Combines strings into a new one as long as the longest. */
  static combine(pool: PagePool, operation: BinaryOperation, sources: readonly PagedString[]): PagedString {
    const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
    return PagedString.build(pool, length, (result) => {
      for (let index = 0; index < result.#pageCount; index++) {
        if (index % GROUP_PAGES === 0 && sources.every((source) => !source.#groups[index >> GROUP_SHIFT])) {
          index += GROUP_PAGES - 1;
          continue;
        }
        result.#setPage(index, pool.retain(sources[0].#page(index)));
        for (let i = 1; i < sources.length; i++) {
          const soFar = result.#page(index);
          result.#setPage(index, pool.combine(operation, soFar, sources[i].#page(index)));
          pool.release(soFar);
        }
      }
    });
  }

  /** ORs another string into this one where it stands. Returns false, having done nothing, if that would allocate. */
  absorb(other: PagedString): boolean {
    const pool = this.#pool;
    const pages = other.#pageCount;
    for (let index = 0; index < pages; index++)
      if (!pool.canAbsorb(this.#page(index), other.#page(index))) return false;
    for (let index = 0; index < pages; index++)
      this.#setPage(index, pool.absorb(this.#page(index), other.#page(index)));
    this.length = Math.max(this.length, other.length);
    return true;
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
      const page = this.#page(index >> PAGE_SHIFT);
      if (page < 0) sum ^= dense.bankOf(~page).bytes[dense.offsetOf(~page) + (index & IN_PAGE)];
    }
    return sum;
  }

  setByte(index: number, byte: number): void {
    const pageIndex = index >> PAGE_SHIFT;
    this.#setPage(pageIndex, this.#pool.setByte(this.#page(pageIndex), index & IN_PAGE, byte));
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
      count += this.#pool.countBits(this.#page(from >> PAGE_SHIFT), from & IN_PAGE, endInPage(from, end));
    }
    return count;
  }

  /** How many bytes from `start` equal `byte`, which is 0 or 255. */
  skip(start: number, end: number, byte: number): number {
    for (let from = start; from < end; from = nextEdge(from)) {
      const stop = endInPage(from, end);
      const skipped = this.#pool.skip(this.#page(from >> PAGE_SHIFT), from & IN_PAGE, stop, byte);
      if (skipped < stop - (from & IN_PAGE)) return from + skipped - start;
    }
    return end - start;
  }

  /** A string that shares these pages, and keeps this content whatever happens here later. */
  clone(): PagedString {
    const copy = new PagedString(this.#pool, this.length);
    this.#forEachPage((page, index) => copy.#setPage(index, this.#pool.retain(page)));
    return copy;
  }

  memory(): number {
    let bytes = OBJECT_BYTES + this.#tableBytes + 8 * this.#groups.length;
    const seen = new Set<Page>();
    this.#forEachPage((page) => {
      if (!seen.has(page)) bytes += this.#pool.memory(page);
      seen.add(page);
    });
    return bytes;
  }

  free(): void {
    this.#forEachPage((page) => this.#pool.release(page));
    this.#pool.meter.bytes -= this.#tableBytes;
    this.#tableBytes = 0;
    this.#groups = [];
  }

  get #pageCount(): number {
    return Math.ceil(this.length / PAGE_BYTES);
  }

  #page(index: number): Page {
    const group = index >> GROUP_SHIFT < this.#groups.length ? this.#groups[index >> GROUP_SHIFT] : undefined;
    return group === undefined ? 0 : group[index & (GROUP_PAGES - 1)];
  }

  #setPage(index: number, page: Page): void {
    let group = this.#groups[index >> GROUP_SHIFT];
    if (group === undefined) {
      if (page === 0) return;
      group = new Int32Array(GROUP_PAGES);
      this.#groups[index >> GROUP_SHIFT] = group;
      this.#tableBytes += GROUP_BYTES;
      this.#pool.meter.bytes += GROUP_BYTES;
    }
    group[index & (GROUP_PAGES - 1)] = page;
  }

  #forEachPage(visit: (page: Page, index: number) => void): void {
    this.#groups.forEach((group, number) => {
      for (let i = 0; group && i < GROUP_PAGES; i++) if (group[i] !== 0) visit(group[i], number * GROUP_PAGES + i);
    });
  }
}

function nextEdge(offset: number): number {
  return (offset | IN_PAGE) + 1;
}

function endInPage(offset: number, end: number): number {
  return Math.min(end - (offset & ~IN_PAGE), PAGE_BYTES);
}
