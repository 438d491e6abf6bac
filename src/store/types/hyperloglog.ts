import { copyBytes, Slice } from '../../support/bytes/slice';
import { murmur64 } from '../../support/hashing/murmur';
import { ReplyError } from '../../support/reply-error';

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
const MAGIC = Slice.ofText('HYLL');
const STALE = 0x80;
const CORRUPT = new ReplyError('INVALIDOBJ Corrupted HLL object detected');

const SEED = 0xadc83b19 | 0;

/** The register that an element falls in, and the value that it offers. */
export function placeOf(element: Slice): [index: number, rank: number] {
  const { high, low } = murmur64(element, SEED);
  const rest = low >>> INDEX_BITS;
  const lowest = rest === 0 ? high & -high : rest & -rest;
  const zeros = lowest === 0 ? RANK_BITS : (rest === 0 ? 32 - INDEX_BITS : 0) + 31 - Math.clz32(lowest);
  return [low & (REGISTERS - 1), zeros + 1];
}

export function isHyperLogLog(value: Slice): boolean {
  if (value.length < HEADER_BYTES || !MAGIC.standsAt(value.bytes, value.start)) return false;
  return isDense(value) ? value.length === DENSE_BYTES : value.byteAt(ENCODING) === 1;
}

/** With no registers set, and a stale count. */
export const BLANK: Slice = Slice.ofText('HYLL\x01\0\0\0\0\0\0\0\0\0\0\x80\x7f\xff');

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

/** The number of registers that the sparse code at `at` stands for. */
function runAt(bytes: Buffer, at: number): number {
  const code = bytes[at];
  return 1 + (code < 0x40 ? code : code < 0x80 ? ((code & 63) << 8) | bytes[at + 1] : code & 3);
}

function rankOfCode(code: number): number {
  return code < 0x80 ? 0 : ((code >> 2) & 31) + 1;
}

function codeBytes(code: number): number {
  return code >> 6 === 1 ? 2 : 1;
}

/** Writes a run of any length, and returns where it ends. */
function writeRun(bytes: Buffer, start: number, rank: number, run: number): number {
  let at = start;
  if (rank > 0)
    for (let left = run; left > 0; left -= 4) bytes[at++] = 0x80 | ((rank - 1) << 2) | (Math.min(left, 4) - 1);
  else if (run > 64) at = bytes.writeUInt16BE(0x4000 | (run - 1), at);
  else if (run > 0) bytes[at++] = run - 1;
  return at;
}

/** The codes of a sparse HyperLogLog, as PFDEBUG spells them. */
export function spellCodes({ bytes, start, end }: Slice): string {
  const codes: string[] = [];
  for (let at = start + HEADER_BYTES; at < end; at += codeBytes(bytes[at])) {
    const rank = rankOfCode(bytes[at]);
    codes.push(`${rank > 0 ? `v:${rank},` : codeBytes(bytes[at]) === 2 ? 'Z:' : 'z:'}${runAt(bytes, at)}`);
  }
  return codes.join(' ');
}

/** A copy of a sparse HyperLogLog, whose registers are raised by rewriting only the codes around them. */
export class SparseDraft {
  readonly #bytes: Buffer;
  readonly #limit: number;
  #end: number;

  constructor(value: Slice, limit: number, additions: number) {
    this.#bytes = Buffer.allocUnsafe(Math.max(value.length, Math.min(limit, value.length + 4 * additions)) + 8);
    this.#limit = limit;
    this.#end = value.length;
    value.copyTo(this.#bytes, 0);
  }

  get value(): Slice {
    return new Slice(this.#bytes, 0, this.#end);
  }

  raise(index: number, rank: number): 'same' | 'raised' | 'outgrown' {
    const bytes = this.#bytes;
    const end = this.#end;
    let [at, previous, first] = [HEADER_BYTES, HEADER_BYTES, 0];
    for (let run = 0; at < end; previous = at, at += codeBytes(bytes[at]), first += run) {
      run = runAt(bytes, at);
      if (first + run > index) break;
    }
    if (at >= end) throw CORRUPT;
    const [old, run] = [rankOfCode(bytes[at]), runAt(bytes, at)];
    if (old >= rank) return 'same';
    let [from, to, joined] = [at, at + codeBytes(bytes[at]), 1];
    if (index === first && previous < at && rankOfCode(bytes[previous]) === rank) {
      joined += runAt(bytes, previous);
      from = previous;
    }
    if (index === first + run - 1 && to < end && rankOfCode(bytes[to]) === rank) joined += runAt(bytes, to++);
    const codes = Buffer.allocUnsafe(8);
    const before = writeRun(codes, 0, old, index - first);
    const length = writeRun(codes, writeRun(codes, before, rank, joined), old, first + run - 1 - index);
    const growth = length - (to - from);
    if (rank > MAX_SPARSE_VALUE || (growth > 0 && end + growth > this.#limit)) return 'outgrown';
    bytes.copyWithin(from + length, to, end);
    copyBytes(codes, 0, length, bytes, from);
    this.#end += growth;
    return 'raised';
  }
}

/** Four registers of a dense HyperLogLog, which take three bytes. */
function fourAt({ bytes, start }: Slice, index: number): number {
  const at = start + HEADER_BYTES + (index >> 2) * 3;
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
}

/** Otmar Ertl's estimator, from "New cardinality estimation algorithms for HyperLogLog sketches". */
function estimate(histogram: readonly number[]): bigint {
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
  const count = (REGISTERS * REGISTERS) / (2 * Math.LN2) / (sum + REGISTERS * sigma);
  return BigInt(Math.round(Math.min(Math.abs(count), 2 ** 62)));
}

export function countOf(value: Slice): bigint {
  const { bytes, start, end } = value;
  const histogram: number[] = new Array(64).fill(0);
  let index = 0;
  if (isDense(value)) {
    for (; index < REGISTERS; index += 4) {
      const four = fourAt(value, index);
      histogram[four & 63]++;
      histogram[(four >> 6) & 63]++;
      histogram[(four >> 12) & 63]++;
      histogram[four >> 18]++;
    }
  } else {
    for (let at = start + HEADER_BYTES; at < end; at += codeBytes(bytes[at])) {
      const run = runAt(bytes, at);
      histogram[rankOfCode(bytes[at])] += run;
      index += run;
    }
  }
  if (index !== REGISTERS) throw CORRUPT;
  return estimate(histogram);
}

/** The registers of one or more HyperLogLogs, a byte each. */
export class Registers {
  readonly values = new Uint8Array(REGISTERS);
  /** Once dense, a HyperLogLog stays so. */
  mustBeDense = false;

  add(element: Slice): void {
    const [index, rank] = placeOf(element);
    this.values[index] = Math.max(this.values[index], rank);
  }

  merge(value: Slice): void {
    const { values } = this;
    const { bytes, start, end } = value;
    let index = 0;
    if (isDense(value)) {
      this.mustBeDense = true;
      for (let four = 0; index < REGISTERS; index++, four >>= 6) {
        if ((index & 3) === 0) four = fourAt(value, index);
        // Which is greater is too random for a branch.
        const excess = (four & 63) - values[index];
        values[index] += excess & ~(excess >> 31);
      }
      return;
    }
    for (let at = start + HEADER_BYTES; at < end && index <= REGISTERS; at += codeBytes(bytes[at])) {
      const [rank, run] = [rankOfCode(bytes[at]), runAt(bytes, at)];
      for (let i = index; rank > 0 && i < index + run; i++) values[i] = Math.max(values[i], rank);
      index += run;
    }
    if (index !== REGISTERS) throw CORRUPT;
  }

  count(): bigint {
    const { values } = this;
    const histogram: number[] = new Array(64).fill(0);
    for (let index = 0; index < REGISTERS; index++) histogram[values[index]]++;
    return estimate(histogram);
  }

  /** The string for these registers, with a stale count. */
  encode(sparseLimit: number, previous: Slice | undefined): Slice {
    const bytes = Buffer.alloc(Math.max(DENSE_BYTES, HEADER_BYTES + REGISTERS));
    const sparseEnd = this.mustBeDense ? Infinity : this.#writeSparse(bytes);
    const dense = sparseEnd > sparseLimit;
    const value = new Slice(bytes, 0, dense ? DENSE_BYTES : sparseEnd);
    if (dense) this.#writeDense(bytes);
    previous?.range(0, HEADER_BYTES).copyTo(bytes, 0);
    bytes.write(dense ? 'HYLL\0' : 'HYLL\x01', 'latin1');
    setCachedCount(value, undefined);
    return value;
  }

  #writeDense(bytes: Buffer): void {
    const { values } = this;
    for (let index = 0, at = HEADER_BYTES; index < REGISTERS; index += 4, at += 3) {
      const four = values[index] | (values[index + 1] << 6) | (values[index + 2] << 12) | (values[index + 3] << 18);
      bytes[at] = four;
      bytes[at + 1] = four >> 8;
      bytes[at + 2] = four >> 16;
    }
  }

  /** Returns the end, or Infinity if a register is too large for the sparse form. */
  #writeSparse(bytes: Buffer): number {
    const { values } = this;
    let at = HEADER_BYTES;
    for (let index = 0, run = 0; index < REGISTERS; index += run) {
      const rank = values[index];
      for (run = 1; index + run < REGISTERS && values[index + run] === rank; ) run++;
      if (rank > MAX_SPARSE_VALUE) return Infinity;
      at = writeRun(bytes, at, rank, run);
    }
    return at;
  }
}
