import type { Int } from '../../support/numbers/integers';
import { type Address, cellOffset } from './blocks';
import type { Heap } from './heap';

// A 64-bit integer in two cells of a block, the high one first.

const CELL = 2 ** 32;
/** A high cell below this leaves the whole a safe integer. */
const SAFE_HIGH = 2 ** 21;

export function readUnsigned(heap: Heap, block: Address, cell: number): Int {
  const cells = heap.cellsOf(block);
  const at = cellOffset(block) + cell;
  const high = cells[at] >>> 0;
  const low = cells[at + 1] >>> 0;
  // Kept apart so that V8 sees a small count as the integer that it is.
  if (high === 0) return low;
  return high < SAFE_HIGH ? high * CELL + low : (BigInt(high) << 32n) | BigInt(low);
}

/** For a value that is either not negative or a safe integer. */
export function readSigned(heap: Heap, block: Address, cell: number): Int {
  const high = heap.cell(block, cell);
  return high < 0 ? high * CELL + (heap.cell(block, cell + 1) >>> 0) : readUnsigned(heap, block, cell);
}

export function writeWide(heap: Heap, block: Address, cell: number, value: Int): void {
  const cells = heap.cellsOf(block);
  const at = cellOffset(block) + cell;
  const isSafe = typeof value === 'number';
  cells[at] = isSafe ? Math.floor(value / CELL) : Number(value >> 32n);
  cells[at + 1] = isSafe ? value : Number(value & 0xffffffffn);
}
