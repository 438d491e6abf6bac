import { Slice } from '../../../support/bytes/slice';
import { add, type Int, UINT64_MAX, writeInteger } from '../../../support/numbers/integers';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { readUnsigned, writeWide } from '../../memory/wide-cells';

const CELL = 2 ** 32;
const DASH = 45;
export const ID_BYTES = 16;
export const ID_CELLS = 4;

function readPart(bytes: Buffer, at: number): Int {
  const high = bytes.readUInt32BE(at);
  return high < 2 ** 21 ? high * CELL + bytes.readUInt32BE(at + 4) : bytes.readBigUInt64BE(at);
}

function writeCell(cell: number, bytes: Buffer, at: number): void {
  bytes[at] = cell >> 24;
  bytes[at + 1] = cell >> 16;
  bytes[at + 2] = cell >> 8;
  bytes[at + 3] = cell;
}

function writePart(part: Int, bytes: Buffer, at: number): void {
  if (typeof part === 'bigint') {
    bytes.writeBigUInt64BE(part, at);
    return;
  }
  const high = Math.floor(part / CELL);
  writeCell(high, bytes, at);
  writeCell((part - high * CELL) | 0, bytes, at + 4);
}

/** Two unsigned 64-bit integers: a time and a sequence number. */
export class StreamId {
  static readonly MIN = new StreamId(0, 0);
  static readonly MAX = new StreamId(UINT64_MAX, UINT64_MAX);

  constructor(
    readonly time: Int,
    readonly sequence: Int,
  ) {}

  static read(bytes: Buffer, at: number): StreamId {
    return new StreamId(readPart(bytes, at), readPart(bytes, at + 8));
  }

  static load(heap: Heap, block: Address, cell: number): StreamId {
    return new StreamId(readUnsigned(heap, block, cell), readUnsigned(heap, block, cell + 2));
  }

  store(heap: Heap, block: Address, cell: number): void {
    writeWide(heap, block, cell, this.time);
    writeWide(heap, block, cell + 2, this.sequence);
  }

  get isZero(): boolean {
    return this.time === 0 && this.sequence === 0;
  }

  write(bytes: Buffer, at: number): void {
    writePart(this.time, bytes, at);
    writePart(this.sequence, bytes, at + 8);
  }

  compare(other: StreamId): number {
    if (this.time !== other.time) return this.time < other.time ? -1 : 1;
    return this.sequence === other.sequence ? 0 : this.sequence < other.sequence ? -1 : 1;
  }

  next(): StreamId | undefined {
    if (typeof this.sequence === 'number' || this.sequence !== UINT64_MAX)
      return new StreamId(this.time, add(this.sequence, 1));
    return this.time === UINT64_MAX ? undefined : new StreamId(add(this.time, 1), 0);
  }

  previous(): StreamId | undefined {
    if (this.sequence !== 0) return new StreamId(this.time, add(this.sequence, -1));
    return this.time === 0 ? undefined : new StreamId(add(this.time, -1), UINT64_MAX);
  }

  /** Its text, in `scratch`, without making a string. */
  spell(scratch: Buffer): Slice {
    const dash = writeInteger(this.time, scratch, 0);
    scratch[dash] = DASH;
    return new Slice(scratch, 0, writeInteger(this.sequence, scratch, dash + 1));
  }

  toString(): string {
    return `${this.time}-${this.sequence}`;
  }
}
