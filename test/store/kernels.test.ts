import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PlainBank, WasmBank } from '../../src/store/bits/bank';
import { check } from '../support/properties';

const content = fc.uint8Array({ minLength: 1024, maxLength: 1024 });

test.for([
  ['WebAssembly', new WasmBank(4096)],
  ['JavaScript', new PlainBank(4096)],
] as const)('the %s kernels agree with a loop over bytes', ([, { bytes, kernels }]) => {
  check(
    fc.property(content, content, fc.nat(500), fc.nat(500), fc.constantFrom(0, 255), (a, b, start, length, filler) => {
      bytes.set(a, 0);
      bytes.set(b, 1024);
      const ones = [...a.subarray(start, start + length)].map((byte) => byte.toString(2).replaceAll('0', '')).join('');
      expect(kernels.count(start, length)).toBe(ones.length);
      const result = () => new Uint8Array(bytes.subarray(2048, 3072));
      kernels.and(2048, 0, 1024, 1024);
      expect(result()).toEqual(a.map((byte, index) => byte & b[index]));
      kernels.or(2048, 0, 1024, 1024);
      expect(result()).toEqual(a.map((byte, index) => byte | b[index]));
      kernels.xor(2048, 0, 1024, 1024);
      expect(result()).toEqual(a.map((byte, index) => byte ^ b[index]));
      kernels.andnot(2048, 0, 1024, 1024);
      expect(result()).toEqual(a.map((byte, index) => byte & ~b[index]));
      for (const name of ['and', 'or', 'xor', 'andnot'] as const) {
        kernels[name](2048, 0, 1024, 1024);
        expect(kernels[`count_${name}`](0, 1024, 1024)).toBe(kernels.count(2048, 1024));
      }
      const runs = [0, 1, 2, 3, 4, 5, 6, 7].map((run) => run * 256);
      kernels.unite(2048, ...runs, 256);
      const united = a.subarray(0, 256).map((_, index) => runs.reduce((byte, at) => byte | bytes[at + index], 0));
      expect(result().subarray(0, 256)).toEqual(united);
      kernels.singles(2048, ...(runs.slice(2, 6) as [number, number, number, number]), 256);
      const isSingle = (index: number, bit: number) =>
        runs.slice(2, 6).filter((at) => bytes[at + index] & bit).length === 1;
      const bits = [1, 2, 4, 8, 16, 32, 64, 128];
      const singles = united.map((_, index) => bits.reduce((byte, bit) => byte | (isSingle(index, bit) ? bit : 0), 0));
      expect(result().subarray(0, 256)).toEqual(singles);
      kernels.not(2048, 0, 1024);
      expect(result()).toEqual(a.map((byte) => ~byte));
      bytes.fill(filler, start, start + length);
      bytes[start + length] = 1;
      expect([kernels.skip(start, length + 20, filler), kernels.skip(start, length >> 1, filler)]).toEqual([
        length,
        length >> 1,
      ]);
    }),
    60,
  );
});
