import { ByteBuilder } from '../../support/bytes/byte-builder';
import type { Slice } from '../../support/bytes/slice';

const LONGEST = 2 ** 29;

/** What a library encodes, which may have binary numbers in it. */
export class Encoding extends ByteBuilder {
  constructor() {
    super(LONGEST);
  }

  /** The low `size` bytes of an integer. */
  addInteger(value: number | bigint, size: number, bigEndian = true): void {
    const at = this.extend(size);
    let rest = BigInt(value);
    for (let i = 0; i < size; i++, rest >>= 8n) this.bytes[at + (bigEndian ? size - 1 - i : i)] = Number(rest & 0xffn);
  }

  addFloat(value: number, size: number, bigEndian = true): void {
    const at = this.extend(size);
    if (size === 4) this.bytes.writeFloatBE(value, at);
    else this.bytes.writeDoubleBE(value, at);
    if (!bigEndian) this.bytes.subarray(at, at + size).reverse();
  }
}

/** The integer in some bytes, high byte first. */
export function integerOf({ bytes, start, end }: Slice, signed: boolean): number {
  if (end - start <= 6) return signed ? bytes.readIntBE(start, end - start) : bytes.readUIntBE(start, end - start);
  const value = BigInt(`0x${bytes.toString('hex', start, end)}`);
  return Number(signed ? BigInt.asIntN(Math.min(64, 8 * (end - start)), value) : BigInt.asUintN(64, value));
}

export function floatOf({ bytes, start, end }: Slice): number {
  return end - start === 4 ? bytes.readFloatBE(start) : bytes.readDoubleBE(start);
}
