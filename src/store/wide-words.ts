import type { Int } from '../support/integers';
import { type Address, wordOffset } from './blocks';
import type { Heap } from './heap';

// A 64-bit integer in two words of a block, the high one first.

const WORD = 2 ** 32;
/** A high word below this leaves the whole a safe integer. */
const SAFE_HIGH = 2 ** 21;

export function readUnsigned(heap: Heap, block: Address, word: number): Int {
  const words = heap.wordsOf(block);
  const at = wordOffset(block) + word;
  const high = words[at] >>> 0;
  const low = words[at + 1] >>> 0;
  // Kept apart so that V8 sees a small count as the integer that it is.
  if (high === 0) return low;
  return high < SAFE_HIGH ? high * WORD + low : (BigInt(high) << 32n) | BigInt(low);
}

/** For a value that is either not negative or a safe integer. */
export function readSigned(heap: Heap, block: Address, word: number): Int {
  const high = heap.word(block, word);
  return high < 0 ? high * WORD + (heap.word(block, word + 1) >>> 0) : readUnsigned(heap, block, word);
}

export function writeWide(heap: Heap, block: Address, word: number, value: Int): void {
  const words = heap.wordsOf(block);
  const at = wordOffset(block) + word;
  const isSafe = typeof value === 'number';
  words[at] = isSafe ? Math.floor(value / WORD) : Number(value >> 32n);
  words[at + 1] = isSafe ? value : Number(value & 0xffffffffn);
}
