import type { Slice } from '../bytes/slice';

const FACTOR_HIGH = 0xc6a4a793 | 0;
const FACTOR_LOW = 0x5bd1e995;

/** A 64-bit integer in halves, which is many times quicker than a bigint. */
export class Halves {
  constructor(
    public high: number,
    public low: number,
  ) {}

  mix({ high, low }: Halves): this {
    this.high ^= high;
    this.low ^= low;
    return this;
  }

  fold(): this {
    this.low ^= this.high >>> 15;
    return this;
  }

  scale(): this {
    const low = Math.imul(this.low, FACTOR_LOW);
    // The product as a double is close enough to tell the carry, once its exact low half is taken away.
    const carry = Math.round(((this.low >>> 0) * FACTOR_LOW - (low >>> 0)) / 2 ** 32);
    this.high = (carry + Math.imul(this.high, FACTOR_LOW) + Math.imul(this.low, FACTOR_HIGH)) | 0;
    this.low = low;
    return this;
  }
}

function wordAt(data: Slice, at: number): number {
  return data.byteAt(at) | (data.byteAt(at + 1) << 8) | (data.byteAt(at + 2) << 16) | (data.byteAt(at + 3) << 24);
}

/** Austin Appleby's MurmurHash64A, which the format of a HyperLogLog fixes. */
export function murmur64(data: Slice, seed: number): Halves {
  const state = new Halves(0, data.length).scale().mix(new Halves(0, seed));
  for (let at = 0; at < data.length; at += 8) {
    const word = new Halves(wordAt(data, at + 4), wordAt(data, at));
    state.mix(at + 8 <= data.length ? word.scale().fold().scale() : word).scale();
  }
  return state.fold().scale().fold();
}
