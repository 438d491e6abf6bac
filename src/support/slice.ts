import { load } from './lazy';

const LONGEST_IDENTITY = 8192;
/** Up to this length a loop beats a call into the runtime. */
const SHORT_RUN = 48;

/** Copies between runs that do not overlap. */
export function copyBytes(from: Buffer, start: number, end: number, to: Buffer, at: number): void {
  const length = end - start;
  if (length > SHORT_RUN) {
    to.set(new Uint8Array(from.buffer, from.byteOffset + start, length), at);
    return;
  }
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    to[at + i] = from[start + i];
    to[at + i + 1] = from[start + i + 1];
    to[at + i + 2] = from[start + i + 2];
    to[at + i + 3] = from[start + i + 3];
  }
  for (; i < length; i++) to[at + i] = from[start + i];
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
    readonly bytes: Buffer,
    readonly start: number,
    readonly end: number,
  ) {}

  static of(bytes: Buffer): Slice {
    return new Slice(bytes, 0, bytes.length);
  }

  static ofText(text: string): Slice {
    return Slice.of(Buffer.from(text, 'latin1'));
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
  standsAt(other: Buffer, at: number): boolean {
    const { bytes, start, end } = this;
    if (end - start > 4 * SHORT_RUN) return bytes.compare(other, at, at + end - start, start, end) === 0;
    // Keys tend to share a prefix, so a difference shows sooner from the end.
    for (let i = end - start - 1; i >= 0; i--) if (bytes[start + i] !== other[at + i]) return false;
    return true;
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
    if (word.length !== this.length) return false;
    for (let i = 0; i < word.length; i++) {
      const byte = this.bytes[this.start + i];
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
