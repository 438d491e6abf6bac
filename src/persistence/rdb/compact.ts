import { parseInteger } from '../../support/integers';
import { Slice } from '../../support/slice';
import { ensure, Input } from '../input';

// Redis's three compact sequences, which appear in files as strings. Integers come out as their digits.

const END = 0xff;
const UNCOUNTED = 0xffff;

function digits(value: number | bigint): Slice {
  return Slice.ofText(String(value));
}

function readInteger(input: Input, bytes: number): Slice {
  return digits(bytes === 8 ? input.int64() : input.signed(bytes));
}

function readCounted(input: Input, readElement: () => Slice): Slice[] {
  const count = input.unsigned(2);
  const elements: Slice[] = [];
  while (input.peek() !== END) elements.push(readElement());
  ensure(
    input.remaining === 1 && (count === elements.length || count === UNCOUNTED),
    'a packed value has a wrong count',
  );
  return elements;
}

function openSized(blob: Slice): Input {
  const input = new Input(blob);
  ensure(input.unsigned(4) === blob.length, 'a packed value has a wrong size');
  return input;
}

/** Each listpack element ends with its own size, in groups of seven bits. */
function trailerBytes(size: number): number {
  return size <= 127 ? 1 : size < 16_383 ? 2 : size < 2_097_151 ? 3 : size < 268_435_455 ? 4 : 5;
}

function readListpackElement(input: Input): Slice {
  const first = input.byte();
  if (first < 0x80) return digits(first);
  if (first < 0xc0) return input.take(first & 63);
  if (first < 0xe0) return digits(((((first & 31) << 8) | input.byte()) << 19) >> 19);
  if (first < 0xf0) return input.take(((first & 15) << 8) | input.byte());
  ensure(first <= 0xf4, 'a listpack element is badly encoded');
  return first === 0xf0 ? input.take(input.unsigned(4)) : readInteger(input, [2, 3, 4, 8][first - 0xf1]);
}

export function readListpack(blob: Slice): Slice[] {
  const input = openSized(blob);
  return readCounted(input, () => {
    const start = input.offset;
    const element = readListpackElement(input);
    input.take(trailerBytes(input.offset - start));
    return element;
  });
}

const ZIPLIST_INTEGER_BYTES: Readonly<Record<number, number>> = { 192: 2, 208: 4, 224: 8, 240: 3, 254: 1 };

export function readZiplist(blob: Slice): Slice[] {
  const input = openSized(blob);
  input.take(4);
  return readCounted(input, () => {
    if (input.byte() === 0xfe) input.take(4);
    const first = input.byte();
    if (first < 0x40) return input.take(first);
    if (first < 0x80) return input.take(((first & 63) << 8) | input.byte());
    if (first < 0xc0) return input.take(input.take(4).view().readUInt32BE());
    if (first in ZIPLIST_INTEGER_BYTES) return readInteger(input, ZIPLIST_INTEGER_BYTES[first]);
    ensure(first >= 0xf1 && first <= 0xfd, 'a ziplist element is badly encoded');
    return digits(first - 0xf1);
  });
}

export function readIntset(blob: Slice): Slice[] {
  const input = new Input(blob);
  const width = input.unsigned(4);
  const count = input.unsigned(4);
  ensure([2, 4, 8].includes(width) && width * count === input.remaining, 'an intset has a wrong size');
  return Array.from({ length: count }, () => readInteger(input, width));
}

/** Writes an element's encoding and content, and returns where they end. */
function writeListpackElement(element: Slice, bytes: Buffer, at: number): number {
  const integer = parseInteger(element);
  if (integer !== undefined) {
    if (integer >= 0 && integer < 128) return bytes.writeUInt8(Number(integer), at);
    if (integer >= -32_768 && integer < 32_768) return bytes.writeInt16LE(Number(integer), bytes.writeUInt8(0xf1, at));
    return bytes.writeBigInt64LE(BigInt(integer), bytes.writeUInt8(0xf4, at));
  }
  const { length } = element;
  const start =
    length < 64 ? bytes.writeUInt8(0x80 | length, at) : bytes.writeUInt32LE(length, bytes.writeUInt8(0xf0, at));
  element.copyTo(bytes, start);
  return start + length;
}

export function buildListpack(elements: readonly Slice[]): Slice {
  const bytes = Buffer.allocUnsafe(elements.reduce((sum, element) => sum + element.length + 10, 7));
  let at = 6;
  for (const element of elements) {
    const size = writeListpackElement(element, bytes, at) - at;
    at += size;
    const groups = trailerBytes(size);
    for (let group = groups - 1; group >= 0; group--)
      bytes[at++] = ((size >>> (7 * group)) & 127) | (group < groups - 1 ? 128 : 0);
  }
  bytes[at++] = END;
  bytes.writeUInt32LE(at, 0);
  bytes.writeUInt16LE(Math.min(elements.length, UNCOUNTED), 4);
  return new Slice(bytes, 0, at);
}
