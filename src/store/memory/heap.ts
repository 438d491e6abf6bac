import { Arena } from './arena';
import { type Address, cellOffset, noteIn, OFFSET_BITS, sizeIn, withNote } from './blocks';
import type { Disposals, Releasable } from './disposals';
import { Meter } from './meter';

/** A view of a value that owns several blocks. All its state is in the heap, so a view is made for one command. */
export interface Structure extends Releasable {
  /** Whether it is empty although its data type cannot be, as a list cannot. A stream is never hollow. */
  readonly isHollow: boolean;
  clone(heap: Heap): Address;
}

/** One owner's blocks in an arena: it reads and writes them, and counts their bytes on a meter. */
export class Heap {
  /** Bytes in blocks, plus what owners have charged for arrays of their own. */
  used = 0;
  /** Counts of what older file formats cannot hold, so that a snapshot can choose its format without a walk. */
  readonly rarities = { producers: 0, groupsWithReleases: 0 };
  readonly arena: Arena;
  readonly disposals: Disposals;
  #meter: Meter;
  // The arena's own arrays, which saves a load on every access.
  readonly #bytes: readonly Buffer[];
  readonly #cells: readonly Int32Array[];
  readonly #doubles: readonly Float64Array[];

  constructor(meter: Meter, arena: Arena = new Arena(meter)) {
    arena.heapCount++;
    this.arena = arena;
    this.disposals = arena.disposals;
    this.#meter = meter;
    this.#bytes = arena.bytes;
    this.#cells = arena.cells;
    this.#doubles = arena.doubles;
  }

  bytesOf(address: Address): Buffer {
    return this.#bytes[address >> OFFSET_BITS];
  }

  cellsOf(address: Address): Int32Array {
    return this.#cells[address >> OFFSET_BITS];
  }

  doublesOf(address: Address): Float64Array {
    return this.#doubles[address >> OFFSET_BITS];
  }

  cell(address: Address, index: number): number {
    return this.cellsOf(address)[cellOffset(address) + index];
  }

  setCell(address: Address, index: number, value: number): void {
    this.cellsOf(address)[cellOffset(address) + index] = value;
  }

  /** The size of a block, which may be a little more than was asked for. */
  sizeOf(address: Address): number {
    return sizeIn(this.cell(address, 0));
  }

  /** A block of less than 2 KB has room for 20 bits of its owner's in its first cell. */
  setNote(address: Address, note: number): void {
    this.setCell(address, 0, withNote(this.cell(address, 0), note));
  }

  /** Reads two cells of each block, in a loop so short that the processor overlaps the cache misses. */
  touch(blocks: readonly Address[], secondCell: number): void {
    let sum = 0;
    for (let i = 0; i < blocks.length; i++) {
      const cells = this.cellsOf(blocks[i]);
      const at = cellOffset(blocks[i]);
      sum ^= cells[at] ^ cells[Math.min(at + secondCell, cells.length - 1)];
    }
    this.arena.prefetched = sum & 0xff;
  }

  charge(bytes: number): void {
    this.used += bytes;
    this.#meter.bytes += bytes;
  }

  allocate(bytes: number): Address {
    const address = this.arena.allocate(bytes);
    this.charge(this.sizeOf(address));
    return address;
  }

  allocateZeroed(bytes: number): Address {
    const address = this.allocate(bytes);
    const cells = this.cellsOf(address);
    const at = cellOffset(address);
    const end = at + this.sizeOf(address) / 4;
    if (bytes > 128) cells.fill(0, at + 1, end);
    else for (let i = at + 1; i < end; i++) cells[i] = 0;
    return address;
  }

  /** Obtains memory now, so that allocations adding up to `bytes` cannot fail halfway through a change. */
  reserve(bytes: number): void {
    this.arena.reserve(bytes);
  }

  free(block: Address): void {
    const size = this.sizeOf(block);
    this.charge(-size);
    this.arena.free(block, size);
  }

  /** Frees a structure. A large one leaves the meter now, and its blocks are freed later, in steps. */
  dispose(structure: Releasable): void {
    this.disposals.add(structure, this);
  }

  /** Frees what it can of all that lies past `bytes` in a block with no note. Returns the bytes freed. */
  shrink(block: Address, bytes: number): number {
    const rest = this.arena.split(block, bytes);
    if (rest === 0) return 0;
    const size = this.sizeOf(rest);
    this.free(rest);
    return size;
  }

  /** Copies a block of `source`, which may be this heap, or only as much of it as is in use. */
  copyBlock(source: Heap, block: Address, used: number = source.sizeOf(block)): Address {
    const size = (used + 7) & ~7;
    const copy = this.allocate(size);
    const from = source.cellsOf(block);
    const to = this.cellsOf(copy);
    const start = cellOffset(block);
    const at = cellOffset(copy);
    if (size > 128) to.set(from.subarray(start + 1, start + size / 4), at + 1);
    else for (let i = 1; i < size / 4; i++) to[at + i] = from[start + i];
    if (noteIn(from[start]) >= 0) this.setNote(copy, noteIn(from[start]));
    return copy;
  }

  /** From now on its bytes count as background work's. */
  moveToBackground(): void {
    this.#meter.moveToBackground(this.used);
    this.#meter = this.#meter.background;
  }

  /** Takes the heap off the meter. If the arena has other heaps, `contents` are freed for them to use. */
  abandon(contents?: Releasable): void {
    if (--this.arena.heapCount === 0) this.#meter.abandoned += this.arena.capacity;
    else if (contents) this.dispose(contents);
    this.charge(-this.used);
    this.#meter = new Meter();
  }
}
