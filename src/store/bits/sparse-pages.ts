import { type Address, byteOffset, cellOffset } from '../memory/blocks';
import type { Heap } from '../memory/heap';
import type { Meter } from '../memory/meter';

/** Beyond this many bits a page is dense: merging longer lists would be slower than the kernels. */
export const MAX_SPARSE_BITS = 512;

const OWNERS = 1;
const PINS = 2;
const COUNT = 3;
const HEADER_BYTES = 16;

/** Pages with few bits set: `| block header | owners | pins | count | ascending 16-bit positions ... |`. */
export class SparsePages {
  readonly #heap: Heap;
  readonly #meter: Meter;

  constructor(heap: Heap, meter: Meter) {
    this.#meter = meter;
    this.#heap = heap;
  }

  count(page: Address): number {
    return this.#heap.cell(page, COUNT);
  }

  memory(page: Address): number {
    return this.#heap.sizeOf(page);
  }

  position(page: Address, index: number): number {
    const pair = this.#heap.cellsOf(page)[cellOffset(page) + HEADER_BYTES / 4 + (index >> 1)];
    return (pair >>> ((index & 1) << 4)) & 0xffff;
  }

  /** The index of the first position that is not below `bit`. */
  search(page: Address, bit: number): number {
    let low = 0;
    for (let high = this.count(page); low < high; ) {
      const middle = (low + high) >> 1;
      if (this.position(page, middle) < bit) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  holdsAt(page: Address, index: number, bit: number): boolean {
    return index < this.count(page) && this.position(page, index) === bit;
  }

  create(positions: Uint16Array, count: number): Address {
    const page = this.#allocate(count, count);
    for (let i = 0; i < count; i++) this.#put(page, i, positions[i]);
    return page;
  }

  /** Inserts a position and returns the page, which is a new one if this was shared or full. */
  insert(page: Address, index: number, bit: number): Address {
    const count = page === 0 ? 0 : this.count(page);
    const target = page === 0 ? this.#allocate(0, 1) : this.#writable(page, count + 1);
    const at = byteOffset(target) + HEADER_BYTES;
    if (index < count) this.#heap.bytesOf(target).copyWithin(at + 2 * index + 2, at + 2 * index, at + 2 * count);
    this.#put(target, index, bit);
    this.#heap.setCell(target, COUNT, count + 1);
    return target;
  }

  /** Removes a position and returns the page, or zero when none is left. */
  remove(page: Address, index: number): Address {
    const count = this.count(page);
    if (count === 1) {
      this.release(page);
      return 0;
    }
    const target = this.#writable(page, count);
    const at = byteOffset(target) + HEADER_BYTES;
    this.#heap.bytesOf(target).copyWithin(at + 2 * index, at + 2 * index + 2, at + 2 * count);
    this.#heap.setCell(target, COUNT, count - 1);
    return target;
  }

  retain(page: Address): void {
    this.#add(page, OWNERS, 1);
  }

  release(page: Address): void {
    const owners = this.#add(page, OWNERS, -1);
    if (owners > this.#heap.cell(page, PINS)) return;
    if (owners === 0) this.#heap.free(page);
    else this.#meter.moveToBackground(this.memory(page));
  }

  /** Makes background work an owner. A page that has no other kind is not counted as data. */
  pin(page: Address): void {
    this.retain(page);
    this.#add(page, PINS, 1);
  }

  unpin(page: Address): void {
    this.#add(page, PINS, -1);
    if (this.#add(page, OWNERS, -1) > 0) return;
    this.#meter.moveToBackground(-this.memory(page));
    this.#heap.free(page);
  }

  #add(page: Address, cell: number, amount: number): number {
    const sum = this.#heap.cell(page, cell) + amount;
    this.#heap.setCell(page, cell, sum);
    return sum;
  }

  #put(page: Address, index: number, bit: number): void {
    const bytes = this.#heap.bytesOf(page);
    const at = byteOffset(page) + HEADER_BYTES + 2 * index;
    bytes[at] = bit;
    bytes[at + 1] = bit >> 8;
  }

  #allocate(count: number, room: number): Address {
    const page = this.#heap.allocate(HEADER_BYTES + 2 * room);
    this.#heap.setCell(page, OWNERS, 1);
    this.#heap.setCell(page, PINS, 0);
    this.#heap.setCell(page, COUNT, count);
    return page;
  }

  #writable(page: Address, room: number): Address {
    if (this.#heap.cell(page, OWNERS) === 1 && HEADER_BYTES + 2 * room <= this.#heap.sizeOf(page)) return page;
    const count = this.count(page);
    const copy = this.#allocate(count, room + (room >> 1));
    for (let i = 0; i < count; i++) this.#put(copy, i, this.position(page, i));
    this.release(page);
    return copy;
  }
}
