import type { Steps } from '../../support/visiting';
import type { Address } from '../memory/blocks';
import type { Meter } from '../memory/meter';
import type { BinaryOperation } from './bank';
import { UNCOUNTED } from './dense-pages';
import { PageCombiner } from './page-operations';
import type { Page, PagePool } from './page-pool';
import { PAGE_BYTES } from './page-size';

const OWNERS = 0;
const OPERATION = 1;
/** In a vacant recipe, the next vacant one. */
const FIRST = 2;
const SECOND = 3;
/** How many operand pages it has, counting those of nested recipes. */
const INGREDIENTS = 4;
const BIT_COUNT = 5;
const RECIPE_CELLS = 6;
/** A recipe's `Page` number is this less its offset in `#cells`, which is far below any dense page's number. */
const FIRST_RECIPE = -0x2000_0000;

const OPERATIONS: readonly BinaryOperation[] = ['and', 'or', 'xor', 'andnot'];
const MOST_INGREDIENTS = 64;
/** So many keep at most 256 MB of pages alive, and take some tens of milliseconds to build. */
const MOST_RECIPES = 16_384;
const NO_CELLS = new Int32Array(0);

export function isRecipe(page: Page): boolean {
  return page <= FIRST_RECIPE;
}

/**
 * A recipe is a page of a BITOP result that is not computed yet: an operation and two operands.
 *
 * Dense BITOP is limited by memory bandwidth, and its result is often only counted and deleted. BITCOUNT counts a
 * recipe without writing anything, and a chain of ORs, whose recipes nest, is built in one pass. Operands cannot
 * change, since a write to a shared page goes to a copy. Each recipe in a string counts as a page in `used_memory`.
 */
export class Recipes {
  readonly #pool: PagePool;
  readonly #meter: Meter;
  #cells = NO_CELLS;
  #cellsUsed = 0;
  #vacant: Page = 0;
  #reviews = 0;
  /** The strings that may have recipes, oldest first, with the steps that build them. */
  readonly #strings = new Map<Address, { readonly review: number; readonly steps: Steps }>();

  constructor(pool: PagePool, meter: Meter) {
    this.#pool = pool;
    this.#meter = meter;
  }

  /** A recipe for a string to hold, or zero if these pages are better combined at once. */
  defer(operation: BinaryOperation, first: Page, second: Page): Page {
    if (!this.#isWorthDeferring(operation, first, second)) return 0;
    const ingredients = this.#ingredientsOf(first) + this.#ingredientsOf(second);
    const recipe = ingredients > MOST_INGREDIENTS ? 0 : this.#allocate();
    if (recipe === 0) return 0;
    this.#set(recipe, OWNERS, 1);
    this.#set(recipe, OPERATION, OPERATIONS.indexOf(operation));
    this.#set(recipe, FIRST, this.#retain(first));
    this.#set(recipe, SECOND, this.#retain(second));
    this.#set(recipe, INGREDIENTS, ingredients);
    this.#set(recipe, BIT_COUNT, UNCOUNTED);
    this.#meter.bytes += PAGE_BYTES;
    return recipe;
  }

  /** Lets go of a recipe that a string held. */
  discard(recipe: Page): void {
    this.#meter.bytes -= PAGE_BYTES;
    this.#release(recipe);
  }

  /** `UNCOUNTED` for a chain, which takes no longer to build than to count. */
  bitCount(recipe: Page): number {
    if (this.#cell(recipe, BIT_COUNT) === UNCOUNTED && this.#cell(recipe, INGREDIENTS) === 2) {
      const count = this.#pool.countFolded(
        this.#operationOf(recipe),
        this.#cell(recipe, FIRST),
        this.#cell(recipe, SECOND),
      );
      this.#set(recipe, BIT_COUNT, count);
    }
    return this.#cell(recipe, BIT_COUNT);
  }

  /** Returns the page that takes the recipe's place. */
  build(recipe: Page): Page {
    const operation = this.#operationOf(recipe);
    const combiner = new PageCombiner(this.#pool, operation === 'andnot' ? 'diff' : operation);
    try {
      const page = this.#pool.retain(combiner.combine(this.#gather(recipe, [])));
      this.discard(recipe);
      return page;
    } finally {
      combiner.release();
    }
  }

  /** Notes a string that has recipes, so that they do not keep their operands alive for long. */
  schedule(string: Address, steps: Steps): void {
    this.#strings.set(string, { review: this.#reviews, steps });
  }

  unschedule(string: Address): void {
    this.#strings.delete(string);
  }

  /** Called about once a second. A string's recipes are due to be built from the second call after it is scheduled. */
  review(): void {
    this.#reviews++;
  }

  /** Builds a few pages that are due or, if `isUrgent`, any. Returns false if there are none. */
  step(isUrgent = false): boolean {
    for (const [string, { review, steps }] of this.#strings) {
      if (!isUrgent && this.#reviews - review < 2) break;
      if (steps.next().done) this.#strings.delete(string);
      return true;
    }
    return false;
  }

  #isWorthDeferring(operation: BinaryOperation, first: Page, second: Page): boolean {
    if (isRecipe(first) || isRecipe(second))
      return operation === 'or' && this.#mayJoinUnion(first) && this.#mayJoinUnion(second);
    return first < 0 && second < 0 && first !== second && !this.#pool.isFull(first) && !this.#pool.isFull(second);
  }

  #mayJoinUnion(page: Page): boolean {
    return isRecipe(page) ? this.#operationOf(page) === 'or' : !this.#pool.isFull(page);
  }

  #gather(page: Page, pages: Page[]): Page[] {
    if (isRecipe(page)) return this.#gather(this.#cell(page, SECOND), this.#gather(this.#cell(page, FIRST), pages));
    pages.push(page);
    return pages;
  }

  #retain(page: Page): Page {
    if (!isRecipe(page)) return this.#pool.retain(page);
    this.#set(page, OWNERS, this.#cell(page, OWNERS) + 1);
    return page;
  }

  #release(page: Page): void {
    if (!isRecipe(page)) {
      this.#pool.release(page);
    } else if (this.#cell(page, OWNERS) > 1) {
      this.#set(page, OWNERS, this.#cell(page, OWNERS) - 1);
    } else {
      this.#release(this.#cell(page, FIRST));
      this.#release(this.#cell(page, SECOND));
      this.#set(page, FIRST, this.#vacant);
      this.#vacant = page;
    }
  }

  #ingredientsOf(page: Page): number {
    return isRecipe(page) ? this.#cell(page, INGREDIENTS) : 1;
  }

  #operationOf(recipe: Page): BinaryOperation {
    return OPERATIONS[this.#cell(recipe, OPERATION)];
  }

  /** Zero if there are too many. */
  #allocate(): Page {
    const vacant = this.#vacant;
    if (vacant !== 0) {
      this.#vacant = this.#cell(vacant, FIRST);
      return vacant;
    }
    if (this.#cells === NO_CELLS) this.#cells = new Int32Array(MOST_RECIPES * RECIPE_CELLS);
    if (this.#cellsUsed === this.#cells.length) return 0;
    this.#cellsUsed += RECIPE_CELLS;
    return FIRST_RECIPE - this.#cellsUsed + RECIPE_CELLS;
  }

  #cell(recipe: Page, index: number): number {
    return this.#cells[FIRST_RECIPE - recipe + index];
  }

  #set(recipe: Page, index: number, value: number): void {
    this.#cells[FIRST_RECIPE - recipe + index] = value;
  }
}
