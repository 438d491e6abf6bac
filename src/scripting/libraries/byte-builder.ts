import { writeText } from '../../support/integers';
import { Slice } from '../../support/slice';

const LONGEST = 2 ** 29;

/** A growing run of bytes. */
export class ByteBuilder {
  bytes: Buffer = Buffer.allocUnsafe(256);
  length = 0;

  /** Adds `count` bytes for the caller to fill, and returns where they are. It may replace `bytes`. */
  extend(count: number): number {
    const start = this.length;
    this.length += count;
    if (this.length > LONGEST) throw new RangeError('not enough memory');
    if (this.length > this.bytes.length) this.bytes = Buffer.concat([this.bytes], this.length * 2);
    return start;
  }

  add(data: Slice): void {
    const at = this.extend(data.length);
    data.copyTo(this.bytes, at);
  }

  addText(text: string): void {
    const at = this.extend(text.length);
    writeText(text, this.bytes, at);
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

  get result(): Slice {
    return new Slice(this.bytes, 0, this.length);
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
