import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { check } from '../support/properties';
import { withChecksum } from './support/formats';

const BYTES = Buffer.from(Array.from({ length: 50_000 }, (_, index) => Math.imul(index * index, 0x9e3779b1) >>> 24));

class Unavailable {
  constructor() {
    throw new RangeError('Out of memory');
  }
}

test.for(['with', 'without'])('%s WebAssembly, the checksum is the same however the bytes are cut', async (mode) => {
  vi.resetModules();
  const { Crc64 } = await import('../../src/persistence/rdb/crc64');
  const instances = vi.spyOn(WebAssembly, 'Instance');
  onTestFinished(() => void instances.mockRestore());
  if (mode === 'without') instances.mockImplementation(Unavailable as never);
  const place = fc.oneof(fc.nat(300), fc.nat(BYTES.length));
  const agrees = fc.property(fc.array(place, { minLength: 2, maxLength: 5 }), (places) => {
    const cuts = places.toSorted((a, b) => a - b);
    const crc = new Crc64();
    for (let i = 1; i < cuts.length; i++) crc.update(BYTES, cuts[i - 1], cuts[i]);
    const summed = withChecksum(BYTES.subarray(cuts[0], cuts.at(-1)));
    expect(crc.value).toBe(summed.readBigInt64LE(summed.length - 8));
  });
  check(agrees, 60);
  expect(instances.mock.results.map(({ type }) => type)).toEqual([mode === 'with' ? 'return' : 'throw']);
});
