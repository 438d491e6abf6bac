import type { Meter } from '../memory/meter';
import type { BankOptions, DensePages } from './dense-pages';
import { type Page, PagePool } from './page-pool';
import { Recipes } from './recipes';

/** All that one server's large strings are made of: pages, and the results of BITOP that are not yet worked out. */
export class StringPool extends PagePool {
  readonly recipes: Recipes;
  readonly #meter: Meter;
  #frozen: StringPool | undefined = undefined;

  constructor(meter: Meter, banks?: BankOptions, dense?: DensePages) {
    super(meter, banks, dense);
    this.recipes = new Recipes(this, meter);
    this.#meter = meter;
  }

  /** The pool of read-only clones for snapshots and replies. It shares our dense pages, and copies sparse ones. */
  get frozen(): StringPool {
    this.#frozen ??= new StringPool(this.#meter.background, undefined, this.dense);
    return this.#frozen;
  }

  /** The same page, for a string in the frozen pool to own. */
  freeze(page: Page): Page {
    return this.frozen.pin(this, page);
  }

  override trim(): void {
    super.trim();
    this.#frozen?.trim();
  }
}
