import type { PagedString } from '../../store/bits/paged-string';
import type { Address } from '../../store/memory/blocks';
import type { Capture } from '../../store/memory/disposals';
import { ByteBuilder } from '../../support/bytes/byte-builder';
import { Slice, withCells } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import { finish, type Steps } from '../../support/visiting';
import { Crc64 } from './crc64';
import { LENGTH } from './format';
import { compressRuns } from './lzf';

/** A large collection as it was at one moment. Its captures must stay set until it has been written. */
export interface Captured {
  readonly captures: readonly (readonly [structure: Address, capture: Capture])[];
  write(writer: RdbWriter): Steps;
}

/** Writes RDB's lengths and strings through a buffer, with a running checksum. */
export class RdbWriter {
  readonly bytes: Buffer;
  readonly #crc = new Crc64();
  readonly #sink: (bytes: Buffer, length: number) => void;
  #filled = 0;
  #flushed = 0;

  /** `sink` must be done with the bytes when it returns. */
  constructor(bufferBytes: number, sink: (bytes: Buffer, length: number) => void) {
    this.bytes = withCells(Buffer.allocUnsafe(bufferBytes));
    this.#sink = sink;
  }

  get written(): number {
    return this.#flushed + this.#filled;
  }

  byte(value: number): void {
    this.bytes[this.room(1)] = value;
  }

  number(value: Int): void {
    if (value < 64) {
      this.byte(Number(value));
    } else if (value < 2 ** 14) {
      this.byte(LENGTH.fourteenBits | (Number(value) >> 8));
      this.byte(Number(value) & 255);
    } else if (value < 2 ** 32) {
      this.byte(LENGTH.thirtyTwoBits);
      this.bytes.writeUInt32BE(Number(value), this.room(4));
    } else {
      this.byte(LENGTH.sixtyFourBits);
      this.bytes.writeBigUInt64BE(BigInt(value), this.room(8));
    }
  }

  int64(value: Int): void {
    this.bytes.writeBigInt64LE(BigInt(value), this.room(8));
  }

  double(value: number): void {
    this.bytes.writeDoubleLE(value, this.room(8));
  }

  raw(data: Slice): void {
    if (data.length <= this.bytes.length) data.copyTo(this.bytes, this.room(data.length));
    else finish(this.rawInSteps(data));
  }

  *rawInSteps(data: Slice): Steps {
    const most = this.bytes.length;
    for (let at = 0; at < data.length; at += most) yield this.raw(data.range(at, Math.min(data.length, at + most)));
  }

  string(data: Slice): void {
    if (data.length < 64) {
      const at = this.room(1 + data.length);
      this.bytes[at] = data.length;
      data.copyTo(this.bytes, at + 1);
      return;
    }
    this.number(data.length);
    this.raw(data);
  }

  text(text: string): void {
    this.string(Slice.ofText(text));
  }

  /** Writes a large string in steps. A mostly sparse one is compressed, so that its zeros are never written out. */
  *pagedString(value: PagedString): Steps {
    if (value.memory() < value.length / 2) {
      let compressedLength = 0;
      for (const piece of compressRuns(value)) {
        compressedLength += piece.length;
        yield;
      }
      this.byte(LENGTH.lzf);
      this.number(compressedLength);
      this.number(value.length);
      for (const piece of compressRuns(value)) yield this.raw(piece);
      return;
    }
    this.number(value.length);
    for (let at = 0; at < value.length; at += this.bytes.length) {
      const end = Math.min(value.length, at + this.bytes.length);
      yield value.read(at, end, this.bytes, this.room(end - at));
    }
  }

  /** Ends with the checksum of all that was written. */
  finish(): void {
    this.flush();
    this.int64(this.#crc.value);
    this.flush();
  }

  /** Claims a few of `bytes` for the caller to fill, and returns where they are. */
  room(length: number): number {
    if (this.#filled + length > this.bytes.length) this.flush();
    this.#filled += length;
    return this.#filled - length;
  }

  flush(): void {
    this.#crc.update(this.bytes, 0, this.#filled);
    this.#sink(this.bytes, this.#filled);
    this.#flushed += this.#filled;
    this.#filled = 0;
  }
}

/** Writes to memory. */
export function encode(write: (writer: RdbWriter) => void): Slice {
  const all = new ByteBuilder();
  const writer = new RdbWriter(4000, (bytes, length) => all.add(new Slice(bytes, 0, length)));
  write(writer);
  writer.flush();
  return all.result;
}
