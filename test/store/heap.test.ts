import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byteOffset } from '../../src/store/memory/blocks';
import { Heap } from '../../src/store/memory/heap';
import { Meter } from '../../src/store/memory/meter';
import { check, longArray } from '../support/properties';

const size = fc.oneof(
  { weight: 20, arbitrary: fc.integer({ min: 4, max: 200 }) },
  { weight: 5, arbitrary: fc.integer({ min: 200, max: 20_000 }) },
  { weight: 1, arbitrary: fc.integer({ min: 100_000, max: 400_000 }) },
);

function contentOf(heap: Heap, address: number, bytes: number): Buffer {
  return heap.bytesOf(address).subarray(byteOffset(address) + 4, byteOffset(address) + bytes);
}

test('blocks keep their content, whatever is allocated, shrunk and freed around them', () => {
  check(
    fc.property(
      longArray(fc.oneof(size, fc.record({ block: fc.nat(), keeps: fc.option(fc.nat(), { freq: 2 }) })), 400),
      (steps) => {
        const meter = new Meter();
        const heap = new Heap(meter);
        const live: { address: number; bytes: number; mark: number }[] = [];
        const release = (index: number) => {
          const [{ address, bytes, mark }] = live.splice(index, 1);
          expect(contentOf(heap, address, bytes).equals(Buffer.alloc(bytes - 4, mark))).toBe(true);
          heap.free(address);
        };
        for (const [mark, step] of steps.entries()) {
          if (typeof step === 'number') {
            live.push({ address: heap.allocate(step), bytes: step, mark });
            contentOf(heap, live[live.length - 1].address, step).fill(mark);
          } else if (live.length > 0 && step.keeps === null) {
            release(step.block % live.length);
          } else if (live.length > 0) {
            const block = live[step.block % live.length];
            const before = heap.sizeOf(block.address);
            block.bytes = Math.max(4, Number(step.keeps) % block.bytes);
            expect(heap.shrink(block.address, block.bytes)).toBe(before - heap.sizeOf(block.address));
            expect(heap.sizeOf(block.address)).toBeLessThan(block.bytes + 24);
          }
        }
        expect(meter.bytes).toBe(live.reduce((sum, { address }) => sum + heap.sizeOf(address), 0));
        while (live.length > 0) release(0);
        expect(meter.bytes).toBe(0);
      },
    ),
  );
});

test('memory freed at one size serves another', () => {
  const heap = new Heap(new Meter());
  const small = Array.from({ length: 2000 }, () => heap.allocate(48));
  const { capacity } = heap.arena;
  for (const parity of [0, 1])
    for (const [index, address] of small.entries()) if (index % 2 === parity) heap.free(address);
  heap.allocate(2000 * 48);
  expect(heap.arena.capacity).toBe(capacity);
});

test('a block larger than a segment gets its own, which goes when it is freed', () => {
  const meter = new Meter();
  const heap = new Heap(meter);
  const bytes = 40 * 2 ** 20;
  const address = heap.allocate(bytes);
  expect(contentOf(heap, address, bytes).length).toBe(bytes - 4);
  heap.free(address);
  expect([meter.bytes, meter.abandoned]).toEqual([0, bytes]);
});
