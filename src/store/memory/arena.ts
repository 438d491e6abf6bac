import { withCells } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import { type Address, cellOffset, FOLLOWS_FREE, FREE, OFFSET_BITS, sizeIn } from './blocks';
import { Disposals } from './disposals';
import type { Meter } from './meter';

const MAX_SEGMENTS = 512;
const SEGMENT_UNITS = 1 << OFFSET_BITS;
/** A small database stays small. Full segments are 32 MiB, which C libraries map and unmap directly. */
const SEGMENT_SIZES: readonly number[] = [1 << 6, 1 << 10, 1 << 14, 1 << 18, SEGMENT_UNITS];
const MAX_BLOCK_BYTES = 2 ** 31 - 64;
const MIN_UNITS = 2;

const NEXT = 1;
const PREVIOUS = 2;

const EXACT_BINS = 64;
const BIN_CELLS = 8;
const PENDING_BLOCKS = 16;
/** An allocation that finds no room takes this many steps of disposal before it asks the system for more. */
const STEPS_FOR_ROOM = 8;
const NO_BYTES: Buffer = Buffer.alloc(0);
const NO_CELLS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);

/** Small sizes have a bin each; larger ones share eight bins per power of two. */
function binOf(units: number): number {
  if (units < EXACT_BINS) return units;
  const power = 31 - Math.clz32(units);
  return EXACT_BINS + ((power - 6) << 3) + ((units >> (power - 3)) & 7);
}

/**
 * An allocator over large buffers, so that stored data costs the garbage collector nothing. Free neighbours merge,
 * so memory freed at one size serves any other. Blocks never move. Several heaps may share one arena.
 */
export class Arena {
  /** Three views of each segment. */
  readonly bytes: Buffer[] = [];
  readonly cells: Int32Array[] = [];
  readonly doubles: Float64Array[] = [];
  readonly disposals = new Disposals();
  /** How many heaps allocate here. */
  heapCount = 0;
  /** The meaningless sum of cells that were read only to bring them into the cache, kept so that V8 does read them. */
  prefetched = 0;
  #freeUnits = 0;
  readonly #meter: Meter;
  /** Which segments are being emptied. Their free blocks are in no bin. */
  readonly #closed: boolean[] = [];
  /** Small blocks that are freed, and wait to be merged together. */
  readonly #pending: Address[] = [];
  #bins: Int32Array = NO_CELLS;
  #filledBins: Int32Array = NO_CELLS;

  constructor(meter: Meter) {
    this.#meter = meter;
  }

  /** The bytes of all segments, whether or not they have been touched. */
  get capacity(): number {
    return this.bytes.reduce((sum, { length }) => sum + length, 0);
  }

  /** The free bytes, less those at the end of each segment, which the system has probably never had to provide. */
  get gapBytes(): number {
    const tailUnits = (cells: Int32Array): number =>
      cells[cells.length - 2] & FOLLOWS_FREE ? cells[cells.length - 3] : 0;
    return (
      8 *
      Math.max(
        0,
        this.cells.reduce((units, cells) => units - tailUnits(cells), this.#freeUnits),
      )
    );
  }

  allocate(bytes: number): Address {
    if (bytes > MAX_BLOCK_BYTES) throw new RangeError('The block is too large to allocate');
    const wanted = Math.max(MIN_UNITS, (bytes + 7) >> 3);
    if (wanted >= EXACT_BINS) this.#mergePending();
    const address = this.#findFree(wanted) || this.#makeRoom(wanted);
    const cells = this.#cellsOf(address);
    const at = cellOffset(address);
    let units = cells[at] >> 3;
    this.#unlink(address, units);
    if (units - wanted >= MIN_UNITS && units <= SEGMENT_UNITS) {
      this.#link(address + wanted, units - wanted);
      units = wanted;
    } else {
      cells[at + 2 * units] &= ~FOLLOWS_FREE;
    }
    cells[at] = units << 3;
    return address;
  }

  reserve(bytes: number): void {
    const units = Math.min(bytes / 8 + MIN_UNITS, SEGMENT_UNITS / 2) | 0;
    if (this.#findFree(units) === 0) this.#makeRoom(units);
  }

  free(block: Address, size: number): void {
    if (size >= EXACT_BINS * 8) this.#merge(block);
    else if (this.#pending.push(block) === PENDING_BLOCKS) this.#mergePending();
  }

  /**
   * Splits off what lies past `bytes` in a block with no note, and returns it as a new block. Returns zero if that is
   * too small, or if the block has a segment of its own.
   */
  split(block: Address, bytes: number): Address {
    const kept = Math.max(MIN_UNITS, (bytes + 7) >> 3);
    const units = this.#cell(block, 0) >> 3;
    if (units - kept < MIN_UNITS || units > SEGMENT_UNITS) return 0;
    const rest = (units - kept) << 3;
    this.#setCell(block, 0, this.#cell(block, 0) - rest);
    this.#setCell(block + kept, 0, rest);
    return block + kept;
  }

  /** Stops allocating from the present full-sized segments, so that each goes when its last block does. */
  *closeSegments(): Steps {
    for (let index = 0, count = this.cells.length; index < count; index++) {
      if (this.cells[index].length !== 2 * SEGMENT_UNITS) continue;
      this.#mergePending();
      this.#forEachFree(index, (address, units) => this.#unlink(address, units));
      this.#closed[index] = true;
      if (this.#isVacant(index)) this.#dropSegment(index);
      yield;
    }
  }

  *reopenSegments(): Steps {
    this.#mergePending();
    for (let index = 0; index < this.#closed.length; index++) {
      if (!this.#closed[index]) continue;
      this.#closed[index] = false;
      yield this.#forEachFree(index, (address, units) => this.#link(address, units));
    }
  }

  /** Lets go of the empty segments that were kept in case they were needed again. */
  trim(): void {
    this.#mergePending();
    for (const [index, { length }] of this.cells.entries()) {
      if (length !== 2 * SEGMENT_UNITS || !this.#isVacant(index)) continue;
      this.#unlink((index << OFFSET_BITS) + 1, SEGMENT_UNITS - 2);
      this.#dropSegment(index);
    }
  }

  #cellsOf(address: Address): Int32Array {
    return this.cells[address >> OFFSET_BITS];
  }

  #cell(address: Address, index: number): number {
    return this.#cellsOf(address)[cellOffset(address) + index];
  }

  #setCell(address: Address, index: number, value: number): void {
    this.#cellsOf(address)[cellOffset(address) + index] = value;
  }

  #isVacant(segment: number): boolean {
    const cells = this.cells[segment];
    return cells[2] === (((cells.length / 2 - 2) << 3) | FREE);
  }

  #forEachFree(segment: number, visit: (address: Address, units: number) => void): void {
    const cells = this.cells[segment];
    for (let unit = 1; 2 * unit + 2 < cells.length; unit += sizeIn(cells[2 * unit]) >> 3) {
      if (cells[2 * unit] & FREE) visit((segment << OFFSET_BITS) + unit, cells[2 * unit] >> 3);
    }
  }

  /** Merging a block edits its neighbours' lists, which lie anywhere. Reading those ahead overlaps the cache misses. */
  #mergePending(): void {
    const pending = this.#pending;
    let sum = 0;
    for (const block of pending) {
      const cells = this.#cellsOf(block);
      const at = cellOffset(block);
      const following = at + (sizeIn(cells[at]) >> 2);
      if (cells[following] & FREE) sum ^= this.#touchLinks(cells, following);
      if (cells[at] & FOLLOWS_FREE) sum ^= this.#touchLinks(cells, at - 2 * cells[at - 1]);
    }
    this.prefetched = sum & 0xff;
    while (pending.length > 0) this.#merge(pending.pop() as Address);
  }

  #touchLinks(cells: Int32Array, at: number): number {
    const next = cells[at + NEXT];
    const previous = cells[at + PREVIOUS];
    return (next === 0 ? 0 : this.#cell(next, 0)) ^ (previous === 0 ? 0 : this.#cell(previous, 0));
  }

  #merge(block: Address): void {
    const cells = this.#cellsOf(block);
    const header = cells[cellOffset(block)];
    let address = block;
    let units = sizeIn(header) >> 3;
    const following = cells[cellOffset(block) + 2 * units];
    if (following & FREE) {
      this.#unlink(block + units, following >> 3);
      units += following >> 3;
    }
    if (header & FOLLOWS_FREE) {
      const preceding = cells[cellOffset(block) - 1];
      address -= preceding;
      this.#unlink(address, preceding);
      units += preceding;
    }
    const wholeSegment = 2 * (units + 2) === cells.length;
    const segment = address >> OFFSET_BITS;
    // An empty segment is kept while little else is free. Otherwise adding and deleting one value over and over could
    // map and unmap a segment each time.
    const isSpare = units > SEGMENT_UNITS - 2 || this.#freeUnits > SEGMENT_UNITS / 2 || this.#closed[segment];
    if (wholeSegment && isSpare) this.#dropSegment(segment);
    else this.#link(address, units);
  }

  #dropSegment(index: number): void {
    this.#meter.abandoned += this.bytes[index].length - 16;
    this.bytes[index] = NO_BYTES;
    this.cells[index] = NO_CELLS;
    this.doubles[index] = NO_DOUBLES;
    this.#closed[index] = false;
  }

  #makeRoom(units: number): Address {
    for (let step = 0; step < STEPS_FOR_ROOM && this.disposals.step(); step++);
    return this.#findFree(units) || this.#addSegment(units);
  }

  #findFree(units: number): Address {
    if (this.#freeUnits < units) return 0;
    const bin = binOf(units);
    const first = this.#bins[bin];
    if (first !== 0 && this.#cell(first, 0) >> 3 >= units) return first;
    let mask = -1 << ((bin + 1) & 31);
    for (let group = (bin + 1) >> 5; group < BIN_CELLS; group++, mask = -1) {
      const filled = this.#filledBins[group] & mask;
      if (filled !== 0) return this.#bins[(group << 5) + 31 - Math.clz32(filled & -filled)];
    }
    return 0;
  }

  #addSegment(wanted: number): Address {
    const vacant = this.cells.indexOf(NO_CELLS);
    const index = vacant < 0 ? this.cells.length : vacant;
    if (index >= MAX_SEGMENTS) throw new RangeError('The database has reached its limit of 16 GiB');
    // The first unit keeps addresses above zero, and the last is a block that is never free.
    const least = Math.max(wanted + 2, SEGMENT_SIZES[index] ?? SEGMENT_UNITS);
    const units = SEGMENT_SIZES.find((size) => size >= least) ?? least;
    const memory = new ArrayBuffer(units * 8);
    if (this.#bins === NO_CELLS) {
      this.#bins = new Int32Array(BIN_CELLS * 32);
      this.#filledBins = new Int32Array(BIN_CELLS);
    }
    this.bytes[index] = withCells(Buffer.from(memory));
    this.cells[index] = new Int32Array(memory);
    this.doubles[index] = new Float64Array(memory);
    this.#closed[index] = false;
    const address = (index << OFFSET_BITS) + 1;
    this.#link(address, units - 2);
    return address;
  }

  #link(address: Address, units: number): void {
    const cells = this.#cellsOf(address);
    const at = cellOffset(address);
    const bin = binOf(units);
    const isClosed = this.#closed[address >> OFFSET_BITS];
    const next = isClosed ? 0 : this.#bins[bin];
    cells[at] = (units << 3) | FREE;
    cells[at + NEXT] = next;
    cells[at + PREVIOUS] = 0;
    cells[at + 2 * units - 1] = units;
    cells[at + 2 * units] |= FOLLOWS_FREE;
    if (isClosed) return;
    if (next !== 0) this.#setCell(next, PREVIOUS, address);
    this.#bins[bin] = address;
    this.#filledBins[bin >> 5] |= 1 << (bin & 31);
    this.#freeUnits += units;
  }

  #unlink(address: Address, units: number): void {
    if (this.#closed[address >> OFFSET_BITS]) return;
    const next = this.#cell(address, NEXT);
    const previous = this.#cell(address, PREVIOUS);
    this.#freeUnits -= units;
    if (next !== 0) this.#setCell(next, PREVIOUS, previous);
    if (previous !== 0) {
      this.#setCell(previous, NEXT, next);
      return;
    }
    const bin = binOf(units);
    this.#bins[bin] = next;
    if (next === 0) this.#filledBins[bin >> 5] &= ~(1 << (bin & 31));
  }
}
