import { ELEMENT_OVERHEAD, LISTPACK_HEADER_BYTES, ListpackCursor, UNCOUNTED } from '../../../support/bytes/listpack';
import { Slice } from '../../../support/bytes/slice';
import { type Int, toInt } from '../../../support/numbers/integers';
import { type Address, byteOffset, cellOffset } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { ID_CELLS, StreamId } from './stream-id';

// A node has the layout of Redis's, so it is as small, is trimmed alike and is written to an RDB file as it is. Its
// body is the elements of a listpack, less the first two, which are counts:
//
//     | field count | fields ... | 0 |
//     and per entry: | flags | time offset | sequence offset | [field count] | fields and values, or values | span |

export const DELETED = 1;
export const SAME_FIELDS = 2;

const BASE_ID = 1;
const LIVE: number = BASE_ID + ID_CELLS;
const DEAD = LIVE + 1;
const ELEMENTS = LIVE + 2;
/** Places in the body: where its first entry that is not deleted starts, and where it ends. */
const FIRST = LIVE + 3;
const END = LIVE + 4;
const BODY_OFFSET = 4 * (END + 1);
/** The flags, the offsets, the count and the span. */
const ENTRY_OVERHEAD = 5 * ELEMENT_OVERHEAD;

function offsetBetween(base: Int, part: Int): Int {
  if (typeof base === 'number' && typeof part === 'number') return part - base;
  return toInt(BigInt.asIntN(64, BigInt(part) - BigInt(base)));
}

export function partAt(base: Int, offset: Int): Int {
  const sum = typeof base === 'number' && typeof offset === 'number' ? base + offset : -1;
  return sum >= 0 && Number.isSafeInteger(sum) ? sum : toInt(BigInt.asUintN(64, BigInt(base) + BigInt(offset)));
}

function integerBytes(count: number): number {
  return count < 128 ? 2 : count < 4096 ? 3 : count < 2 ** 15 ? 4 : count < 2 ** 23 ? 5 : 6;
}

/** An entry of a stream, until the stream next changes. */
export class StreamEntry {
  readonly id: StreamId;
  readonly fieldCount: number;
  /** Where it starts and ends in its node's bytes. */
  readonly start: number;
  readonly end: number;
  readonly #node: StreamNode;
  readonly #content: number;

  constructor(node: StreamNode, start: number) {
    const { base, bytes } = node;
    const cursor = new ListpackCursor(bytes, start + 2);
    const shares = (bytes[start] & SAME_FIELDS) !== 0;
    this.start = start;
    this.id = new StreamId(partAt(base.time, cursor.integer()), partAt(base.sequence, cursor.integer()));
    this.fieldCount = Number((shares ? node.names() : cursor).integer());
    this.#node = node;
    this.#content = cursor.at;
    cursor.skip(this.fieldCount * (shares ? 1 : 2) + 1);
    this.end = cursor.at;
  }

  get isDeleted(): boolean {
    return (this.#node.bytes[this.start] & DELETED) !== 0;
  }

  /** Visits each field and then its value. A slice lasts only for its visit. */
  forEachWord(visit: (word: Slice) => void): void {
    const { bytes } = this.#node;
    const values = new ListpackCursor(bytes, this.#content);
    const names = bytes[this.start] & SAME_FIELDS ? this.#node.names() : values;
    if (names !== values) names.skip();
    for (let left = this.fieldCount; left > 0; left--) {
      visit(names.element());
      visit(values.element());
    }
  }
}

/** A view of one node of a stream. It always has an entry that is not deleted. */
export class StreamNode {
  readonly address: Address;
  readonly bytes: Buffer;
  /** Redis's master ID: the entries' IDs are stored as offsets from it, and none is lower. */
  readonly base: StreamId;
  readonly #heap: Heap;
  readonly #cells: Int32Array;
  readonly #at: number;
  readonly #body: number;

  constructor(heap: Heap, address: Address) {
    this.address = address;
    this.bytes = heap.bytesOf(address);
    this.base = StreamNode.baseOf(heap, address);
    this.#heap = heap;
    this.#cells = heap.cellsOf(address);
    this.#at = cellOffset(address);
    this.#body = byteOffset(address) + BODY_OFFSET;
  }

  static baseOf(heap: Heap, address: Address): StreamId {
    return StreamId.load(heap, address, BASE_ID);
  }

  /** The most bytes that an entry, or the names of its fields, can take. */
  static roomFor(words: readonly Slice[], stride: 1 | 2 = 1): number {
    let bytes = ENTRY_OVERHEAD;
    for (let i = 0; i < words.length; i += stride) bytes += words[i].length + ELEMENT_OVERHEAD;
    return bytes;
  }

  /** An empty node with these field names as its master fields. The caller must append the entry for `words` next. */
  static start(heap: Heap, base: StreamId, words: readonly Slice[], room: number): StreamNode {
    const needed = StreamNode.roomFor(words) + StreamNode.roomFor(words, 2);
    const node = StreamNode.#allocate(heap, base, Math.max(room, needed));
    const cursor = node.names();
    cursor.putInteger(words.length / 2);
    for (let i = 0; i < words.length; i += 2) cursor.put(words[i]);
    cursor.putInteger(0);
    node.#setCounts(0, 0, words.length / 2 + 4, cursor.at - node.#body, cursor.at - node.#body);
    return node;
  }

  /** A node with a body that has been found sound, and whose first live entry is `first` bytes into it. */
  static adopt(
    heap: Heap,
    base: StreamId,
    body: Slice,
    counts: Record<'live' | 'dead' | 'elements' | 'first', number>,
  ): StreamNode {
    const node = StreamNode.#allocate(heap, base, body.length);
    body.copyTo(node.bytes, node.#body);
    node.#setCounts(counts.live, counts.dead, counts.elements, counts.first, body.length);
    return node;
  }

  static #allocate(heap: Heap, base: StreamId, room: number): StreamNode {
    const address = heap.allocate(BODY_OFFSET + room);
    base.store(heap, address, BASE_ID);
    return new StreamNode(heap, address);
  }

  get live(): number {
    return this.#cell(LIVE);
  }

  /** Deleted entries count too. */
  get entryCount(): number {
    return this.live + this.#cell(DEAD);
  }

  get bodyBytes(): number {
    return this.#cell(END);
  }

  get spareBytes(): number {
    return this.#heap.sizeOf(this.address) - BODY_OFFSET - this.bodyBytes;
  }

  /** The listpack is its head, its body and the marker of its end. */
  get headBytes(): number {
    return LISTPACK_HEADER_BYTES + integerBytes(this.live) + integerBytes(this.#cell(DEAD));
  }

  get listpackBytes(): number {
    return this.headBytes + this.bodyBytes + 1;
  }

  get body(): Slice {
    return new Slice(this.bytes, this.#body, this.#end);
  }

  writeHead(bytes: Buffer, at: number): void {
    const [size, count] = [this.listpackBytes, Math.min(this.#cell(ELEMENTS), UNCOUNTED)];
    for (let i = 0; i < 4; i++) bytes[at + i] = size >> (8 * i);
    bytes[at + 4] = count;
    bytes[at + 5] = count >> 8;
    const cursor = new ListpackCursor(bytes, at + LISTPACK_HEADER_BYTES);
    cursor.putInteger(this.live);
    cursor.putInteger(this.#cell(DEAD));
  }

  /** A cursor at the count of the shared names, which follow it. */
  names(): ListpackCursor {
    return new ListpackCursor(this.bytes, this.#body);
  }

  first(): StreamEntry {
    return new StreamEntry(this, this.#body + this.#cell(FIRST));
  }

  /** It may be deleted, as may those that `after` and `before` give. */
  last(): StreamEntry {
    return this.#endingAt(this.#end);
  }

  after({ end }: StreamEntry): StreamEntry | undefined {
    return end < this.#end ? new StreamEntry(this, end) : undefined;
  }

  before({ start }: StreamEntry): StreamEntry | undefined {
    return start > this.#body + this.#cell(FIRST) ? this.#endingAt(start) : undefined;
  }

  /** There must be room. */
  append(id: StreamId, words: readonly Slice[]): void {
    const shares = this.#hasNamesOf(words);
    const span = shares ? (words.length >> 1) + 3 : words.length + 4;
    const cursor = new ListpackCursor(this.bytes, this.#end);
    cursor.putInteger(shares ? SAME_FIELDS : 0);
    cursor.putInteger(offsetBetween(this.base.time, id.time));
    cursor.putInteger(offsetBetween(this.base.sequence, id.sequence));
    if (!shares) cursor.putInteger(words.length >> 1);
    for (let i = shares ? 1 : 0; i < words.length; i += shares ? 2 : 1) cursor.put(words[i]);
    cursor.putInteger(span);
    this.#add(LIVE, 1);
    this.#add(ELEMENTS, span + 1);
    this.#cells[this.#at + END] = cursor.at - this.#body;
  }

  /** Marks an entry, which must not be the only one left. */
  delete(entry: StreamEntry): void {
    this.bytes[entry.start] |= DELETED;
    this.#add(LIVE, -1);
    this.#add(DEAD, 1);
    if (entry.start > this.#body + this.#cell(FIRST)) return;
    let first = entry.end;
    while (this.bytes[first] & DELETED) first = new StreamEntry(this, first).end;
    this.#heap.setCell(this.address, FIRST, first - this.#body);
  }

  /** A copy with this much room after its body. */
  resized(spare: number): StreamNode {
    const copy = this.#heap.allocate(BODY_OFFSET + this.bodyBytes + spare);
    new Slice(this.bytes, byteOffset(this.address) + 4, this.#end).copyTo(
      this.#heap.bytesOf(copy),
      byteOffset(copy) + 4,
    );
    return new StreamNode(this.#heap, copy);
  }

  /** Gives up the spare room, and returns how many bytes that freed. */
  seal(): number {
    return this.#heap.shrink(this.address, BODY_OFFSET + this.bodyBytes);
  }

  get #end(): number {
    return this.#body + this.#cell(END);
  }

  #endingAt(end: number): StreamEntry {
    const cursor = new ListpackCursor(this.bytes, end);
    cursor.skipBack();
    cursor.skipBack(Number(cursor.integer()) + 1);
    return new StreamEntry(this, cursor.at);
  }

  #hasNamesOf(words: readonly Slice[]): boolean {
    const names = this.names();
    if (names.integer() !== words.length >> 1) return false;
    for (let i = 0; i < words.length; i += 2) if (!names.element().equals(words[i])) return false;
    return true;
  }

  #cell(index: number): number {
    return this.#cells[this.#at + index];
  }

  #add(index: number, amount: number): void {
    this.#cells[this.#at + index] += amount;
  }

  #setCounts(...counts: [live: number, dead: number, elements: number, first: number, end: number]): void {
    for (const [index, count] of counts.entries()) this.#heap.setCell(this.address, LIVE + index, count);
  }
}
