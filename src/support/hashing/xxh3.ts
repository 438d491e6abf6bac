import type { Slice } from '../bytes/slice';

// Yann Collet's XXH3, in its 64-bit form with no seed, from the specification. It is what DIGEST shows.

const SECRET: Buffer = Buffer.from(
  'b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671fcb79e64eccc0e578825ad07dccff7221' +
    'b8084674f743248ee03590e6813a264c3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8' +
    'a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364eac5ac8334d3ebc3c581a0fffa1363eb' +
    '170ddd51b7f0da49d316552629d4689e2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e',
  'hex',
);
export const SMALL_PRIMES: readonly bigint[] = [0x9e3779b1n, 0x85ebca77n, 0xc2b2ae3dn];
export const PRIMES: readonly bigint[] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];
const WORD = 2 ** 32;
const STRIPE_BYTES = 64;
const STRIPES_PER_BLOCK = 16;

export const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
export const secret = (at: number): bigint => SECRET.readBigUInt64LE(at);
export const shiftMix = (value: bigint, by: bigint): bigint => value ^ (value >> by);
export const rotate = (value: bigint, by: bigint): bigint => wrap(value << by) | (value >> (64n - by));

function foldedProduct(a: bigint, b: bigint): bigint {
  return wrap(a * b) ^ ((a * b) >> 64n);
}

export function avalanche(value: bigint): bigint {
  return shiftMix(wrap(shiftMix(wrap(value), 37n) * 0x165667919e3779f9n), 32n);
}

export function mixWords(data: Buffer, at: number, key: number): bigint {
  return foldedProduct(data.readBigUInt64LE(at) ^ secret(key), data.readBigUInt64LE(at + 8) ^ secret(key + 8));
}

function hashTiny(data: Buffer): bigint {
  const { length } = data;
  const packed = (data[0] << 16) | (data[length >> 1] << 24) | data[length - 1] | (length << 8);
  const keyed =
    length === 0 ? secret(56) ^ secret(64) : BigInt((packed ^ SECRET.readInt32LE(0) ^ SECRET.readInt32LE(4)) >>> 0);
  return shiftMix(wrap(shiftMix(wrap(shiftMix(keyed, 33n) * PRIMES[1]), 29n) * PRIMES[2]), 32n);
}

function hashOneWord(data: Buffer): bigint {
  const factor = 0x9fb21c651e98df25n;
  const keyed =
    ((BigInt(data.readUInt32LE(0)) << 32n) | BigInt(data.readUInt32LE(data.length - 4))) ^ secret(8) ^ secret(16);
  const mixed = wrap((keyed ^ rotate(keyed, 49n) ^ rotate(keyed, 24n)) * factor);
  return shiftMix(wrap((mixed ^ ((mixed >> 35n) + BigInt(data.length))) * factor), 28n);
}

function hashTwoWords(data: Buffer): bigint {
  const low = data.readBigUInt64LE(0) ^ secret(24) ^ secret(32);
  const high = data.readBigUInt64LE(data.length - 8) ^ secret(40) ^ secret(48);
  const swapped = data.readBigUInt64BE(0) ^ SECRET.readBigUInt64BE(24) ^ SECRET.readBigUInt64BE(32);
  return avalanche(BigInt(data.length) + swapped + high + foldedProduct(low, high));
}

function hashMedium(data: Buffer): bigint {
  const { length } = data;
  const mix = (at: number, key: number): bigint => mixWords(data, at, key);
  let sum = BigInt(length) * PRIMES[0];
  if (length <= 128) {
    for (let at = 0; 2 * at < length; at += 16) sum += mix(at, 2 * at) + mix(length - 16 - at, 2 * at + 16);
    return avalanche(sum);
  }
  for (let at = 0; at < 128; at += 16) sum += mix(at, at);
  sum = avalanche(sum);
  for (let at = 128; at + 16 <= length; at += 16) sum += mix(at, at - 125);
  return avalanche(sum + mix(length - 16, 119));
}

/** Eight 64-bit sums, in halves. A double holds a block's carries exactly, so they are passed on once a block. */
class Lanes {
  readonly #lows = new Float64Array(8);
  readonly #highs = new Float64Array(8);
  readonly #keys = new DataView(SECRET.buffer, SECRET.byteOffset, SECRET.length);

  constructor(readonly data: DataView) {
    const starts = [SMALL_PRIMES[2], ...PRIMES.slice(0, 4), SMALL_PRIMES[1], PRIMES[4], SMALL_PRIMES[0]];
    for (const [lane, start] of starts.entries()) {
      this.#lows[lane] = Number(start & 0xffffffffn);
      this.#highs[lane] = Number(start >> 32n);
    }
  }

  value(lane: number): bigint {
    return wrap((BigInt(this.#highs[lane]) << 32n) + BigInt(this.#lows[lane]));
  }

  addStripe(at: number, key: number): void {
    for (let lane = 0; lane < 8; lane++) {
      const low = this.data.getUint32(at + 8 * lane, true);
      const high = this.data.getUint32(at + 8 * lane + 4, true);
      this.#lows[lane ^ 1] += low;
      this.#highs[lane ^ 1] += high;
      this.#addProduct(
        lane,
        low ^ this.#keys.getInt32(key + 8 * lane, true),
        high ^ this.#keys.getInt32(key + 8 * lane + 4, true),
      );
    }
  }

  scramble(): void {
    const factor = Number(SMALL_PRIMES[0]);
    for (let lane = 0, key = SECRET.length - STRIPE_BYTES; lane < 8; lane++, key += 8) {
      const high = (this.#highs[lane] + Math.floor(this.#lows[lane] / WORD)) | 0;
      const low = this.#lows[lane] ^ (high >>> 15) ^ this.#keys.getInt32(key, true);
      this.#lows[lane] = 0;
      this.#highs[lane] = Math.imul(high ^ this.#keys.getInt32(key + 4, true), factor) >>> 0;
      this.#addProduct(lane, low, factor);
    }
  }

  #addProduct(lane: number, a: number, b: number): void {
    const low = Math.imul(a, b) >>> 0;
    this.#lows[lane] += low;
    this.#highs[lane] += Math.round(((a >>> 0) * (b >>> 0) - low) / WORD);
  }
}

export function accumulate(data: Buffer): Lanes {
  const lanes = new Lanes(new DataView(data.buffer, data.byteOffset, data.length));
  for (let stripe = 0; (stripe + 1) * STRIPE_BYTES < data.length; stripe++) {
    lanes.addStripe(stripe * STRIPE_BYTES, 8 * (stripe % STRIPES_PER_BLOCK));
    if ((stripe + 1) % STRIPES_PER_BLOCK === 0) lanes.scramble();
  }
  lanes.addStripe(data.length - STRIPE_BYTES, SECRET.length - STRIPE_BYTES - 7);
  return lanes;
}

export function merge(lanes: Lanes, start: bigint, key: number): bigint {
  let sum = start;
  for (let lane = 0; lane < 8; lane += 2) {
    sum += foldedProduct(
      lanes.value(lane) ^ secret(key + 8 * lane),
      lanes.value(lane + 1) ^ secret(key + 8 + 8 * lane),
    );
  }
  return avalanche(sum);
}

function hashLong(data: Buffer): bigint {
  return merge(accumulate(data), BigInt(data.length) * PRIMES[0], 11);
}

/** Sixteen hexadecimal digits. */
export function xxh3(value: Slice): string {
  const { length } = value;
  const hash =
    length > 240
      ? hashLong
      : length > 16
        ? hashMedium
        : length > 8
          ? hashTwoWords
          : length > 3
            ? hashOneWord
            : hashTiny;
  return hash(value.view()).toString(16).padStart(16, '0');
}
