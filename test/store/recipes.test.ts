import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countByteBits } from '../../src/store/bits/bank';
import { PAGE_BYTES } from '../../src/store/bits/page-size';
import { PagedString } from '../../src/store/bits/paged-string';
import { StringPool } from '../../src/store/bits/string-pool';
import { flatten } from '../../src/store/bits/string-value';
import { Meter } from '../../src/store/memory/meter';
import { Slice } from '../../src/support/bytes/slice';
import { BANKS } from '../support/banks';
import { check, longArray, seededRandom } from '../support/properties';

const PAGES = 3;
const LENGTH = PAGES * PAGE_BYTES - 5;
const OPERATIONS = {
  and: (a: number, b: number) => a & b,
  or: (a: number, b: number) => a | b,
  xor: (a: number, b: number) => a ^ b,
  diff: (a: number, b: number) => a & ~b,
};

/** Dense pages with a 64th of their bits set, so that a long union does not fill them. */
function noise(seed: number, length = LENGTH): Buffer {
  const random = seededRandom(seed + 1);
  const bytes = Buffer.alloc(length);
  for (let left = length / 8; left > 0; left--) bytes[random(length)] |= 1 << random(8);
  return bytes;
}

/** Mostly dense pages, and now and then an absent, a sparse or a full one. */
function mixture(seed: number): Buffer {
  const bytes = noise(seed);
  const start = (seed % 2) * PAGE_BYTES;
  if (seed % 5 < 3) bytes.fill(seed % 5 === 0 ? 255 : 0, start, start + PAGE_BYTES);
  if (seed % 5 === 1) bytes[start + (seed % 100)] = 9;
  return bytes;
}

const step = fc.record({
  action: fc.constantFrom('or', 'or', 'or', 'and', 'xor', 'diff', 'fill', 'fill', 'change', 'count', 'copy', 'tidy'),
  target: fc.nat(3),
  first: fc.nat(3),
  second: fc.nat(3),
  seed: fc.nat(LENGTH - 1),
});

test.for(BANKS)('results that are put off in %s are right whatever happens to their sources', ([, banks]) => {
  const meter = new Meter();
  const pool = new StringPool(meter, banks);
  check(
    fc.property(longArray(step, 50), (steps) => {
      const models = [3, 4, 8, 9].map(mixture);
      const values = models.map((bytes) => PagedString.from(pool, Slice.of(bytes)));
      const replace = (index: number, value: PagedString, bytes: Buffer) => {
        values[index].free();
        values[index] = value;
        models[index] = bytes;
      };
      for (const { action, target, first, second, seed } of steps) {
        if (action === 'fill') {
          replace(target, PagedString.from(pool, Slice.of(mixture(seed))), mixture(seed));
        } else if (action === 'change') {
          models[target][seed] ^= 0x55;
          values[target].setByte(seed, models[target][seed]);
        } else if (action === 'count') {
          const start = seed % 2 === 0 ? 0 : seed;
          expect(values[target].countBits(start, LENGTH)).toBe(countByteBits(models[target], start, LENGTH));
        } else if (action === 'copy') {
          replace(target, values[first].clone(), Buffer.from(models[first]));
        } else if (action === 'tidy') {
          pool.recipes.step(true);
        } else {
          const bytes = models[first].map((byte, at) => OPERATIONS[action](byte, models[second][at]));
          replace(target, PagedString.combine(pool, action, [values[first], values[second]]), Buffer.from(bytes));
        }
      }
      for (const [index, value] of values.entries()) {
        if (index > 0) expect(flatten(value).view().equals(models[index])).toBe(true);
        value.free();
      }
      expect([meter.bytes, pool.recipes.step(true)]).toEqual([0, false]);
    }),
    25,
  );
});

test.for([2, 3, 8, 9, 16, 30, 150])('a union of %i strings is the same at once and as a chain', (count) => {
  const pool = new StringPool(new Meter());
  const models = Array.from({ length: count }, (_, day) => (day % 7 === 6 ? mixture(5 * day + 1) : noise(day)));
  const days = models.map((bytes) => PagedString.from(pool, Slice.of(bytes)));
  const expected = Buffer.from(models[0].map((_, at) => models.reduce((byte, model) => byte | model[at], 0)));
  const chained = days.reduce((month, day) => PagedString.combine(pool, 'or', [month, day]));
  for (const value of [PagedString.combine(pool, 'or', days), chained]) {
    expect(value.countBits(0, LENGTH)).toBe(countByteBits(expected, 0, LENGTH));
    expect(flatten(value).view().equals(expected)).toBe(true);
  }
});

test('a result is charged in full, is counted without being written, and soon lets go of its sources', () => {
  const meter = new Meter();
  const pool = new StringPool(meter);
  const [a, b] = [1, 2].map((seed) => PagedString.from(pool, Slice.of(noise(seed, 100 * PAGE_BYTES))));
  const either = PagedString.combine(pool, 'xor', [a, b]);
  const pagesHeld = () => Math.floor(meter.bytes / PAGE_BYTES);
  either.countBits(0, either.length);
  expect([pool.dense.owners.length, pagesHeld()]).toEqual([200, 300]);
  a.free();
  b.free();
  pool.recipes.review();
  expect([pool.recipes.step(), pagesHeld()]).toEqual([false, 300]);
  pool.recipes.review();
  while (pool.recipes.step());
  expect(pagesHeld()).toBe(100);
});
