import type { Slice } from '../bytes/slice';

/** An exact integer: a number while that is safe, a bigint beyond. One value has one form, so `===` works. */
export type Int = number | bigint;

export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);
export const UINT64_MAX = 2n ** 64n - 1n;

const MINUS = 45;
const ZERO = 48;
/** So many digits fit in 32 bits, and in a double. */
const SMALL_DIGITS = 9;
const SAFE_DIGITS = 15;
const BILLION = 1e9;

export function toInt(value: bigint): Int {
  const approximate = Number(value);
  return Number.isSafeInteger(approximate) ? approximate : value;
}

export function fitsInt64(value: Int): boolean {
  return typeof value === 'number' || (value >= INT64_MIN && value <= INT64_MAX);
}

export function add(a: Int, b: Int): Int {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return toInt(BigInt(a) + BigInt(b));
}

/** The next count, or the same once no signed 64-bit number is greater. */
export function countOn(count: Int): Int {
  return typeof count === 'bigint' && count >= INT64_MAX ? INT64_MAX : add(count, 1);
}

export function multiply(a: Int, b: number): Int {
  if (typeof a === 'number' && Number.isSafeInteger(a * b)) return a * b;
  return toInt(BigInt(a) * BigInt(b));
}

export function negate(value: Int): Int {
  return typeof value === 'number' ? 0 - value : -value;
}

/** Reads a signed 64-bit integer in its one canonical spelling: no plus sign, padding or leading zero. */
export function parseInteger(text: Slice): Int | undefined {
  const { bytes, start, end } = text;
  if (start === end) return undefined;
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first === end || end - first > 19) return undefined;
  if (bytes[first] === ZERO) return end - start === 1 ? 0 : undefined;
  if (end - first > SMALL_DIGITS) return parseLongInteger(text, first);
  let value = 0;
  for (let i = first; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    value = (value * 10 + digit) | 0;
  }
  return first === start ? value : -value;
}

function parseLongInteger(text: Slice, first: number): Int | undefined {
  const { bytes, start, end } = text;
  let value = 0;
  for (let i = first; i < end; i++) {
    const digit = bytes[i] - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  if (end - first <= SAFE_DIGITS) return first === start ? value : -value;
  const exact = BigInt(text.text());
  return fitsInt64(exact) ? toInt(exact) : undefined;
}

/** Room enough for any integer that `writeInteger` is given. */
export const MAX_INTEGER_BYTES = 21;

/** Writes the digits of `value` and returns where they end. */
export function writeInteger(value: Int, target: Buffer, at: number): number {
  if (typeof value !== 'number' || value < 0 || value >= 100) return writeLongInteger(value, target, at);
  const tens = (value / 10) | 0;
  const last = tens === 0 ? at : at + 1;
  target[at] = ZERO + tens;
  target[last] = ZERO + value - tens * 10;
  return last + 1;
}

function writeLongInteger(value: Int, target: Buffer, at: number): number {
  if (typeof value !== 'number' || value < 0) return writeText(String(value), target, at);
  if (value < BILLION) return writeDigits(value | 0, target, at, at + digitCount(value | 0));
  const billions = Math.floor(value / BILLION) | 0;
  const start = writeDigits(billions, target, at, at + digitCount(billions));
  return writeDigits((value - billions * BILLION) | 0, target, start, start + 9);
}

function digitCount(value: number): number {
  if (value < 100_000) return value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : value < 10_000 ? 4 : 5;
  return value < 10_000_000 ? (value < 1_000_000 ? 6 : 7) : value < 100_000_000 ? 8 : 9;
}

function writeDigits(value: number, target: Buffer, at: number, end: number): number {
  let rest = value;
  for (let i = end - 1; i >= at; i--) {
    const tens = (rest / 10) | 0;
    target[i] = ZERO + rest - Math.imul(tens, 10);
    rest = tens;
  }
  return end;
}

/** Writes text, a byte per character, and returns where it ends. */
export function writeText(text: string, target: Buffer, at: number): number {
  if (text.length > 32) return at + target.write(text, at, 'latin1');
  for (let i = 0; i < text.length; i++) target[at + i] = text.charCodeAt(i);
  return at + text.length;
}

export function randomBelow(bound: number): number {
  return Math.floor(Math.random() * bound);
}

/** The first index below `count` for which `precedes` fails, or `count`. It must hold for a prefix. */
export function partition(count: number, precedes: (index: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (precedes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
