import type { BinaryOperation } from './bank';
import type { Page, PagePool } from './page-pool';

/** BITOP's operations on several strings. */
export type Combination = 'and' | 'or' | 'xor' | 'diff' | 'diff1' | 'andor' | 'one';

const UNITED_AT_ONCE = 8;

/** A page being worked on. If the work fails, `release` leaks nothing. */
class Accumulator {
  page: Page = 0;

  constructor(readonly pool: PagePool) {}

  start(page: Page): this {
    this.pool.release(this.page);
    this.page = this.pool.retain(page);
    return this;
  }

  fold(operation: BinaryOperation, page: Page): this {
    this.page = this.pool.fold(operation, this.page, page);
    return this;
  }

  foldAll(operation: BinaryOperation, pages: readonly Page[], from: number): this {
    for (let index = from; index < pages.length; index++) this.fold(operation, pages[index]);
    return this;
  }

  /** The same as folding them all with OR. */
  unite(pages: readonly Page[], from: number): this {
    let dense: Page[] = [];
    for (let index = from; index < pages.length && !this.pool.isFull(this.page); index++) {
      const page = pages[index];
      if (page >= 0 || this.page >= 0) this.fold('or', page);
      else if (dense.push(page) === UNITED_AT_ONCE - 1) dense = this.#uniteDense(dense);
    }
    this.#uniteDense(dense);
    return this;
  }

  #uniteDense(pages: readonly Page[]): [] {
    const united = pages.length > 1 ? this.pool.unite([this.page, ...pages]) : undefined;
    if (united === undefined) this.foldAll('or', pages, 0);
    else this.adopt(united);
    return [];
  }

  /** Takes over a page. */
  adopt(page: Page): void {
    this.pool.release(this.page);
    this.page = page;
  }

  release(): void {
    this.start(0);
  }
}

/** The one binary operation that this BITOP of two strings amounts to, if there is one. */
export function asBinary(combination: Combination): BinaryOperation | undefined {
  if (combination === 'diff') return 'andnot';
  return combination === 'and' || combination === 'or' || combination === 'xor' ? combination : undefined;
}

/** Combines the pages that several strings have at one place. */
export class PageCombiner {
  readonly #pool: PagePool;
  readonly #result: Accumulator;
  readonly #repeated: Accumulator;
  readonly #overlap: Accumulator;

  constructor(
    pool: PagePool,
    readonly combination: Combination,
  ) {
    this.#pool = pool;
    this.#result = new Accumulator(pool);
    this.#repeated = new Accumulator(pool);
    this.#overlap = new Accumulator(pool);
  }

  /** The result lasts until the next call, unless the caller retains it. */
  combine(pages: readonly Page[]): Page {
    const { combination } = this;
    const result = this.#result;
    const [first] = pages;
    if (combination === 'one') this.#findSingles(pages);
    else if (combination === 'diff') result.start(first).foldAll('andnot', pages, 1);
    else if (combination === 'diff1') result.start(0).unite(pages, 1).fold('andnot', first);
    else if (combination === 'andor')
      result
        .start(0)
        .unite(first === 0 ? [] : pages, 1)
        .fold('and', first);
    else if (combination === 'or') result.start(first).unite(pages, 1);
    else result.start(first).foldAll(combination, pages, 1);
    result.page = combination === 'or' ? this.#pool.shared(result.page) : this.#pool.settled(result.page);
    return result.page;
  }

  release(): void {
    for (const accumulator of [this.#result, this.#repeated, this.#overlap]) accumulator.release();
  }

  #findSingles(pages: readonly Page[]): void {
    const suitsKernel = (pages.length === 3 || pages.length === 4) && pages.every((page) => page < 0);
    const singles = suitsKernel ? this.#pool.singles(pages) : undefined;
    if (singles === undefined) this.#foldSingles(pages);
    else this.#result.adopt(singles);
  }

  /** BITOP ONE: the bits that are set in any page, less those that are set in more than one. */
  #foldSingles(pages: readonly Page[]): void {
    const seen = this.#result.start(pages[0]);
    this.#repeated.release();
    for (let index = 1; index < pages.length; index++) {
      const overlap = (index === 1 ? this.#repeated : this.#overlap).start(pages[index]).fold('and', seen.page);
      if (index > 1) this.#repeated.fold('or', overlap.page);
      seen.fold('or', pages[index]);
    }
    seen.fold('andnot', this.#repeated.page);
  }
}
