import { type Int, MAX_INTEGER_BYTES, parseInteger, toInt, writeInteger } from '../numbers/integers';
import { Slice } from './slice';

// An element of Redis's listpack, which files hold and our streams keep:
//
//     | encoding | content | the size of those two, in groups of seven bits that are read backwards |
//     0nnnnnnn a small integer | 10llllll a short string | 110nnnnn n a 13-bit integer | 1110llll l a string
//     f0 a string with a 4-byte length | f1, f2, f3, f4 an integer of 2, 3, 4 or 8 bytes

/** A listpack starts with its size and its count, and ends with a marker. */
export const LISTPACK_HEADER_BYTES = 6;
export const LISTPACK_END = 0xff;
export const UNCOUNTED = 0xffff;
/** An element takes at most this much more than its text. */
export const ELEMENT_OVERHEAD = 10;

const LONG_STRING = 0xf0;
const INTEGER_BYTES: readonly number[] = [2, 3, 4, 8];

function trailerBytes(size: number): number {
  return size <= 127 ? 1 : size < 16_383 ? 2 : size < 2_097_151 ? 3 : size < 268_435_455 ? 4 : 5;
}

function trailerByte(size: number, groupsAfter: number): number {
  return ((size >>> (7 * groupsAfter)) & 127) | (groupsAfter < trailerBytes(size) - 1 ? 128 : 0);
}

/** Reads and writes elements at a place in some bytes. It trusts them, so foreign ones must pass `isSound` first. */
export class ListpackCursor {
  #digits: Buffer | undefined = undefined;

  constructor(
    readonly bytes: Buffer,
    public at: number,
  ) {}

  get isAtInteger(): boolean {
    const first = this.bytes[this.at];
    return first < 0x80 || (first & 0xe0) === 0xc0 || first > LONG_STRING;
  }

  /** Whether a well-formed element starts here and ends by `end`. */
  isSound(end: number): boolean {
    const { bytes, at } = this;
    if (at + 2 > end || bytes[at] > 0xf4 || (bytes[at] === LONG_STRING && at + 5 > end)) return false;
    const size = this.#size();
    if (size <= 127) return at + size < end && bytes[at + size] === size;
    const last = at + size + trailerBytes(size) - 1;
    if (last >= end) return false;
    for (let group = 0; group < trailerBytes(size); group++)
      if (bytes[last - group] !== trailerByte(size, group)) return false;
    return true;
  }

  /**
   * At the three sizes where a trailer grows, Redis 8.8 leaves out its first group, which is zero.
   * Returns where that group belongs, and moves past the element, if one such is here and ends by `end`.
   */
  skipShortened(end: number): number | undefined {
    const { bytes, at } = this;
    if (at + 5 > end || bytes[at] !== LONG_STRING) return undefined;
    const size = this.#size();
    const after = at + size + trailerBytes(size) - 1;
    if (trailerByte(size, trailerBytes(size) - 1) !== 0 || after > end || bytes[at + size] !== 127) return undefined;
    if (bytes.subarray(at + size + 1, after).some((group) => group !== 255)) return undefined;
    this.at = after;
    return at + size;
  }

  skip(count = 1): void {
    for (let left = count; left > 0; left--) {
      const size = this.#size();
      this.at += size + trailerBytes(size);
    }
  }

  skipBack(count = 1): void {
    for (let left = count; left > 0; left--) {
      let size = 0;
      for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
        byte = this.bytes[--this.at];
        size |= (byte & 127) << shift;
      }
      this.at -= size;
    }
  }

  integer(): Int {
    const { at } = this;
    const first = this.bytes[at];
    if (first >= 0x80) return this.#longInteger(first, at);
    this.at += 2;
    return first;
  }

  #longInteger(first: number, at: number): Int {
    const { bytes } = this;
    this.skip();
    if (first < LONG_STRING) return ((((first & 31) << 8) | bytes[at + 1]) << 19) >> 19;
    return first === 0xf4 ? toInt(bytes.readBigInt64LE(at + 1)) : bytes.readIntLE(at + 1, INTEGER_BYTES[first - 0xf1]);
  }

  /** An integer's digits last only until this cursor next reads some. */
  element(): Slice {
    const { bytes, at } = this;
    if (this.isAtInteger) {
      this.#digits ??= Buffer.allocUnsafe(MAX_INTEGER_BYTES);
      return new Slice(this.#digits, 0, writeInteger(this.integer(), this.#digits, 0));
    }
    const end = at + this.#size();
    this.skip();
    return new Slice(bytes, at + (bytes[at] < 0xc0 ? 1 : bytes[at] < LONG_STRING ? 2 : 5), end);
  }

  /** Writes a signed 64-bit integer. */
  putInteger(value: Int): void {
    if (typeof value !== 'number' || value < 0 || value >= 128) {
      this.#putLongInteger(value);
      return;
    }
    this.bytes[this.at] = value;
    this.bytes[this.at + 1] = 1;
    this.at += 2;
  }

  #putLongInteger(value: Int): void {
    const { bytes, at } = this;
    if (typeof value === 'bigint' || value >= 2 ** 31 || value < -(2 ** 31)) {
      bytes[at] = 0xf4;
      bytes.writeBigInt64LE(BigInt(value), at + 1);
    } else if (value >= -4096 && value < 4096) {
      bytes[at] = 0xc0 | ((value >> 8) & 31);
      bytes[at + 1] = value;
    } else {
      const width = (value << 16) >> 16 === value ? 2 : (value << 8) >> 8 === value ? 3 : 4;
      bytes[at] = 0xef + width;
      for (let i = 0; i < width; i++) bytes[at + 1 + i] = value >> (8 * i);
    }
    this.#seal();
  }

  /** Digits are kept as an integer. */
  put(element: Slice): void {
    const { bytes, at } = this;
    const { length } = element;
    const integer = parseInteger(element);
    if (integer !== undefined) {
      this.putInteger(integer);
      return;
    }
    if (length < 64) {
      bytes[at] = 0x80 | length;
      element.copyTo(bytes, at + 1);
      bytes[at + 1 + length] = 1 + length;
      this.at += length + 2;
      return;
    }
    if (length < 4096) bytes.writeUInt16BE(0xe000 | length, at);
    else bytes.writeUInt32LE(length, bytes.writeUInt8(LONG_STRING, at));
    element.copyTo(bytes, at + this.#size() - length);
    this.#seal();
  }

  /** The size of the element here, less its trailer. */
  #size(): number {
    const { bytes, at } = this;
    const first = bytes[at];
    if (first < 0x80) return 1;
    if (first < 0xc0) return 1 + (first & 63);
    if (first < 0xe0) return 2;
    if (first < LONG_STRING) return 2 + (((first & 15) << 8) | bytes[at + 1]);
    return first === LONG_STRING ? 5 + bytes.readUInt32LE(at + 1) : 1 + INTEGER_BYTES[first - 0xf1];
  }

  #seal(): void {
    const size = this.#size();
    this.at += size;
    for (let group = trailerBytes(size) - 1; group >= 0; group--) this.bytes[this.at++] = trailerByte(size, group);
  }
}
