import { accumulate, avalanche, merge, mixWords, PRIMES, SMALL_PRIMES, secret, shiftMix, wrap } from './xxh3';

// XXH3 in its 128-bit form with no seed, from the specification.

export type Halves = [low: bigint, high: bigint];

function product(a: bigint, b: bigint): Halves {
  return [wrap(a * b), (a * b) >> 64n];
}

function swapped(value: bigint): bigint {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64LE(value);
  return bytes.readBigUInt64BE();
}

function hashOneWord(data: Buffer): Halves {
  const [low, carry] = product(data.readBigUInt64LE(0) ^ secret(16) ^ secret(24), PRIMES[0] + 32n);
  const high = wrap(carry + (low << 1n));
  return [shiftMix(wrap(shiftMix(low ^ (high >> 3n), 35n) * 0x9fb21c651e98df25n), 28n), avalanche(high)];
}

function hashTwoWords(data: Buffer): Halves {
  const last = data.readBigUInt64LE(data.length - 8);
  const [first, carry] = product(data.readBigUInt64LE(0) ^ last ^ secret(32) ^ secret(40), PRIMES[0]);
  const keyed = last ^ secret(48) ^ secret(56);
  const second = wrap(carry + keyed + (keyed & 0xffffffffn) * (SMALL_PRIMES[1] - 1n));
  const [low, high] = product(wrap(first + (BigInt(data.length - 1) << 54n)) ^ swapped(second), PRIMES[1]);
  return [avalanche(low), avalanche(high + second * PRIMES[1])];
}

function hashMedium(data: Buffer): Halves {
  const { length } = data;
  let [low, high] = [BigInt(length) * PRIMES[0], 0n];
  const sumAt = (at: number): bigint => data.readBigUInt64LE(at) + data.readBigUInt64LE(at + 8);
  const mix = (a: number, b: number, key: number): void => {
    low = wrap((low + mixWords(data, a, key)) ^ sumAt(b));
    high = wrap((high + mixWords(data, b, key + 16)) ^ sumAt(a));
  };
  if (length <= 128) {
    for (let at = 16 * ((length - 1) >> 5); at >= 0; at -= 16) mix(at, length - 16 - at, 2 * at);
  } else {
    for (let at = 0; at < 128; at += 32) mix(at, at + 16, at);
    [low, high] = [avalanche(low), avalanche(high)];
    for (let at = 128; at + 32 <= length; at += 32) mix(at, at + 16, at - 125);
    mix(length - 16, length - 32, 103);
  }
  return [avalanche(low + high), wrap(-avalanche(low * PRIMES[0] + high * PRIMES[3] + BigInt(length) * PRIMES[1]))];
}

function hashLong(data: Buffer): Halves {
  const [lanes, length] = [accumulate(data), BigInt(data.length)];
  return [merge(lanes, length * PRIMES[0], 11), merge(lanes, ~(length * PRIMES[1]), 117)];
}

/** For eight bytes or more. */
export function xxh3Wide(data: Buffer): Halves {
  if (data.length > 240) return hashLong(data);
  if (data.length > 16) return hashMedium(data);
  return data.length > 8 ? hashTwoWords(data) : hashOneWord(data);
}
