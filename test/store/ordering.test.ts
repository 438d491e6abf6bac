import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ordered } from '../../src/support/bytes/ordering';
import { check, longArray } from '../support/properties';

test('the first few of an order are those of a stable sort', () => {
  check(
    fc.property(longArray(fc.nat(40), 300), fc.nat(320), (values, wanted) => {
      const compare = (a: number, b: number) => values[a] - values[b];
      expect([...ordered(values.length, (index) => values[index] >> 2, compare, wanted)]).toEqual(
        [...values.keys()].sort(compare).slice(0, wanted),
      );
    }),
  );
});
