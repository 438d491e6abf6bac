import { load } from '../runtime/lazy';

const LONGEST_IDENTITY = 8192;
/** Up to these lengths a loop beats a call into the runtime, going by bytes or by cells. */
const SHORT_RUN = 48;
const SHORT_RUN_OF_CELLS = 160;

/** A symbol, since on Node 20 V8 looks up a string key slowly wherever it has once met a buffer that lacks it. */
export const CELLS: unique symbol = Symbol('cells');

/** A long-lived buffer carries a DataView of itself, through which short runs are read four bytes at a time. */
export interface Bytes extends Buffer {
  readonly [CELLS]?: DataView;
}

export function withCells(bytes: Buffer): Bytes {
  return Object.assign(bytes, { [CELLS]: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) });
}

/** Copies between runs that do not overlap. */
export function copyBytes(from: Bytes, start: number, end: number, to: Bytes, at: number): void {
  const length = end - start;
  const source = from[CELLS];
  const target = to[CELLS];
  if (source === undefined || target === undefined || length < 4 || length > SHORT_RUN_OF_CELLS) {
    copyPlainly(from, start, length, to, at);
    return;
  }
  for (let i = 0; i < length - 4; i += 4) target.setInt32(at + i, source.getInt32(start + i, true), true);
  target.setInt32(at + length - 4, source.getInt32(end - 4, true), true);
}

function copyPlainly(from: Buffer, start: number, length: number, to: Buffer, at: number): void {
  if (length > SHORT_RUN) to.set(new Uint8Array(from.buffer, from.byteOffset + start, length), at);
  else for (let i = 0; i < length; i++) to[at + i] = from[start + i];
}

function differPlainly(one: Buffer, start: number, length: number, other: Buffer, at: number): boolean {
  if (length > SHORT_RUN_OF_CELLS) return one.compare(other, at, at + length, start, start + length) !== 0;
  for (let i = length - 1; i >= 0; i--) if (one[start + i] !== other[at + i]) return true;
  return false;
}

/**
 * A run of bytes inside a larger buffer. It borrows them: a slice of a request lasts until the command ends,
 * and a slice of stored data until that data next changes. `copy()` makes one that lasts.
 *
 * Text here is always one character per byte (latin1), so that any bytes survive the round trip.
 */
export class Slice {
  /** The hash of these bytes under `hashSeed`, kept so that a key is hashed once per command. */
  hash = 0;
  hashSeed = 0;

  constructor(
    readonly bytes: Bytes,
    readonly start: number,
    readonly end: number,
  ) {}

  static of(bytes: Buffer): Slice {
    return new Slice(bytes, 0, bytes.length);
  }

  static ofText(text: string): Slice {
    if (text.length > SHORT_RUN) return Slice.of(Buffer.from(text, 'latin1'));
    const bytes = Buffer.allocUnsafe(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return Slice.of(bytes);
  }

  get length(): number {
    return this.end - this.start;
  }

  byteAt(index: number): number {
    return index < this.end - this.start ? this.bytes[this.start + index] : 0;
  }

  /** The text of the first `limit` bytes. */
  text(limit: number = this.length): string {
    return this.bytes.toString('latin1', this.start, Math.min(this.end, this.start + limit));
  }

  /** A key for a Map or a Set. V8 hashes a long string by its length alone, so a long run goes by its digest. */
  identity(): string {
    if (this.length <= LONGEST_IDENTITY) return this.text();
    return `\u0100${load('node:crypto').createHash('sha256').update(this.view()).digest('base64')}`;
  }

  view(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  range(from: number, to: number): Slice {
    return new Slice(this.bytes, this.start + from, this.start + to);
  }

  copy(): Slice {
    const bytes = Buffer.allocUnsafe(this.length);
    this.copyTo(bytes, 0);
    return Slice.of(bytes);
  }

  copyTo(target: Buffer, at: number): void {
    copyBytes(this.bytes, this.start, this.end, target, at);
  }

  /** Whether `other` holds these same bytes from `at` on. */
  standsAt(other: Bytes, at: number): boolean {
    const { bytes, start, length } = this;
    const own = bytes[CELLS];
    const theirs = other[CELLS];
    if (own === undefined || theirs === undefined || length < 4 || length > SHORT_RUN_OF_CELLS) {
      return !differPlainly(bytes, start, length, other, at);
    }
    // Keys tend to share a prefix, so a difference shows sooner from the end.
    for (let i = length - 4; i > 0; i -= 4)
      if (own.getInt32(start + i, true) !== theirs.getInt32(at + i, true)) return false;
    return own.getInt32(start, true) === theirs.getInt32(at, true);
  }

  equals(other: Slice): boolean {
    return this.length === other.length && this.standsAt(other.bytes, other.start);
  }

  compare(other: Slice): number {
    const shared = Math.min(this.length, other.length);
    for (let i = 0; i < shared; i++) {
      const difference = this.bytes[this.start + i] - other.bytes[other.start + i];
      if (difference !== 0) return difference;
    }
    return this.length - other.length;
  }

  /** Whether this spells a lower-case ASCII word, in any case. */
  spells(word: string): boolean {
    const { bytes, start } = this;
    if (word.length !== this.end - start) return false;
    for (let i = 0; i < word.length; i++) {
      const byte = bytes[start + i];
      if ((byte >= 65 && byte <= 90 ? byte + 32 : byte) !== word.charCodeAt(i)) return false;
    }
    return true;
  }
}

export const EMPTY: Slice = Slice.of(Buffer.alloc(0));

/** Bytes that are produced piece by piece, because they may be too many to hold at once. */
export interface ByteSource {
  readonly length: number;
  read(start: number, end: number, target: Buffer, at: number): void;
  free(): void;
}
