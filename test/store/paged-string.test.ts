import fc from 'fast-check';
import { expect, test } from 'vitest';
import { combine, countBits, findBit, setBit } from '../../src/store/bits/bit-operations';
import { PAGE_BYTES } from '../../src/store/bits/page-size';
import { PagedString } from '../../src/store/bits/paged-string';
import { StringPool } from '../../src/store/bits/string-pool';
import { flatten } from '../../src/store/bits/string-value';
import { Meter } from '../../src/store/memory/meter';
import { Slice } from '../../src/support/bytes/slice';
import { BANKS } from '../support/banks';
import { check, longArray, seededRandom } from '../support/properties';

const LENGTHS = [4 * PAGE_BYTES, 3 * PAGE_BYTES + 77, PAGE_BYTES + 1];

/** Whether a bit of the result is set, given the first source's and how many of the others' are. */
const TRUTHS = {
  and: (first: number, set: number, others: number) => first && set === others,
  or: (first: number, set: number) => first || set > 0,
  xor: (first: number, set: number) => (first + set) % 2,
  not: (first: number) => !first,
  diff: (first: number, set: number) => first && set === 0,
  diff1: (first: number, set: number) => !first && set > 0,
  andor: (first: number, set: number) => first && set > 0,
  one: (first: number, set: number) => first + set === 1,
};

const nearEdge = fc
  .tuple(fc.nat(4), fc.integer({ min: -20, max: 20 }))
  .map(([page, by]) => Math.max(0, page * PAGE_BYTES + by));
const operation = fc.constantFrom(...(Object.keys(TRUTHS) as (keyof typeof TRUTHS)[]));
const step = fc.record({
  action: fc.oneof(fc.constantFrom('scatter', 'scatter', 'write', 'write', 'copy'), operation),
  target: fc.nat(2),
  sources: fc.array(fc.nat(2), { minLength: 1, maxLength: 4 }),
  offset: fc.oneof(nearEdge, fc.nat(4 * PAGE_BYTES)),
  // These lie on both sides of the limits at which a page changes form.
  amount: fc.constantFrom(1, 9, 17, 120, 140, 500, 530, PAGE_BYTES, 2 * PAGE_BYTES + 5),
  filler: fc.constantFrom(0, 0, 255, 0x10),
});

const bitAt = (bytes: Buffer, bit: number) => (bytes[bit >> 3] >> (7 - (bit & 7))) & 1;

function combinePlainly(action: keyof typeof TRUTHS | 'copy', [first, ...others]: Buffer[]): Buffer {
  const result = Buffer.alloc(Math.max(first.length, ...others.map(({ length }) => length)));
  const truth = TRUTHS[action === 'copy' ? 'or' : action];
  const known = new Map<number, number>();
  for (let i = 0; i < result.length; i++) {
    let column = first[i] ?? 0;
    for (const other of others) column = column * 256 + (other[i] ?? 0);
    if (!known.has(column)) {
      const isSet = (bytes: Buffer, bit: number) => ((bytes[i] ?? 0) >> bit) & 1;
      const bits = [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) =>
        truth(isSet(first, bit), others.filter((other) => isSet(other, bit)).length, others.length),
      );
      known.set(
        column,
        bits.reduce((byte, bit) => byte | (1 << bit), 0),
      );
    }
    result[i] = known.get(column) as number;
  }
  return result;
}

function expectSameAnswers(pool: StringPool, value: PagedString, bytes: Buffer, first: number, last: number) {
  expect(flatten(value).view().equals(bytes)).toBe(true);
  let count = 0;
  const firsts = [-1, -1];
  for (let bit = last; bit >= first; bit--) {
    count += bitAt(bytes, bit);
    firsts[bitAt(bytes, bit)] = bit;
  }
  for (const form of [value, Slice.of(bytes)]) {
    const found = [0, 1].map((wanted) => findBit(pool, form, wanted, first, last));
    expect([countBits(pool, form, first, last), found]).toEqual([count, firsts]);
  }
}

test.for(BANKS)('paged strings in %s agree with byte arrays, and give back every page', ([, banks]) => {
  const meter = new Meter();
  const pool = new StringPool(meter, banks);
  check(
    fc.property(longArray(step, 40), (steps) => {
      const values = LENGTHS.map((length) => PagedString.zeros(pool, length));
      const models: Buffer[] = LENGTHS.map((length) => Buffer.alloc(length));
      for (const { action, target, sources, offset, amount, filler } of steps) {
        const random = seededRandom(offset);
        const model = models[target];
        const start = offset % model.length;
        if (action === 'scatter') {
          for (let left = Math.min(amount, 600); left > 0; left--) {
            const bit = (start * 8 + random(4000)) % (model.length * 8);
            expect(setBit(values[target], bit, filler !== 0x10)).toBe(bitAt(model, bit));
            const mask = 0x80 >> (bit & 7);
            model[bit >> 3] = filler === 0x10 ? model[bit >> 3] & ~mask : model[bit >> 3] | mask;
          }
        } else if (action === 'write') {
          const patch = Buffer.alloc(Math.min(amount, model.length - start), filler);
          values[target].write(start, Slice.of(patch));
          patch.copy(model, start);
        } else {
          const chosen = action === 'not' || action === 'copy' ? sources.slice(0, 1) : sources;
          const operands = chosen.map((index, at) => (at === 2 ? Slice.of(models[index]) : values[index]));
          const result = action === 'copy' ? values[chosen[0]].clone() : combine(pool, action, operands);
          values[target].free();
          values[target] = result as PagedString;
          models[target] = combinePlainly(
            action,
            chosen.map((index) => models[index]),
          );
        }
        const bits = models[target].length * 8;
        const first = random(bits);
        expectSameAnswers(pool, values[target], models[target], first, first + random(bits - first));
      }
      for (const [index, value] of values.entries()) {
        expectSameAnswers(pool, value, models[index], 0, value.length * 8 - 1);
        value.free();
      }
      expect(meter.bytes).toBe(0);
    }),
    40,
  );
});

test.for(BANKS)('ONE of two to five dense strings in %s agrees with byte arrays', ([, banks]) => {
  const meter = new Meter();
  const pool = new StringPool(meter, banks);
  const random = seededRandom(1);
  for (let count = 2; count <= 5; count++) {
    const models = Array.from({ length: count }, () => Buffer.alloc(LENGTHS[2] + 99).map(() => random(256)) as Buffer);
    const sources = models.map((bytes) => PagedString.from(pool, Slice.of(bytes)));
    const result = combine(pool, 'one', sources) as PagedString;
    expectSameAnswers(pool, result, combinePlainly('one', models), 0, result.length * 8 - 1);
    for (const value of [result, ...sources]) value.free();
  }
  expect(meter.bytes).toBe(0);
});

test('pages of ones are shared, however they were written', () => {
  const ones = PagedString.from(new StringPool(new Meter()), Slice.of(Buffer.alloc(100 * PAGE_BYTES, 255)));
  expect(ones.memory()).toBeLessThan(2 * PAGE_BYTES);
  ones.setByte(0, 0);
  expect([ones.byteAt(0), ones.byteAt(PAGE_BYTES)]).toEqual([0, 255]);
});

test('a page takes little room while it has few bits, and freed pages are used again', () => {
  const pool = new StringPool(new Meter());
  const value = PagedString.zeros(pool, 2 ** 29);
  setBit(value, 2 ** 32 - 1, true);
  expect(value.memory()).toBeLessThan(8192);
  for (let round = 0; round < 50; round++) {
    value.write(0, Slice.of(Buffer.alloc(PAGE_BYTES, 255)));
    expect(value.memory()).toBeGreaterThan(PAGE_BYTES);
    value.write(0, Slice.of(Buffer.alloc(PAGE_BYTES)));
  }
  expect(value.memory()).toBeLessThan(8192);
  expect(pool.dense.owners.length).toBeLessThanOrEqual(2);
});

test('every operation agrees with plain bytes on strings of less than a page', () => {
  const meter = new Meter();
  const pool = new StringPool(meter);
  const sources = fc.array(
    fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
    { minLength: 1, maxLength: 4 },
  );
  check(
    fc.property(operation, sources, (action, all) => {
      const chosen = action === 'not' ? all.slice(0, 1) : all;
      expect(flatten(combine(pool, action, chosen.map(Slice.of))).view()).toEqual(combinePlainly(action, chosen));
      expect(meter.bytes).toBe(0);
    }),
    300,
  );
});
