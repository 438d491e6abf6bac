import type { Meter } from '../memory/meter';
import type { BankOptions } from './dense-pages';
import { PagePool } from './page-pool';
import { Recipes } from './recipes';

/** All that one server's large strings are made of: pages, and the results of BITOP that are not yet worked out. */
export class StringPool extends PagePool {
  readonly recipes: Recipes;
  readonly #meter: Meter;
  #frozen: StringPool | undefined = undefined;

  constructor(meter: Meter, banks?: BankOptions, main?: PagePool) {
    super(meter, banks, main);
    this.recipes = new Recipes(this, meter);
    this.#meter = meter;
  }

  /** Where the strings that a snapshot or a reply has frozen are kept. They pin our pages, and count as background memory. */
  get frozen(): StringPool {
    this.#frozen ??= new StringPool(this.#meter.background, undefined, this);
    return this.#frozen;
  }

  override trim(): void {
    super.trim();
    this.#frozen?.trim();
  }
}
