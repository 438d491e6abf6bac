import type { Slice } from '../../support/slice';
import type { Entry, Holder } from '../kind';
import { Hash } from './hash';
import type { Visitor } from './members';

/** A view, for reading, of a hash that still holds expired fields beside at least one that lives. */
export class LivingFields extends Hash {
  readonly #now: number;

  constructor(holder: Holder, entry: Entry, now: number) {
    super(holder, entry);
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

  override visitRandom(visit: Visitor<Slice>): void {
    let isFound = false;
    const take = this.#ifLiving((field, value) => {
      isFound = true;
      visit(field, value);
    });
    while (!isFound) super.visitRandom(take);
  }

  #lives(field: Slice): boolean {
    return (super.deadline(field) ?? Infinity) >= this.#now;
  }

  #ifLiving(visit: Visitor<Slice>): Visitor<Slice> {
    return (field, value) => this.#lives(field) && visit(field, value);
  }
}
