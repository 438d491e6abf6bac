import { CELLS, type Slice } from '../../support/bytes/slice';

function rotate(cell: number, by: number): number {
  return (cell << by) | (cell >>> (32 - by));
}

/** A random 32-bit cell, never zero. */
export function randomSeed(): number {
  return (Math.random() * 2 ** 32) | 1;
}

/**
 * A keyed hash on the plan of HalfSipHash-1-3. Cheaper hashes have collisions that hold under every seed,
 * with which a client could turn a table into a list.
 */
export function hashKey(key: Slice, seed: number, secondSeed: number): number {
  const { bytes, end } = key;
  const cells = bytes[CELLS];
  let a = seed;
  let b = secondSeed;
  let c = seed ^ 0x6c796765;
  let d = secondSeed ^ 0x74656462;
  let at = key.start;
  // One round per whole cell, one for the tail and the length, and three to finish.
  for (let left = (key.length >> 2) + 4; left > 0; left--) {
    let cell = 0;
    if (left > 4) {
      cell = cells
        ? cells.getInt32(at, true)
        : bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
      at += 4;
    } else if (left === 4) {
      cell = key.length << 24;
      for (let shift = 0; at < end; shift += 8) cell |= bytes[at++] << shift;
    } else if (left === 3) {
      c ^= 0xff;
    }
    d ^= cell;
    a = (a + b) | 0;
    b = rotate(b, 5) ^ a;
    c = (c + d) | 0;
    d = rotate(d, 8) ^ c;
    a = (rotate(a, 16) + d) | 0;
    d = rotate(d, 7) ^ a;
    c = (c + b) | 0;
    b = rotate(b, 13) ^ c;
    c = rotate(c, 16);
    a ^= cell;
  }
  return b ^ d;
}
