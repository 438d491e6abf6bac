import { EMPTY, Slice } from '../../support/bytes/slice';
import { type BinaryOperation, countByteBits, countCellBits, skipBytes } from './bank';
import { SCRATCH_A, SCRATCH_B } from './dense-pages';
import { asBinary, type Combination } from './page-operations';
import { PAGE_BYTES } from './page-size';
import { PagedString } from './paged-string';
import type { StringPool } from './string-pool';
import type { ReadonlyString } from './string-value';
import { flatten, type StringValue, setByte } from './string-value';

// Bit offsets pass 2^31, so they are divided rather than shifted. Bit 0 is the high bit of byte 0.

/** Shorter runs are not worth copying to where the kernels can reach them. */
const KERNEL_WORTHY = 64;

export function byteOfBit(bit: number): number {
  return bit < 0x8000_0000 ? bit >> 3 : Math.floor(bit / 8);
}

export function getBit(value: ReadonlyString, bit: number): number {
  return (value.byteAt(byteOfBit(bit)) >> (7 - (bit & 7))) & 1;
}

/** Sets a bit within the string's length, and returns what it was. */
export function setBit(value: StringValue, bit: number, on: boolean): number {
  const index = byteOfBit(bit);
  const mask = 0x80 >> (bit & 7);
  const old = value.byteAt(index);
  const wasOn = (old & mask) !== 0;
  if (wasOn !== on) setByte(value, index, old ^ mask);
  return wasOn ? 1 : 0;
}

function countInBytes(pool: StringPool, value: ReadonlyString, start: number, end: number): number {
  if (!(value instanceof Slice)) return value.countBits(start, end);
  if (end - start < KERNEL_WORTHY) return countByteBits(value.bytes, value.start + start, value.start + end);
  const { bytes, kernels } = pool.dense.workbench;
  let count = 0;
  for (let at = start; at < end; at += PAGE_BYTES) {
    const piece = value.range(at, Math.min(end, at + PAGE_BYTES));
    piece.copyTo(bytes, SCRATCH_A);
    count += kernels.count(SCRATCH_A, piece.length);
  }
  return count;
}

function skipInBytes(pool: StringPool, value: ReadonlyString, start: number, end: number, byte: number): number {
  if (!(value instanceof Slice)) return value.skip(start, end, byte);
  let at =
    start + skipBytes(value.bytes, value.start + start, value.start + Math.min(end, start + KERNEL_WORTHY), byte);
  while (at < end && value.byteAt(at) === byte) {
    const { bytes, kernels } = pool.dense.workbench;
    const piece = value.range(at, Math.min(end, at + PAGE_BYTES));
    piece.copyTo(bytes, SCRATCH_A);
    at += kernels.skip(SCRATCH_A, piece.length, byte);
  }
  return at - start;
}

/** Counts the set bits from `first` to `last`, both included. */
export function countBits(pool: StringPool, value: ReadonlyString, first: number, last: number): number {
  const start = byteOfBit(first);
  const end = byteOfBit(last);
  const before = value.byteAt(start) >> (8 - (first & 7));
  const after = value.byteAt(end) & (0x7f >> (last & 7));
  return countInBytes(pool, value, start, end + 1) - countCellBits(before) - countCellBits(after);
}

/** The first bit from `first` to `last`, both included, that equals `wanted`, or -1. */
export function findBit(pool: StringPool, value: ReadonlyString, wanted: number, first: number, last: number): number {
  const unwanted = wanted ? 0 : 0xff;
  const end = byteOfBit(last) + 1;
  let index = byteOfBit(first);
  let matches = (value.byteAt(index) ^ unwanted) & (0xff >> (first & 7));
  if (matches === 0) {
    index += 1 + skipInBytes(pool, value, index + 1, end, unwanted);
    if (index >= end) return -1;
    matches = value.byteAt(index) ^ unwanted;
  }
  const found = index * 8 + Math.clz32(matches) - 24;
  return found <= last ? found : -1;
}

function combineFlat(pool: StringPool, operation: BinaryOperation | 'not', sources: Slice[], length: number): Slice {
  const { bytes, kernels } = pool.dense.workbench;
  const padded = (length + 63) & ~63;
  sources.forEach((source, index) => {
    const at = index === 0 ? SCRATCH_A : SCRATCH_B;
    source.copyTo(bytes, at);
    if (source.length < length) bytes.fill(0, at + source.length, at + length);
    if (operation === 'not') kernels.not(SCRATCH_A, SCRATCH_A, padded);
    else if (index > 0) kernels[operation](SCRATCH_A, SCRATCH_A, SCRATCH_B, padded);
  });
  return new Slice(bytes, SCRATCH_A, SCRATCH_A + length);
}

/** BITOP. The result is either pages for the caller to own, or borrowed bytes to be stored at once. */
export function combine(pool: StringPool, operation: Combination | 'not', sources: StringValue[]): StringValue {
  const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
  if (length === 0) return EMPTY;
  if (length > PAGE_BYTES) return combinePaged(pool, operation, sources);
  const simple = operation === 'not' ? operation : asBinary(operation);
  if (simple) {
    const flat = sources.map((source) => flatten(source));
    return combineFlat(pool, simple, flat, length);
  }
  const paged = combinePaged(pool, operation, sources);
  try {
    return flatten(paged);
  } finally {
    paged.free();
  }
}

function combinePaged(pool: StringPool, operation: Combination | 'not', sources: StringValue[]): PagedString {
  const paged: PagedString[] = [];
  try {
    for (const source of sources) paged.push(source instanceof PagedString ? source : PagedString.from(pool, source));
    return operation === 'not' ? paged[0].invert() : PagedString.combine(pool, operation, paged);
  } finally {
    for (const [index, value] of paged.entries()) if (value !== sources[index]) value.free();
  }
}
