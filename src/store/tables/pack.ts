import { copyBytes, Slice } from '../../support/bytes/slice';
import { type Address, byteOffset, cellOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';

const COUNT = 1;
const HEAD = 2;
const SIZE = 3;
const HEADER_BYTES = 16;
const LONG = 255;
const MINUS = 45;

/** Compares integers in their canonical spelling. */
function compareIntegers(bytes: Buffer, start: number, length: number, other: Slice): number {
  const negative = bytes[start] === MINUS;
  if (negative !== (other.bytes[other.start] === MINUS)) return negative ? -1 : 1;
  let order = length - other.length;
  for (let i = 0; order === 0 && i < length; i++) order = bytes[start + i] - other.bytes[other.start + i];
  return negative ? -order : order;
}

/** The bytes that an element takes in a pack. */
export function packedSize(length: number): number {
  return length < LONG ? length + 2 : length + 10;
}

/**
 * A sequence of byte strings in one heap block: a list's chunk, or a small hash, set or sorted set.
 *
 *     block:   | block header | count | head | size | spare | elements ... | spare |
 *     element: | length | bytes | length |     a length is one byte, or 255 on the outside of four bytes
 *
 * An element's position is its distance from the first element. Growing may change `address`.
 */
export class Pack {
  address: Address;
  count: number;
  /** The bytes of all elements, and so the position after the last. */
  size: number;
  /** How many bytes larger the block is than when this view was made. */
  growth = 0;
  hasMoved = false;
  readonly #heap: Heap;
  #bytes: Buffer;
  /** Where the first element is in `#bytes`. */
  #origin: number;

  constructor(heap: Heap, address: Address) {
    this.#heap = heap;
    this.address = address;
    const cells = heap.cellsOf(address);
    const at = cellOffset(address);
    this.count = cells[at + COUNT];
    this.size = cells[at + SIZE];
    this.#bytes = heap.bytesOf(address);
    this.#origin = byteOffset(address) + cells[at + HEAD];
  }

  /** Allocates an empty pack with room for `room` bytes of elements, to be filled forwards or backwards. */
  static allocate(heap: Heap, room: number, backwards = false): Address {
    const address = heap.allocate(HEADER_BYTES + room);
    heap.setCell(address, COUNT, 0);
    heap.setCell(address, HEAD, backwards ? HEADER_BYTES + room : HEADER_BYTES);
    heap.setCell(address, SIZE, 0);
    return address;
  }

  static countOf(heap: Heap, address: Address): number {
    return heap.cell(address, COUNT);
  }

  at(position: number): Slice {
    const at = this.#origin + position;
    const length = this.#bytes[at];
    if (length < LONG) return new Slice(this.#bytes, at + 1, at + 1 + length);
    return new Slice(this.#bytes, at + 5, at + 5 + this.#bytes.readInt32LE(at + 1));
  }

  next(position: number): number {
    const at = this.#origin + position;
    const length = this.#bytes[at];
    return position + (length < LONG ? length + 2 : this.#bytes.readInt32LE(at + 1) + 10);
  }

  previous(position: number): number {
    const at = this.#origin + position;
    const length = this.#bytes[at - 1];
    return position - (length < LONG ? length + 2 : this.#bytes.readInt32LE(at - 5) + 10);
  }

  positionOf(index: number): number {
    let position = 0;
    if (index <= this.count >> 1) {
      for (let i = 0; i < index; i++) position = this.next(position);
    } else {
      position = this.size;
      for (let i = this.count; i > index; i--) position = this.previous(position);
    }
    return position;
  }

  holdsAt(position: number, value: Slice): boolean {
    const at = this.#origin + position;
    if (value.length >= LONG) return this.at(position).equals(value);
    return this.#bytes[at] === value.length && value.standsAt(this.#bytes, at + 1);
  }

  /** The position of `value` among every `stride`th element, or -1. */
  find(value: Slice, stride: 1 | 2): number {
    for (let position = 0; position < this.size; position = this.next(position)) {
      if (this.holdsAt(position, value)) return position;
      if (stride === 2) position = this.next(position);
    }
    return -1;
  }

  /** Inserts before `position`. If the block must grow, it grows by `spare` bytes more than it needs. */
  insert(position: number, value: Slice, spare = 0): void {
    const { length } = value;
    const needed = packedSize(length);
    if (position === 0 && (this.size > 0 || this.#roomBefore() >= needed)) {
      if (this.#roomBefore() < needed) this.#relocate(needed + spare, 0);
      this.#origin -= needed;
    } else {
      this.reserve(needed, spare);
      const from = this.#origin + position;
      if (position < this.size) this.#bytes.copyWithin(from + needed, from, this.#origin + this.size);
    }
    const bytes = this.#bytes;
    const at = this.#origin + position;
    bytes[at] = bytes[at + needed - 1] = Math.min(length, LONG);
    if (length >= LONG) {
      bytes.writeInt32LE(length, at + 1);
      bytes.writeInt32LE(length, at + needed - 5);
    }
    value.copyTo(bytes, length < LONG ? at + 1 : at + 5);
    this.#resized(1, needed);
  }

  append(value: Slice): void {
    this.insert(this.size, value);
  }

  /** Adds a short element at one end, unless the block would have to move or hold more than `limit` bytes. */
  addIfRoom(atStart: boolean, value: Slice, limit: number): boolean {
    const { length } = value;
    const needed = length + 2;
    if (length >= LONG || this.size + needed > limit) return false;
    if ((atStart ? this.#roomBefore() : this.#roomAfter()) < needed) return false;
    if (atStart) this.#origin -= needed;
    const at = atStart ? this.#origin : this.#origin + this.size;
    this.#bytes[at] = this.#bytes[at + length + 1] = length;
    value.copyTo(this.#bytes, at + 1);
    this.#resized(1, needed);
    return true;
  }

  /** Makes room for `bytes` more after the last element. */
  reserve(bytes: number, spare = 0): void {
    if (this.#roomAfter() < bytes) this.#relocate(0, bytes + spare);
  }

  /** Removes the `count` elements between two positions. */
  remove(from: number, to: number, count: number): void {
    if (from === 0) this.#origin += to;
    else if (to < this.size) this.#bytes.copyWithin(this.#origin + from, this.#origin + to, this.#origin + this.size);
    this.#resized(-count, from - to);
  }

  replace(position: number, value: Slice): void {
    const old = this.at(position);
    if (old.length === value.length) {
      value.copyTo(old.bytes, old.start);
      return;
    }
    // Inserting first means that a failed allocation loses nothing.
    const end = this.next(position);
    this.insert(end, value);
    this.remove(position, end, 1);
  }

  /** Appends the `count` elements of `source` from `position` on. */
  appendFrom(source: Pack, position: number, count: number): void {
    const bytes = source.size - position;
    this.reserve(bytes);
    const from = source.#origin + position;
    copyBytes(source.#bytes, from, from + bytes, this.#bytes, this.#origin + this.size);
    this.#resized(count, bytes);
  }

  /**
   * The position of the first element that is not below `value`, in a pack of ascending integers.
   * It is quickest if that is at the position `near`, or soon after it.
   */
  searchIntegers(value: Slice, near: number): number {
    const bytes = this.#bytes;
    const end = this.#origin + this.size;
    let low = this.#origin + near;
    if (near > 0 && compareIntegers(bytes, low - 1 - bytes[low - 1], bytes[low - 1], value) >= 0) low = this.#origin;
    for (let steps = 0; near > 0 && steps < 3 && low < end; steps++, low += bytes[low] + 2) {
      if (compareIntegers(bytes, low + 1, bytes[low], value) >= 0) return low - this.#origin;
    }
    for (let high = end; low < high; ) {
      // Scans back to an element's start. Lengths here are below the ASCII code of `-`, so they cannot pass for text.
      let at = ((low + high) >> 1) - 1;
      while (bytes[at] >= MINUS) at--;
      if (bytes[at + 1] < MINUS) at++;
      if (compareIntegers(bytes, at + 1, bytes[at], value) < 0) low = at + bytes[at] + 2;
      else high = at;
    }
    return low - this.#origin;
  }

  #roomBefore(): number {
    return this.#origin - byteOffset(this.address) - HEADER_BYTES;
  }

  #roomAfter(): number {
    return byteOffset(this.address) + this.#heap.sizeOf(this.address) - this.#origin - this.size;
  }

  #relocate(before: number, after: number): void {
    const heap = this.#heap;
    const address = heap.allocate(HEADER_BYTES + before + this.size + after);
    const bytes = heap.bytesOf(address);
    const origin = byteOffset(address) + HEADER_BYTES + before;
    copyBytes(this.#bytes, this.#origin, this.#origin + this.size, bytes, origin);
    this.growth += heap.sizeOf(address) - heap.sizeOf(this.address);
    this.hasMoved = true;
    heap.free(this.address);
    this.address = address;
    this.#bytes = bytes;
    this.#origin = origin;
    this.#resized(0, 0);
  }

  #resized(elements: number, bytes: number): void {
    const cells = this.#heap.cellsOf(this.address);
    const at = cellOffset(this.address);
    this.count += elements;
    this.size += bytes;
    cells[at + COUNT] = this.count;
    cells[at + HEAD] = this.#origin - byteOffset(this.address);
    cells[at + SIZE] = this.size;
  }
}
