import type { Slice } from '../../support/bytes/slice';
import { SliceList } from '../../support/bytes/slice-list';
import { randomBelow } from '../../support/numbers/integers';
import type { Entry, ValueOwner } from './data-type';
import { Hash } from './hash';
import type { Visitor } from './members';

/** A pass visits about this many fields in the time of one random draw. */
const FIELDS_PER_DRAW = 8;

/** A view, for reading, of a hash that still holds expired fields beside at least one that lives. */
export class LivingFields extends Hash {
  readonly #now: number;
  #misses = 0;
  #living: SliceList | undefined = undefined;

  constructor(owner: ValueOwner, entry: Entry, now: number) {
    super(owner, entry);
    this.#now = now;
  }

  override get size(): number {
    return super.size - this.countDue(this.#now);
  }

  override get(field: Slice): Slice | undefined {
    return this.#lives(field) ? super.get(field) : undefined;
  }

  override deadline(field: Slice): number | undefined {
    return this.#lives(field) ? super.deadline(field) : undefined;
  }

  override forEach(visit: Visitor<Slice>): void {
    super.forEach(this.#ifLiving(visit));
  }

  override scan(cursor: number, count: number, visit: Visitor<Slice>): number {
    return super.scan(cursor, count, this.#ifLiving(visit));
  }

  /** Draws until it finds a field that lives. Once the misses have cost about as much as a pass, it lists those. */
  override visitRandom(visit: Visitor<Slice>): void {
    let isFound = false;
    const take = this.#ifLiving((field, value) => {
      isFound = true;
      visit(field, value);
    });
    for (; this.#misses <= super.size / FIELDS_PER_DRAW; this.#misses++) {
      super.visitRandom(take);
      if (isFound) return;
    }
    this.#living ??= this.#listLiving();
    const field = this.#living.at(randomBelow(this.#living.size));
    visit(field, super.get(field) as Slice);
  }

  #listLiving(): SliceList {
    const living = new SliceList();
    this.forEach((field) => living.add(field));
    return living;
  }

  #lives(field: Slice): boolean {
    return (super.deadline(field) ?? Infinity) >= this.#now;
  }

  #ifLiving(visit: Visitor<Slice>): Visitor<Slice> {
    return (field, value) => this.#lives(field) && visit(field, value);
  }
}
