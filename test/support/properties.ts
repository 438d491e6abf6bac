import fc from 'fast-check';
import { Slice } from '../../src/support/bytes/slice';

export const SEED = Number(process.env.PROPERTY_SEED ?? 20_261);

export function check<Values extends [unknown, ...unknown[]]>(property: fc.IProperty<Values>, numRuns = 100): void {
  fc.assert(property, { seed: SEED, numRuns });
}

export function longArray<Item>(item: fc.Arbitrary<Item>, maxLength: number): fc.Arbitrary<Item[]> {
  return fc.array(item, { maxLength, size: 'max' });
}

export const slice = (text: string): Slice => Slice.ofText(text);

/** A seeded source of integers below a bound. */
export function seededRandom(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % bound;
  };
}
