import { LISTPACK_END, LISTPACK_HEADER_BYTES, ListpackCursor, UNCOUNTED } from '../../support/bytes/listpack';
import { Slice } from '../../support/bytes/slice';
import { ensure, Input } from '../input';

// Redis's compact sequences, which appear in files as strings. Integers come out as their digits.

const END = 0xff;
const LONG_LENGTH = 0xfe;
const ZIPLIST_INTEGER_BYTES: Readonly<Record<number, number>> = { 192: 2, 208: 4, 224: 8, 240: 3, 254: 1 };

function digits(value: number | bigint): Slice {
  return Slice.ofText(String(value));
}

function readInteger(input: Input, bytes: number): Slice {
  return digits(bytes === 8 ? input.int64() : input.signed(bytes));
}

function openSized(blob: Slice): Input {
  const input = new Input(blob);
  ensure(input.unsigned(4) === blob.length, 'a packed value has a wrong size');
  return input;
}

/** A copy of a listpack, with a zero group before each of the trailers that start at `places`. */
function withFullTrailers(blob: Slice, places: readonly number[]): Slice {
  const bytes = Buffer.alloc(blob.length + places.length);
  for (const [added, end] of [...places, blob.end].entries()) {
    const start = places[added - 1] ?? blob.start;
    const to = start - blob.start + added;
    blob.bytes.copy(bytes, to, start, end);
    // The trailer's old first group now follows the added one, so it needs the continuation bit.
    if (added > 0) bytes[to] |= 128;
  }
  bytes.writeUInt32LE(bytes.length);
  return new Slice(bytes, 0, bytes.length);
}

/** Returns a listpack as a cursor reads it, and how many elements it has, once all have been found sound. */
export function checkListpack(blob: Slice): { listpack: Slice; count: number } {
  const stated = openSized(blob).unsigned(2);
  const cursor = new ListpackCursor(blob.bytes, blob.start + LISTPACK_HEADER_BYTES);
  const end = blob.end - 1;
  let count = 0;
  const shortened: number[] = [];
  for (; cursor.at < end; count++) {
    if (cursor.isSound(end)) {
      cursor.skip();
      continue;
    }
    const place = cursor.skipShortened(end);
    ensure(place !== undefined, 'a listpack element is badly encoded');
    shortened.push(place);
  }
  const isWhole = cursor.at === end && blob.bytes[end] === LISTPACK_END;
  ensure(isWhole && (stated === count || stated === UNCOUNTED), 'a packed value has a wrong count');
  return { listpack: shortened.length > 0 ? withFullTrailers(blob, shortened) : blob, count };
}

export function* readListpack(blob: Slice): Generator<Slice> {
  const { listpack, count } = checkListpack(blob);
  const cursor = new ListpackCursor(listpack.bytes, listpack.start + LISTPACK_HEADER_BYTES);
  for (let left = count; left > 0; left--) yield cursor.isAtInteger ? digits(cursor.integer()) : cursor.element();
}

function readZiplistElement(input: Input): Slice {
  if (input.byte() === LONG_LENGTH) input.take(4);
  const first = input.byte();
  if (first < 0x40) return input.take(first);
  if (first < 0x80) return input.take(((first & 63) << 8) | input.byte());
  if (first < 0xc0) return input.take(input.take(4).view().readUInt32BE());
  if (first in ZIPLIST_INTEGER_BYTES) return readInteger(input, ZIPLIST_INTEGER_BYTES[first]);
  ensure(first >= 0xf1 && first <= 0xfd, 'a ziplist element is badly encoded');
  return digits(first - 0xf1);
}

export function* readZiplist(blob: Slice): Generator<Slice> {
  const input = openSized(blob);
  input.take(4);
  const stated = input.unsigned(2);
  let count = 0;
  for (; input.peek() !== END; count++) yield readZiplistElement(input);
  ensure(input.remaining === 1 && (stated === count || stated === UNCOUNTED), 'a packed value has a wrong count');
}

/** A hash of Redis 2.4: a count, then `| length | field | length | unused count | value | unused bytes |`. */
export function* readZipmap(blob: Slice): Generator<Slice> {
  const input = new Input(blob);
  const readLength = (): number => {
    const first = input.byte();
    ensure(first !== END, 'a member lacks its value');
    return first === LONG_LENGTH ? input.unsigned(4) : first;
  };
  const stated = input.byte();
  let count = 0;
  for (; input.peek() !== END; count++) {
    yield input.take(readLength());
    const [length, unused] = [readLength(), input.byte()];
    yield input.take(length);
    input.take(unused);
  }
  ensure(input.remaining === 1 && (stated === count || stated === LONG_LENGTH), 'a packed value has a wrong count');
}

export function* readIntset(blob: Slice): Generator<Slice> {
  const input = new Input(blob);
  const width = input.unsigned(4);
  const count = input.unsigned(4);
  ensure([2, 4, 8].includes(width) && width * count === input.remaining, 'an intset has a wrong size');
  while (input.remaining > 0) yield readInteger(input, width);
}
