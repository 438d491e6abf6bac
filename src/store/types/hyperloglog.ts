import { ReplyError } from '../../support/reply-error';
import { Slice } from '../../support/slice';

// Redis's format, which is a plain string:
//
//     | "HYLL" | 0 dense, 1 sparse | 3 unused | cached count: 8, little-endian, top bit set when stale | registers |
//     dense:  six bits each, low bit first
//     sparse: 00nnnnnn n+1 zeros | 01nnnnnn nnnnnnnn n+1 zeros | 1vvvvvnn n+1 registers of v+1

const INDEX_BITS = 14;
const REGISTERS = 1 << INDEX_BITS;
const RANK_BITS = 64 - INDEX_BITS;
const ENCODING = 4;
const CACHE = 8;
const HEADER_BYTES = 16;
const DENSE_BYTES = HEADER_BYTES + (REGISTERS * 6) / 8;
const MAX_SPARSE_VALUE = 32;
const STALE = 0x80;
const CORRUPT = new ReplyError('INVALIDOBJ Corrupted HLL object detected');

/** MurmurHash64A under the seed that the format fixes. */
function hash({ bytes, start, end }: Slice): bigint {
  const times = (value: bigint): bigint => BigInt.asUintN(64, value * 0xc6a4a7935bd1e995n);
  const fold = (value: bigint): bigint => value ^ (value >> 47n);
  let state = 0xadc83b19n ^ times(BigInt(end - start));
  let at = start;
  for (; at + 8 <= end; at += 8) state = times(state ^ times(fold(times(bytes.readBigUInt64LE(at)))));
  let tail = 0n;
  for (let i = end - 1; i >= at; i--) tail = (tail << 8n) | BigInt(bytes[i]);
  return fold(times(fold(at < end ? times(state ^ tail) : state)));
}

/** The register that an element falls in, and the value that it offers. */
export function placeOf(element: Slice): [index: number, rank: number] {
  const hashed = hash(element);
  let rank = 1;
  for (let rest = Number(hashed >> BigInt(INDEX_BITS)); rest % 2 === 0 && rank <= RANK_BITS; rest /= 2) rank++;
  return [Number(hashed & BigInt(REGISTERS - 1)), rank];
}

export function isHyperLogLog(value: Slice): boolean {
  if (value.length < HEADER_BYTES || value.text(4) !== 'HYLL') return false;
  return isDense(value) ? value.length === DENSE_BYTES : value.byteAt(ENCODING) === 1;
}

export function isDense(value: Slice): boolean {
  return value.byteAt(ENCODING) === 0;
}

export function denseRegister(value: Slice, index: number): number {
  const at = HEADER_BYTES + ((index * 6) >> 3);
  return ((value.byteAt(at) | (value.byteAt(at + 1) << 8)) >> ((index * 6) & 7)) & 63;
}

export function setDenseRegister({ bytes, start }: Slice, index: number, rank: number): void {
  const at = start + HEADER_BYTES + ((index * 6) >> 3);
  const shift = (index * 6) & 7;
  bytes[at] = (bytes[at] & ~(63 << shift)) | (rank << shift);
  if (shift > 2) bytes[at + 1] = (bytes[at + 1] & ~(63 >> (8 - shift))) | (rank >> (8 - shift));
}

export function cachedCount({ bytes, start }: Slice): bigint | undefined {
  return bytes[start + CACHE + 7] & STALE ? undefined : bytes.readBigUInt64LE(start + CACHE);
}

/** Undefined marks the count as stale. */
export function setCachedCount({ bytes, start }: Slice, count: bigint | undefined): void {
  if (count === undefined) bytes[start + CACHE + 7] |= STALE;
  else bytes.writeBigUInt64LE(count, start + CACHE);
}

/** Adds the terms of a series until they no longer change the sum. */
function converge(first: number, term: (step: number) => number): number {
  let sum = first;
  for (let step = 1, before = Number.NaN; sum !== before; step++) {
    before = sum;
    sum += term(step);
  }
  return sum;
}

/** The registers of one or more HyperLogLogs, a byte each. */
export class Registers {
  readonly values = new Uint8Array(REGISTERS);
  #anyDense = false;

  merge(value: Slice): void {
    const { values } = this;
    if (isDense(value)) {
      this.#anyDense = true;
      for (let i = 0; i < REGISTERS; i++) values[i] = Math.max(values[i], denseRegister(value, i));
      return;
    }
    let index = 0;
    for (let at = HEADER_BYTES; at < value.length && index <= REGISTERS; at++) {
      const code = value.byteAt(at);
      if (code < 0x80) {
        index += (code < 0x40 ? code : ((code & 63) << 8) | value.byteAt(++at)) + 1;
        continue;
      }
      for (let run = code & 3; run >= 0; run--, index++)
        values[index] = Math.max(values[index], ((code >> 2) & 31) + 1);
    }
    if (index !== REGISTERS) throw CORRUPT;
  }

  /** Otmar Ertl's estimator, from "New cardinality estimation algorithms for HyperLogLog sketches". */
  count(): bigint {
    const histogram = new Uint32Array(64);
    for (const rank of this.values) histogram[rank]++;
    if (histogram[0] === REGISTERS) return 0n;
    let root = 1 - histogram[RANK_BITS + 1] / REGISTERS;
    let power = histogram[0] / REGISTERS;
    const tau = converge(1 - root, (step) => {
      root = Math.sqrt(root);
      return root === 0 ? -(2 ** -step) : -((1 - root) ** 2) * 2 ** -step;
    });
    const sigma = converge(power, (step) => {
      power *= power;
      return power * 2 ** (step - 1);
    });
    let sum = (REGISTERS * tau) / 3;
    for (let rank = RANK_BITS; rank >= 1; rank--) sum = (sum + histogram[rank]) / 2;
    const estimate = (REGISTERS * REGISTERS) / (2 * Math.LN2) / (sum + REGISTERS * sigma);
    return BigInt(Math.round(Math.min(Math.abs(estimate), 2 ** 62)));
  }

  /** The string for these registers, with a stale count. Once dense, a HyperLogLog stays so. */
  encode(sparseLimit: number, previous: Slice | undefined): Slice {
    const bytes = Buffer.alloc(Math.max(DENSE_BYTES, HEADER_BYTES + REGISTERS));
    const sparseEnd = this.#anyDense ? Infinity : this.#writeSparse(bytes);
    const dense = sparseEnd > sparseLimit;
    const value = new Slice(bytes, 0, dense ? DENSE_BYTES : sparseEnd);
    if (dense) for (let i = 0; i < REGISTERS; i++) setDenseRegister(value, i, this.values[i]);
    previous?.range(0, HEADER_BYTES).copyTo(bytes, 0);
    bytes.write(dense ? 'HYLL\0' : 'HYLL\x01', 'latin1');
    setCachedCount(value, undefined);
    return value;
  }

  /** Returns the end, or Infinity if a register is too large for the sparse form. */
  #writeSparse(bytes: Buffer): number {
    const { values } = this;
    let at = HEADER_BYTES;
    for (let index = 0, run = 0; index < REGISTERS; index += run) {
      const rank = values[index];
      const longest = Math.min(rank === 0 ? REGISTERS : 4, REGISTERS - index);
      for (run = 1; run < longest && values[index + run] === rank; ) run++;
      if (rank > MAX_SPARSE_VALUE) return Infinity;
      if (rank > 0) bytes[at++] = 0x80 | ((rank - 1) << 2) | (run - 1);
      else if (run <= 64) bytes[at++] = run - 1;
      else at = bytes.writeUInt16BE(0x4000 | (run - 1), at);
    }
    return at;
  }
}
