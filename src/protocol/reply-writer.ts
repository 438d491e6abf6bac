import { type ByteSource, Slice, withCells } from '../support/bytes/slice';
import { trimLineBreaks } from '../support/bytes/words';
import { formatDouble } from '../support/numbers/doubles';
import { type Int, MAX_INTEGER_BYTES, writeInteger, writeText } from '../support/numbers/integers';
import { ReplyError } from '../support/reply-error';

const CR = 13;
const LF = 10;
const BULK = 36;
const ARRAY = 42;
const INTEGER = 58;
const MAP = 37;
const SET = 126;
const PUSH = 62;
const HEADER_ROOM = MAX_INTEGER_BYTES + 3;
const FIRST_CAPACITY = 1024;
/** Streamed values do not count, since they are never held whole. */
export const MAX_BUFFERED_BYTES = 2 ** 30;
export const TOO_LARGE = new ReplyError('ERR reply is larger than 1 GiB');
const NOTHING: Buffer = Buffer.alloc(0);

/** A script can make a status or an error of any length. */
const LONGEST_LINE = 1024 * 1024;
const SHORT_REPLY_BYTES = 1024;

function oneLine(text: string): string {
  return text.slice(0, LONGEST_LINE).replace(/[\r\n]/g, ' ');
}

/** Marks a number in a `ReplyValue` as a double. */
export class Fraction {
  constructor(readonly value: number) {}
}

/** Encodes replies, in RESP2 or RESP3, into one reused buffer. Text is written a byte per character. */
export class ReplyWriter {
  protocol: 2 | 3 = 2;
  /** The output is everything in `earlier`, then the first `length` of `bytes`. */
  readonly earlier: (Buffer | ByteSource)[] = [];
  bytes: Buffer = NOTHING;
  length = 0;
  /** Where in `bytes` the running command's reply starts. */
  replyStart = 0;
  #earlierBytes = 0;
  readonly #limit: number;

  constructor(limit: number = MAX_BUFFERED_BYTES) {
    this.#limit = limit;
  }

  /** The bytes waiting to be sent. Also a mark for `truncate`. */
  get size(): number {
    return this.#earlierBytes + this.length;
  }

  ok(): void {
    this.#reserve(5);
    const { bytes, length } = this;
    bytes[length] = 43;
    bytes[length + 1] = 79;
    bytes[length + 2] = 75;
    this.#endLine(length + 3);
  }

  status(text: string): void {
    this.#line(`+${oneLine(text)}`);
  }

  /** Line breaks become spaces, so that a user's text cannot forge a reply. */
  error(message: string): void {
    this.#line(`-${oneLine(trimLineBreaks(message))}`);
  }

  integer(value: Int): void {
    this.#header(INTEGER, value);
  }

  /** One or zero. */
  flag(value: boolean): void {
    this.#header(INTEGER, value ? 1 : 0);
  }

  bulk(value: Slice): void {
    const { length } = value;
    this.#reserve(HEADER_ROOM + length + 2);
    const { bytes } = this;
    bytes[this.length] = BULK;
    const at = writeInteger(length, bytes, this.length + 1) + 2;
    bytes[at - 2] = CR;
    bytes[at - 1] = LF;
    value.copyTo(bytes, at);
    this.#endLine(at + length);
  }

  bulkOrNil(value: Slice | undefined): void {
    if (value === undefined) this.nil();
    else this.bulk(value);
  }

  text(value: string): void {
    this.#header(BULK, value.length);
    this.#line(value);
  }

  /** Part of a source as a bulk string, read now. */
  bulkFrom(source: Pick<ByteSource, 'read'>, start: number, end: number): void {
    this.#header(BULK, end - start, end - start + 2);
    source.read(start, end, this.bytes, this.length);
    this.#endLine(this.length + end - start);
  }

  /** A bulk string that is read only as it is sent. The writer frees the source. */
  stream(source: ByteSource): void {
    this.streamUnended(source);
    this.#endLine(0);
  }

  /** The same without the final line break, as a snapshot goes to a replica. */
  streamUnended(source: ByteSource): void {
    this.#header(BULK, source.length);
    this.streamRaw(source);
  }

  /** Bytes that are encoded already, and are read only as they are sent. */
  streamRaw(source: ByteSource): void {
    this.earlier.push(Buffer.from(this.bytes.subarray(0, this.length)), source);
    this.#earlierBytes += this.length + source.length;
    this.length = 0;
  }

  nil(): void {
    this.#line(this.protocol === 3 ? '_' : '$-1');
  }

  nilArray(): void {
    this.#line(this.protocol === 3 ? '_' : '*-1');
  }

  double(value: number): void {
    if (this.protocol === 2 && value > 0 && Number.isSafeInteger(value)) this.#wholeNumber(value);
    else this.decimal(formatDouble(value));
  }

  /** A number that is already formatted. */
  decimal(text: string): void {
    if (this.protocol === 3) this.#line(`,${text}`);
    else this.text(text);
  }

  boolean(value: boolean): void {
    if (this.protocol === 3) this.#line(value ? '#t' : '#f');
    else this.flag(value);
  }

  bigNumber(digits: string): void {
    if (this.protocol === 3) this.#line(`(${digits}`);
    else this.text(digits);
  }

  verbatim(text: string, format = 'txt'): void {
    if (this.protocol === 3) this.#line(`=${text.length + 4}\r\n${format}:${text}`);
    else this.text(text);
  }

  array(count: Int): void {
    this.#header(ARRAY, count);
  }

  map(pairs: number): void {
    if (this.protocol === 3) this.#header(MAP, pairs);
    else this.#header(ARRAY, pairs * 2);
  }

  set(count: number): void {
    this.#header(this.protocol === 3 ? SET : ARRAY, count);
  }

  push(count: number): void {
    this.#header(this.protocol === 3 ? PUSH : ARRAY, count);
  }

  /** Starts a list of pairs, each begun by `pair()`: flat in RESP2 and nested in RESP3. */
  pairs(count: number): void {
    this.array(this.protocol === 3 ? count : count * 2);
  }

  pair(): void {
    if (this.protocol === 3) this.array(2);
  }

  bulks(values: readonly Slice[]): void {
    this.array(values.length);
    for (const value of values) this.bulk(value);
  }

  /** Inserts what `write` writes before the last `bytes`, which were not streamed. For headers that are known late. */
  prepend(bytes: number, write: () => void): void {
    const end = this.length;
    write();
    const header = new Slice(this.bytes, end, this.length).copy();
    this.bytes.copyWithin(end - bytes + header.length, end - bytes, end);
    header.copyTo(this.bytes, end - bytes);
  }

  /** An array of however many elements `write` says that it wrote. */
  arrayOf(write: () => number): number {
    const start = this.length;
    const count = write();
    this.prepend(this.length - start, () => this.array(count));
    return count;
  }

  /** For replies off the hot path: strings are bulk, numbers are integers and objects are maps. */
  value(value: ReplyValue): void {
    if (value === null) this.nil();
    else if (typeof value === 'string') this.text(value);
    else if (typeof value !== 'object') this.integer(value);
    else if (value instanceof Slice) this.bulk(value);
    else if (value instanceof Fraction) this.double(value.value);
    else if (Array.isArray(value)) {
      this.array(value.length);
      for (const item of value) this.value(item);
    } else {
      const entries = Object.entries(value);
      this.map(entries.length);
      for (const [name, item] of entries) {
        this.text(name);
        this.value(item);
      }
    }
  }

  /** Bytes that are encoded already. */
  raw(frame: Slice): void {
    this.#reserve(frame.length);
    frame.copyTo(this.bytes, this.length);
    this.length += frame.length;
  }

  /** An encoded reply, as an out-of-band message. In RESP3 an array becomes a push. */
  pushed(frame: Slice): void {
    this.raw(frame);
    if (this.protocol === 3 && frame.byteAt(0) === ARRAY) this.bytes[this.length - frame.length] = PUSH;
  }

  /** Takes back what was written since `size` was read. */
  truncate(size: number): void {
    while (this.#earlierBytes > size) {
      const piece = this.earlier.pop() as Buffer | ByteSource;
      this.#earlierBytes -= piece.length;
      if ('free' in piece) piece.free();
      else this.bytes = piece;
    }
    this.length = size - this.#earlierBytes;
  }

  /** A copy of what was written since `size` was read. */
  copySince(size: number): Uint8Array {
    const copy = Buffer.allocUnsafeSlow(this.size - size);
    let end = copy.length;
    for (const piece of [...this.earlier, this.bytes.subarray(0, this.length)].reverse()) {
      const count = Math.min(end, piece.length);
      end -= count;
      if ('free' in piece) piece.read(piece.length - count, piece.length, copy, end);
      else piece.copy(copy, end, piece.length - count);
    }
    return copy;
  }

  takeEarlier(): Buffer | ByteSource | undefined {
    const piece = this.earlier.shift();
    if (piece) this.#earlierBytes -= piece.length;
    return piece;
  }

  /** Takes the whole output in one piece, which lasts until the next write. */
  takeAll(): Slice {
    const { size, length } = this;
    if (size === length) {
      this.length = 0;
      return new Slice(this.bytes, 0, length);
    }
    if (size > this.#limit) {
      this.truncate(0);
      throw TOO_LARGE;
    }
    const all = Buffer.allocUnsafe(size);
    let at = 0;
    for (let piece = this.takeEarlier(); piece; at += piece.length, piece = this.takeEarlier()) {
      if ('free' in piece) {
        piece.read(0, piece.length, all, at);
        piece.free();
      } else {
        piece.copy(all, at);
      }
    }
    this.takeAll().copyTo(all, at);
    return Slice.of(all);
  }

  /** Forgets the buffer and its content, which someone else now holds or nobody needs. */
  dropBuffer(next: Buffer = NOTHING): void {
    this.bytes = next;
    this.length = 0;
  }

  /** Digits as a bulk string, without making a string of them. */
  #wholeNumber(value: number): void {
    let digits = 1;
    for (let bound = 10; bound <= value; bound *= 10) digits++;
    this.#header(BULK, digits, digits + 2);
    this.#endLine(writeInteger(value, this.bytes, this.length));
  }

  #header(marker: number, count: Int, extraRoom = 0): void {
    this.#reserve(HEADER_ROOM + extraRoom);
    this.bytes[this.length] = marker;
    this.#endLine(writeInteger(count, this.bytes, this.length + 1));
  }

  #line(text: string): void {
    this.#reserve(text.length + 2);
    this.#endLine(writeText(text, this.bytes, this.length));
  }

  #endLine(at: number): void {
    this.bytes[at] = CR;
    this.bytes[at + 1] = LF;
    this.length = at + 2;
  }

  #reserve(bytes: number): void {
    const needed = this.length + bytes;
    if (needed > this.bytes.length || needed > this.#limit) this.#grow(needed);
  }

  /** Short replies may pass the limit, so that a write that has happened, or the error itself, can be answered. */
  #grow(needed: number): void {
    const isShort = needed - this.replyStart <= SHORT_REPLY_BYTES;
    const ceiling = needed > this.#limit && isShort ? 1.5 * this.#limit : this.#limit;
    if (needed > ceiling) throw TOO_LARGE;
    if (needed <= this.bytes.length) return;
    const capacity = Math.max(FIRST_CAPACITY, needed + HEADER_ROOM, this.bytes.length * 2);
    const grown = withCells(Buffer.allocUnsafeSlow(Math.min(capacity, ceiling)));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }
}

export type ReplyValue =
  null | string | Int | Slice | Fraction | ReplyValue[] | { readonly [name: string]: ReplyValue };
