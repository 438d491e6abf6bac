import { fstatSync, readSync } from 'node:fs';
import { type ByteSource, Slice, withCells } from '../support/bytes/slice';
import { Crc64 } from './rdb/crc64';

const WINDOW_BYTES = 1024 * 1024;

/** Data that is not what its format says. */
export class Damage extends Error {}

/** Data that stops short. */
export class Truncation extends Damage {
  constructor() {
    super('the data ends too soon');
  }
}

export function ensure(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Damage(problem);
}

export type Readable = Pick<ByteSource, 'length' | 'read'>;

export function readFully(descriptor: number, start: number, end: number, target: Buffer, at: number): void {
  for (let from = start; from < end; ) {
    const read = readSync(descriptor, target, at + from - start, Math.min(end - from, 2 ** 30), from);
    ensure(read > 0, 'the file shrank while it was read');
    from += read;
  }
}

function fileAt(descriptor: number): Readable {
  return { length: fstatSync(descriptor).size, read: (...range) => readFully(descriptor, ...range) };
}

/** Bytes from memory or a file, with a running checksum. Slices stay valid, since no window is used twice. */
export class Input {
  /** Called now and then while a file is read. */
  progressed: () => void = () => {};
  /** False once no checksum is wanted, which saves computing it. */
  sums = true;
  readonly size: number;
  /** Undefined if the window holds everything. */
  readonly #source: Readable | undefined;
  readonly #crc = new Crc64();
  #window: Buffer;
  #windowOffset = 0;
  #at = 0;
  #summed = 0;

  /** A number is a file's descriptor. */
  constructor(source: Slice | Readable | number) {
    const origin = typeof source === 'number' ? fileAt(source) : source;
    this.#source = origin instanceof Slice ? undefined : origin;
    this.#window = withCells(origin instanceof Slice ? origin.view() : Buffer.alloc(0));
    this.size = origin.length;
  }

  get offset(): number {
    return this.#windowOffset + this.#at;
  }

  get remaining(): number {
    return this.size - this.offset;
  }

  peek(): number {
    if (this.#at >= this.#window.length) this.#slide(1);
    return this.#window[this.#at];
  }

  byte(): number {
    if (this.#at >= this.#window.length) this.#slide(1);
    return this.#window[this.#at++];
  }

  take(length: number): Slice {
    if (this.#at + length > this.#window.length) this.#slide(length);
    this.#at += length;
    return new Slice(this.#window, this.#at - length, this.#at);
  }

  /** Goes back to an earlier offset of a file, for which no checksum is wanted. */
  rewind(offset: number): void {
    if (offset < this.#windowOffset) {
      this.#window = Buffer.alloc(0);
      this.#windowOffset = offset;
    }
    this.#at = offset - this.#windowOffset;
  }

  /** A little-endian integer of up to six bytes. */
  unsigned(length: number): number {
    const { bytes, start } = this.take(length);
    return bytes.readUIntLE(start, length);
  }

  signed(length: number): number {
    const { bytes, start } = this.take(length);
    return bytes.readIntLE(start, length);
  }

  int64(): bigint {
    const { bytes, start } = this.take(8);
    return bytes.readBigInt64LE(start);
  }

  /** The checksum of all that has been read. */
  checksum(): bigint {
    this.#sum();
    return this.#crc.value;
  }

  #sum(): void {
    if (this.sums) this.#crc.update(this.#window, this.#summed, this.#at);
    this.#summed = this.#at;
  }

  /** A length is believed only once the bytes are known to be there. */
  #slide(length: number): void {
    if (length > this.remaining) throw new Truncation();
    this.#sum();
    const window = withCells(Buffer.allocUnsafeSlow(Math.min(this.remaining, Math.max(length, WINDOW_BYTES))));
    this.#source?.read(this.offset, this.offset + window.length, window, 0);
    this.#windowOffset = this.offset;
    this.#window = window;
    this.#at = this.#summed = 0;
    this.progressed();
  }
}
