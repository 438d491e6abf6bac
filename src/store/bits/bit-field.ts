import { byteOfBit } from './bit-operations';
import type { ReadonlyString } from './string-value';
import { type StringValue, setByte } from './string-value';

export type Overflow = 'wrap' | 'sat' | 'fail';

/** An integer of any width at any bit offset of a string, high bit first. */
export class BitField {
  constructor(
    readonly signed: boolean,
    readonly width: number,
    readonly offset: number,
  ) {}

  /** The length that a string needs to hold the field. */
  get endByte(): number {
    return byteOfBit(this.offset + this.width - 1) + 1;
  }

  get max(): bigint {
    return (1n << BigInt(this.signed ? this.width - 1 : this.width)) - 1n;
  }

  read(value: ReadonlyString): bigint {
    return this.#wrap(this.#coveringBytes(value) >> this.#trailingBits);
  }

  write(value: StringValue, number: bigint): void {
    const mask = ((1n << BigInt(this.width)) - 1n) << this.#trailingBits;
    let bytes = (this.#coveringBytes(value) & ~mask) | ((number << this.#trailingBits) & mask);
    for (let index = this.endByte - 1; index >= byteOfBit(this.offset); index--, bytes >>= 8n) {
      setByte(value, index, Number(bytes & 0xffn));
    }
  }

  /** What `number` becomes in this field, or undefined if it does not fit and must not be forced. */
  fit(number: bigint, overflow: Overflow): bigint | undefined {
    const wrapped = this.#wrap(number);
    if (wrapped === number || overflow === 'wrap') return wrapped;
    if (overflow === 'fail') return undefined;
    const { max } = this;
    return number > max ? max : this.signed ? -max - 1n : 0n;
  }

  get #trailingBits(): bigint {
    return BigInt(this.endByte * 8 - this.offset - this.width);
  }

  #wrap(number: bigint): bigint {
    return this.signed ? BigInt.asIntN(this.width, number) : BigInt.asUintN(this.width, number);
  }

  #coveringBytes(value: ReadonlyString): bigint {
    let bytes = 0n;
    for (let index = byteOfBit(this.offset); index < this.endByte; index++) {
      bytes = (bytes << 8n) | BigInt(value.byteAt(index));
    }
    return bytes;
  }
}
