import type { Slice } from '../../support/bytes/slice';
import { copyBytes } from '../../support/bytes/slice';
import { Heap } from '../memory/heap';
import type { Meter } from '../memory/meter';
import { type Bank, type BinaryOperation, countCellBits } from './bank';
import { type BankOptions, DensePages, SCRATCH_A, SCRATCH_B, UNCOUNTED } from './dense-pages';
import { PAGE_BITS, PAGE_BYTES } from './page-size';
import { MAX_SPARSE_BITS, SparsePages } from './sparse-pages';

/** 8 KiB of a string: zero if all its bits are zero, a sparse page's address, or a dense page's number inverted. */
export type Page = number;

/** Lower than the sparse limit, so that a page on the border does not change form with every write. */
const THIN_BITS = MAX_SPARSE_BITS / 4;
const SHORT_WRITE = 16;
const COUNTERS = { and: 'count_and', or: 'count_or', xor: 'count_xor', andnot: 'count_andnot' } as const;

/**
 * One server's pages. Strings share them until one writes, which makes copies and stable reads cheap.
 * Bit 0 is the high bit of byte 0. A method that changes a page returns the page that takes its place.
 */
export class PagePool {
  readonly dense: DensePages;
  /** Holds the sparse pages, and the strings' tables of pages. */
  readonly heap: Heap;
  readonly #sparse: SparsePages;
  #fullPage = 0;
  readonly #positions = new Uint16Array(2 * MAX_SPARSE_BITS);
  readonly #isFrozen: boolean;

  /** A pool that is given a `main` one is frozen: it shares that one's pages, and has only tables of its own. */
  constructor(meter: Meter, banks?: BankOptions, main?: PagePool) {
    this.heap = new Heap(meter);
    this.dense = main?.dense ?? new DensePages(meter, banks);
    this.#sparse = main ? main.#sparse : new SparsePages(this.heap, meter);
    this.#isFrozen = main !== undefined;
  }

  /** Keeps a page as it is for a string of the frozen pool, which is to `release` it. */
  pin(page: Page): Page {
    if (page < 0) this.dense.pin(~page);
    else if (page > 0) this.#sparse.pin(page);
    return page;
  }

  retain(page: Page): Page {
    if (page < 0) this.dense.owners[~page]++;
    else if (page > 0) this.#sparse.retain(page);
    return page;
  }

  release(page: Page): void {
    if (page === 0) return;
    const pages = page < 0 ? this.dense : this.#sparse;
    const id = page < 0 ? ~page : page;
    if (this.#isFrozen) pages.unpin(id);
    else pages.release(id);
  }

  trim(): void {
    this.dense.trim();
    if (this.heap.used === 0) this.heap.arena.trim();
  }

  memory(page: Page): number {
    return page < 0 ? PAGE_BYTES : page === 0 ? 0 : this.#sparse.memory(page);
  }

  bitCount(page: Page): number {
    return page < 0 ? this.dense.count(~page) : page === 0 ? 0 : this.#sparse.count(page);
  }

  byteAt(page: Page, index: number): number {
    if (page < 0) return this.dense.bankOf(~page).bytes[this.dense.offsetOf(~page) + index];
    if (page === 0) return 0;
    const sparse = this.#sparse;
    let byte = 0;
    for (let i = sparse.search(page, index * 8); i < sparse.count(page); i++) {
      const bit = sparse.position(page, i);
      if (bit >> 3 !== index) break;
      byte |= 0x80 >> (bit & 7);
    }
    return byte;
  }

  read(page: Page, start: number, end: number, target: Buffer, at: number): void {
    if (page < 0) {
      const offset = this.dense.offsetOf(~page);
      copyBytes(this.dense.bankOf(~page).bytes, offset + start, offset + end, target, at);
      return;
    }
    target.fill(0, at, at + end - start);
    if (page === 0) return;
    const sparse = this.#sparse;
    for (let i = sparse.search(page, start * 8), last = sparse.search(page, end * 8); i < last; i++) {
      const bit = sparse.position(page, i);
      target[at + (bit >> 3) - start] |= 0x80 >> (bit & 7);
    }
  }

  countBits(page: Page, start: number, end: number): number {
    if (page === 0 || end - start === PAGE_BYTES) return this.bitCount(page);
    if (page > 0) return this.#sparse.search(page, end * 8) - this.#sparse.search(page, start * 8);
    return this.dense.bankOf(~page).kernels.count(this.dense.offsetOf(~page) + start, end - start);
  }

  /** How many bytes from `start` equal `byte`, which is 0 or 255. */
  skip(page: Page, start: number, end: number, byte: number): number {
    if (this.bitCount(page) === (byte === 0 ? 0 : PAGE_BITS)) return end - start;
    if (page < 0) return this.dense.bankOf(~page).kernels.skip(this.dense.offsetOf(~page) + start, end - start, byte);
    if (byte === 0) {
      const index = this.#sparse.search(page, start * 8);
      return (index < this.bitCount(page) ? Math.min(end, this.#sparse.position(page, index) >> 3) : end) - start;
    }
    let at = start;
    while (at < end && this.byteAt(page, at) === byte) at++;
    return at - start;
  }

  setByte(page: Page, index: number, byte: number): Page {
    const old = this.byteAt(page, index);
    if (old === byte) return page;
    if (page >= 0 && this.bitCount(page) + 8 <= MAX_SPARSE_BITS) return this.#flipSparse(page, index, old ^ byte);
    const { dense } = this;
    const id = this.#writable(page);
    dense.bankOf(id).bytes[dense.offsetOf(id) + index] = byte;
    dense.bitCounts[id] += countCellBits(byte) - countCellBits(old);
    return this.#settle(id);
  }

  write(page: Page, at: number, source: Slice): Page {
    if (source.length <= SHORT_WRITE) {
      let written = page;
      for (let i = 0; i < source.length; i++) written = this.setByte(written, at + i, source.byteAt(i));
      return written;
    }
    const { dense } = this;
    const whole = source.length === PAGE_BYTES;
    const id = whole ? dense.allocate() : this.#writable(page);
    const { bytes, kernels } = dense.bankOf(id);
    const offset = dense.offsetOf(id) + at;
    if (whole) this.release(page);
    else dense.bitCounts[id] -= kernels.count(offset, source.length);
    source.copyTo(bytes, offset);
    dense.bitCounts[id] += kernels.count(offset, source.length);
    return this.#settle(id);
  }

  /**
   * Takes over `a`, and returns a page that holds the result; `b` stays as it is. A dense page that has no other owner
   * is worked on in place. The result may be denser than it need be, until it has been through `settled`.
   */
  fold(operation: BinaryOperation, a: Page, b: Page): Page {
    let result = this.#foldSimply(operation, a, b);
    if (result === undefined) {
      if (a < 0 && this.dense.owners[~a] === 1) return this.#combineInto(~a, operation, a, b);
      result = this.#combineInto(this.dense.allocate(), operation, a, b);
    }
    this.release(a);
    return result;
  }

  /** Takes over a page, and returns it in its smallest form. */
  settled(page: Page): Page {
    return page < 0 ? this.#settle(~page) : page;
  }

  /** Like `settled`, for a page that cannot have lost bits. It stays dense, so its bits need not be counted yet. */
  shared(page: Page): Page {
    return this.isFull(page) ? this.#shareFull(~page) : page;
  }

  /** How many bits `fold` would give for two dense pages. It writes nothing. */
  countFolded(operation: BinaryOperation, a: Page, b: Page): number {
    const bank = this.dense.bankOf(~a);
    return bank.kernels[COUNTERS[operation]](this.dense.offsetOf(~a), this.#within(bank, b, SCRATCH_B), PAGE_BYTES);
  }

  /**
   * A page for the caller to own, with the bits of up to eight dense ones. Reading them side by side is much faster
   * than in turn. Undefined if they are not all in the bank where that page would be.
   */
  unite(pages: readonly Page[]): Page | undefined {
    return this.#writeBeside(pages, ({ kernels }, to) => {
      const at = (index: number): number => this.dense.offsetOf(~pages[Math.min(index, pages.length - 1)]);
      return kernels.unite(to, at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7), PAGE_BYTES);
    });
  }

  /** The same for the bits that are in exactly one of three or four dense pages. */
  singles(pages: readonly Page[]): Page | undefined {
    return this.#writeBeside(pages, (bank, to) => {
      const at = (index: number): number => this.#within(bank, pages.at(index) ?? 0, SCRATCH_A);
      return bank.kernels.singles(to, at(0), at(1), at(2), at(3), PAGE_BYTES);
    });
  }

  /** A page for the caller to own, with the first `length` bytes of `page` inverted and the rest zero. */
  invert(page: Page, length: number): Page {
    const id = this.dense.allocate();
    const bank = this.dense.bankOf(id);
    const to = this.dense.offsetOf(id);
    bank.kernels.not(to, this.#within(bank, page, SCRATCH_A), PAGE_BYTES);
    bank.bytes.fill(0, to + length, to + PAGE_BYTES);
    this.dense.bitCounts[id] = length * 8 - this.bitCount(page);
    return this.#settle(id);
  }

  isFull(page: Page): boolean {
    return page < 0 && this.dense.bitCounts[~page] === PAGE_BITS;
  }

  /** The results that need no kernel. */
  #foldSimply(operation: BinaryOperation, a: Page, b: Page): Page | undefined {
    if (a === b) return operation === 'and' || operation === 'or' ? this.retain(a) : 0;
    if (a === 0) return operation === 'or' || operation === 'xor' ? this.retain(b) : 0;
    if (b === 0) return operation === 'and' ? 0 : this.retain(a);
    if (operation === 'andnot') return this.isFull(b) ? 0 : a > 0 ? this.#filter(operation, a, b) : undefined;
    if (operation !== 'xor' && (this.isFull(a) || this.isFull(b)))
      return this.retain(this.isFull(a) === (operation === 'or') ? a : b);
    if (operation === 'and' && (a > 0 || b > 0))
      return a > 0 ? this.#filter(operation, a, b) : this.#filter(operation, b, a);
    return a > 0 && b > 0 && this.bitCount(a) + this.bitCount(b) <= MAX_SPARSE_BITS
      ? this.#merge(operation, a, b)
      : undefined;
  }

  /** `write` returns 1 if it has filled the page with ones. */
  #writeBeside(pages: readonly Page[], write: (bank: Bank, to: number) => number): Page | undefined {
    const { dense } = this;
    const id = dense.allocate();
    const bank = dense.bankOf(id);
    if (pages.some((page) => dense.bankOf(~page) !== bank)) {
      dense.release(id);
      return undefined;
    }
    dense.bitCounts[id] = write(bank, dense.offsetOf(id)) ? PAGE_BITS : UNCOUNTED;
    return ~id;
  }

  #combineInto(id: number, operation: BinaryOperation, a: Page, b: Page): Page {
    const { dense } = this;
    const bank = dense.bankOf(id);
    const isFull = bank.kernels[operation](
      dense.offsetOf(id),
      this.#within(bank, a, SCRATCH_A),
      this.#within(bank, b, SCRATCH_B),
      PAGE_BYTES,
    );
    dense.bitCounts[id] = isFull ? PAGE_BITS : UNCOUNTED;
    return ~id;
  }

  /** Where a kernel of `bank` can read the page: in place, or copied to a scratch page. */
  #within(bank: Bank, page: Page, scratch: number): number {
    if (page < 0 && this.dense.bankOf(~page) === bank) return this.dense.offsetOf(~page);
    this.read(page, 0, PAGE_BYTES, bank.bytes, scratch);
    return scratch;
  }

  /** The number of a dense page with this content and no other owner. */
  #writable(page: Page): number {
    const { dense } = this;
    const count = this.bitCount(page);
    if (page < 0 && dense.owners[~page] === 1) return ~page;
    const id = dense.allocate();
    this.read(page, 0, PAGE_BYTES, dense.bankOf(id).bytes, dense.offsetOf(id));
    dense.bitCounts[id] = count;
    this.release(page);
    return id;
  }

  /** Replaces a page of all ones by the shared page of all ones. If there is none, this page becomes it. */
  #shareFull(id: number): Page {
    const full = this.#fullPage;
    if (full === id || !(this.dense.isData(full) && this.dense.bitCounts[full] === PAGE_BITS)) {
      this.#fullPage = id;
      return ~id;
    }
    this.dense.release(id);
    return this.retain(~full);
  }

  /** Turns a dense page with few bits into a sparse or absent one. */
  #settle(id: number): Page {
    const count = this.dense.count(id);
    if (count === PAGE_BITS) return this.#shareFull(id);
    if (count > THIN_BITS) return ~id;
    const { bytes, kernels } = this.dense.bankOf(id);
    const offset = this.dense.offsetOf(id);
    for (let found = 0, at = 0; found < count; at++) {
      at += kernels.skip(offset + at, PAGE_BYTES - at, 0);
      for (let bit = 0; bit < 8; bit++) if (bytes[offset + at] & (0x80 >> bit)) this.#positions[found++] = at * 8 + bit;
    }
    const page = this.#fromPositions(count);
    this.dense.release(id);
    return page;
  }

  #fromPositions(count: number): Page {
    return count === 0 ? 0 : this.#sparse.create(this.#positions, count);
  }

  #flipSparse(page: Page, index: number, mask: number): Page {
    const sparse = this.#sparse;
    let flipped = page;
    for (let bit = index * 8, rest = mask; rest !== 0; bit++, rest = (rest << 1) & 0xff) {
      if (rest < 0x80) continue;
      const place = flipped === 0 ? 0 : sparse.search(flipped, bit);
      const isSet = flipped !== 0 && sparse.holdsAt(flipped, place, bit);
      flipped = isSet ? sparse.remove(flipped, place) : sparse.insert(flipped, place, bit);
    }
    return flipped;
  }

  /** The bits of a sparse page that another page has too, or that it lacks. */
  #filter(operation: 'and' | 'andnot', page: Page, other: Page): Page {
    if (other > 0) return this.#merge(operation, page, other);
    let kept = 0;
    for (let i = 0, count = this.#sparse.count(page); i < count; i++) {
      const bit = this.#sparse.position(page, i);
      const isShared = (this.byteAt(other, bit >> 3) & (0x80 >> (bit & 7))) !== 0;
      if (isShared === (operation === 'and')) this.#positions[kept++] = bit;
    }
    return this.#fromPositions(kept);
  }

  #merge(operation: BinaryOperation, a: Page, b: Page): Page {
    const sparse = this.#sparse;
    const keepsShared = operation === 'and' || operation === 'or';
    const keepsFirst = operation !== 'and';
    const keepsSecond = operation === 'or' || operation === 'xor';
    const countA = sparse.count(a);
    const countB = sparse.count(b);
    let kept = 0;
    for (let i = 0, j = 0; i < countA || j < countB; ) {
      const x = i < countA ? sparse.position(a, i) : PAGE_BITS;
      const y = j < countB ? sparse.position(b, j) : PAGE_BITS;
      if (x === y ? keepsShared : x < y ? keepsFirst : keepsSecond) this.#positions[kept++] = Math.min(x, y);
      if (x <= y) i++;
      if (y <= x) j++;
    }
    return this.#fromPositions(kept);
  }
}
