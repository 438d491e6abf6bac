import { writeText } from '../numbers/integers';
import { Slice } from './slice';

/** A growing run of bytes. */
export class ByteBuilder {
  bytes: Buffer = Buffer.allocUnsafe(256);
  length = 0;
  readonly #longest: number;

  constructor(longest: number = 2 ** 32 - 1) {
    this.#longest = longest;
  }

  /** Adds `count` bytes for the caller to fill, and returns where they are. It may replace `bytes`. */
  extend(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.#grow(start + count);
    this.length += count;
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

  get result(): Slice {
    return new Slice(this.bytes, 0, this.length);
  }

  #grow(needed: number): void {
    if (needed > this.#longest) throw new RangeError('not enough memory');
    const grown = Buffer.allocUnsafe(Math.min(this.#longest, needed * 2));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }
}
