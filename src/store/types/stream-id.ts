import { add, type Int, UINT64_MAX, writeInteger } from '../../support/integers';
import { RankTree } from '../../support/rank-tree';
import { Slice } from '../../support/slice';

const WORD = 2 ** 32;
const DASH = 45;
export const ID_BYTES = 16;

function readPart(bytes: Buffer, at: number): Int {
  const high = bytes.readUInt32BE(at);
  return high < 2 ** 21 ? high * WORD + bytes.readUInt32BE(at + 4) : bytes.readBigUInt64BE(at);
}

export function writeWord(word: number, bytes: Buffer, at: number): void {
  bytes[at] = word >> 24;
  bytes[at + 1] = word >> 16;
  bytes[at + 2] = word >> 8;
  bytes[at + 3] = word;
}

function writePart(part: Int, bytes: Buffer, at: number): void {
  if (typeof part === 'bigint') {
    bytes.writeBigUInt64BE(part, at);
    return;
  }
  const high = Math.floor(part / WORD);
  writeWord(high, bytes, at);
  writeWord((part - high * WORD) | 0, bytes, at + 4);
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

/** Items in the order of their IDs. */
export class IdTree<Item> extends RankTree<Item> {
  readonly #idOf: (item: Item) => StreamId;

  constructor(idOf: (item: Item) => StreamId) {
    super((a, b) => idOf(a).compare(idOf(b)));
    this.#idOf = idOf;
  }

  add(item: Item): void {
    this.insert(Number(this.#idOf(item).time), item);
  }

  delete(item: Item): void {
    this.remove(Number(this.#idOf(item).time), item);
  }

  /** How many items come before `id` or, with `inclusive`, not after it. */
  countUpTo(id: StreamId, inclusive: boolean): number {
    const time = Number(id.time);
    const threshold = inclusive ? 1 : 0;
    return this.countBefore(
      (score, item) => score < time || (score === time && this.#idOf(item).compare(id) < threshold),
    );
  }

  find(id: StreamId): Item | undefined {
    const rank = this.countUpTo(id, false);
    const item = rank < this.size ? this.at(rank) : undefined;
    return item !== undefined && this.#idOf(item).compare(id) === 0 ? item : undefined;
  }

  /** Up to `limit` items from `first` to `last`, both included, taken from either end. */
  between(first: StreamId, last: StreamId, limit = Infinity, reverse = false): Item[] {
    const from = this.countUpTo(first, false);
    const to = this.countUpTo(last, true);
    const count = Math.min(to - from, limit);
    const items: Item[] = [];
    this.forEach(reverse ? to - count : from, reverse ? to : from + count, (item) => items.push(item));
    return reverse ? items.reverse() : items;
  }

  all(limit = Infinity): Item[] {
    return this.between(StreamId.MIN, StreamId.MAX, limit);
  }
}
