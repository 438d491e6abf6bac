import type { Slice } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import { type Address, cellOffset } from '../memory/blocks';
import type { Heap, Structure } from '../memory/heap';
import { BlockRow, ROW_CELLS } from '../tables/block-row';
import { Pack, packedSize } from '../tables/pack';
import { type DataType, TYPE_NAMES } from './data-type';

export type End = 'left' | 'right';

const CHUNK_BYTES = 8192;
const MAX_SIZE = 2 ** 31 - 1;
const SIZE = 1;
const CHUNKS = 2;

function hasRoomFor(chunk: Pack, bytes: number): boolean {
  return chunk.size + bytes <= CHUNK_BYTES;
}

/** A row of packed chunks: O(1) at both ends. No chunk is empty. */
export class List implements Structure {
  readonly address: Address;
  readonly chunks: BlockRow;
  readonly #heap: Heap;
  readonly #header: Int32Array;

  constructor(heap: Heap, address: Address) {
    this.address = address;
    this.chunks = new BlockRow(heap, address, CHUNKS);
    this.#heap = heap;
    this.#header = heap.cellsOf(address);
  }

  static blank(heap: Heap): Address {
    return heap.allocateZeroed(4 * (CHUNKS + ROW_CELLS));
  }

  get size(): number {
    return this.#header[cellOffset(this.address) + SIZE];
  }

  get isHollow(): boolean {
    return this.size === 0;
  }

  get isPacked(): boolean {
    return this.chunks.count <= 1;
  }

  push(end: End, value: Slice): void {
    if (this.size === MAX_SIZE) throw new RangeError(`The list has reached its limit of ${MAX_SIZE} elements`);
    const left = end === 'left';
    const isAdded = this.size > 0 && this.#edit(this.#indexAt(end)).addIfRoom(left, value, CHUNK_BYTES);
    if (!isAdded) this.#makeRoomAndPush(left, value);
    this.#grew(1);
  }

  #makeRoomAndPush(left: boolean, value: Slice): void {
    const needed = packedSize(value.length);
    const { count } = this.chunks;
    const index = left ? 0 : count - 1;
    const chunk = count === 0 ? undefined : this.#edit(index);
    if (chunk === undefined || !hasRoomFor(chunk, needed)) {
      // A list that has filled one chunk is likely to fill the next.
      const room = chunk === undefined || needed > CHUNK_BYTES / 8 ? needed : CHUNK_BYTES;
      this.#addChunk(left ? 0 : count, room, left).append(value);
    } else {
      chunk.insert(left ? 0 : chunk.size, value, Math.min(chunk.size, CHUNK_BYTES - chunk.size - needed));
      this.#edited(index, chunk);
    }
  }

  /** Adds all that `forEach` gives, at the right, with less work for each than `push`. */
  appendAll(forEach: (add: (element: Slice) => void) => void): void {
    let chunk: Pack | undefined;
    forEach((element) => {
      if (chunk?.addIfRoom(false, element, CHUNK_BYTES)) {
        this.#grew(1);
        return;
      }
      this.push('right', element);
      chunk = this.#edit(this.#indexAt('right'));
    });
  }

  /** The element at one end of a list that is not empty. */
  peek(end: End): Slice {
    const chunk = this.#chunk(this.#indexAt(end));
    return chunk.at(end === 'left' ? 0 : chunk.previous(chunk.size));
  }

  /** Removes the element that `peek` gives, and is quicker at it than `drop`. */
  dropOne(end: End): void {
    const index = this.#indexAt(end);
    const chunk = this.#edit(index);
    if (chunk.count === 1) this.chunks.remove(index);
    else if (end === 'left') chunk.remove(0, chunk.next(0), 1);
    else chunk.remove(chunk.previous(chunk.size), chunk.size, 1);
    this.#grew(-1);
  }

  /** Removes `count` elements, at most all of them, from one end. */
  drop(end: End, count: number): void {
    for (let left = count; left > 0; ) {
      const chunk = this.#edit(this.#indexAt(end));
      const taken = Math.min(left, chunk.count);
      if (taken === chunk.count) this.chunks.remove(this.#indexAt(end));
      else if (end === 'left') chunk.remove(0, chunk.positionOf(taken), taken);
      else chunk.remove(chunk.positionOf(chunk.count - taken), chunk.size, taken);
      this.#grew(-taken);
      left -= taken;
    }
  }

  at(index: number): Slice {
    const [number, place] = this.#locate(index);
    const chunk = this.#chunk(number);
    return chunk.at(chunk.positionOf(place));
  }

  set(index: number, value: Slice): void {
    const [number, place] = this.#locate(index);
    const chunk = this.#edit(number);
    const position = chunk.positionOf(place);
    if (hasRoomFor(chunk, value.length - chunk.at(position).length)) {
      chunk.replace(position, value);
      this.#edited(number, chunk);
      return;
    }
    this.insert(index, value);
    const [owner, displaced] = this.#locate(index + 1);
    const old = this.#edit(owner);
    this.#removeAt(old, old.positionOf(displaced));
    if (old.count === 0) this.chunks.remove(owner);
  }

  /** Inserts before `index`, which may be the size. */
  insert(index: number, value: Slice): void {
    if (index === 0 || index === this.size) {
      this.push(index === 0 ? 'left' : 'right', value);
      return;
    }
    const [number, place] = this.#locate(index);
    const chunk = this.#edit(number);
    const position = chunk.positionOf(place);
    const needed = packedSize(value.length);
    if (place > 0 && !hasRoomFor(chunk, needed)) {
      this.#addChunk(number + 1, chunk.size - position).appendFrom(chunk, position, chunk.count - place);
      chunk.remove(position, chunk.size, chunk.count - place);
    }
    if (hasRoomFor(chunk, needed)) chunk.insert(position, value, 64);
    else this.#addChunk(place > 0 ? number + 1 : number, needed).append(value);
    this.#edited(number, chunk);
    this.#grew(1);
  }

  /** Visits `count` elements from `index`, going towards one end. */
  forEach(index: number, count: number, visit: (element: Slice) => void, towards: End = 'right'): void {
    if (count === 0) return;
    const forwards = towards === 'right';
    let [number, place] = this.#locate(index);
    let chunk = this.#chunk(number);
    let position = chunk.positionOf(forwards ? place : place + 1);
    for (let left = count; left > 0; left--) {
      if (position === (forwards ? chunk.size : 0)) {
        number += forwards ? 1 : -1;
        chunk = this.#chunk(number);
        position = forwards ? 0 : chunk.size;
      }
      if (!forwards) position = chunk.previous(position);
      visit(chunk.at(position));
      if (forwards) position = chunk.next(position);
    }
  }

  /** Visits the indexes of `count` matches after the first `skip`, among the `within` elements nearest one end. */
  search(
    value: Slice,
    from: End,
    { skip, count, within }: Record<'skip' | 'count' | 'within', number>,
    visit: (index: number) => void,
  ): void {
    const forwards = from === 'left';
    let seen = 0;
    let matches = 0;
    for (let passed = 0; passed < this.chunks.count; passed++) {
      const chunk = this.#chunk(forwards ? passed : this.chunks.count - 1 - passed);
      let position = forwards ? 0 : chunk.size;
      for (let i = 0; i < chunk.count; i++, seen++) {
        if (seen >= within || matches - skip >= count) return;
        if (!forwards) position = chunk.previous(position);
        if (chunk.holdsAt(position, value) && ++matches > skip) visit(forwards ? seen : this.size - 1 - seen);
        if (forwards) position = chunk.next(position);
      }
    }
  }

  /** Removes up to `limit` matches, nearest one end first, and returns how many. */
  remove(value: Slice, from: End, limit: number): number {
    const forwards = from === 'left';
    let removed = 0;
    for (let ahead = this.chunks.count; ahead > 0 && removed < limit; ahead--) {
      const number = forwards ? this.chunks.count - ahead : ahead - 1;
      const chunk = this.#chunk(number);
      let position = forwards ? 0 : chunk.size;
      for (let left = chunk.count; left > 0 && removed < limit; left--) {
        if (!forwards) position = chunk.previous(position);
        if (chunk.holdsAt(position, value)) {
          this.chunks.edit(number);
          this.#removeAt(chunk, position);
          removed++;
        } else if (forwards) {
          position = chunk.next(position);
        }
      }
      if (chunk.count === 0) this.chunks.remove(number);
      else this.#join(forwards ? number - 1 : number);
    }
    return removed;
  }

  clone(heap: Heap): Address {
    const copy = new List(heap, heap.copyBlock(this.#heap, this.address));
    copy.chunks.copyFrom(this.chunks);
    return copy.address;
  }

  memory(): number {
    return this.#heap.sizeOf(this.address) + this.chunks.memory();
  }

  *release(): Steps {
    yield* this.chunks.release();
    this.#heap.free(this.address);
  }

  #indexAt(end: End): number {
    return end === 'left' ? 0 : this.chunks.count - 1;
  }

  #chunk(number: number): Pack {
    return new Pack(this.#heap, this.chunks.at(number));
  }

  #edit(number: number): Pack {
    return new Pack(this.#heap, this.chunks.edit(number));
  }

  #edited(number: number, chunk: Pack): void {
    if (chunk.hasMoved) this.chunks.moved(number, chunk.address, chunk.growth);
  }

  #grew(elements: number): void {
    this.#header[cellOffset(this.address) + SIZE] += elements;
  }

  #addChunk(number: number, room: number, backwards = false): Pack {
    const address = Pack.allocate(this.#heap, room, backwards);
    this.chunks.insert(number, address);
    return new Pack(this.#heap, address);
  }

  #locate(index: number): [chunk: number, place: number] {
    const countAt = (number: number): number => Pack.countOf(this.#heap, this.chunks.at(number));
    let number = 0;
    let place = index;
    if (index < this.size / 2) {
      while (place >= countAt(number)) place -= countAt(number++);
    } else {
      number = this.chunks.count;
      for (place -= this.size; place < 0; ) place += countAt(--number);
    }
    return [number, place];
  }

  #removeAt(chunk: Pack, position: number): void {
    chunk.remove(position, chunk.next(position), 1);
    this.#grew(-1);
  }

  /** Joins a chunk and the next, if removals have left them small. */
  #join(number: number): void {
    if (number < 0 || number + 1 >= this.chunks.count) return;
    const joined = this.#chunk(number + 1);
    if (this.#chunk(number).size + joined.size > CHUNK_BYTES / 2) return;
    const kept = this.#edit(number);
    kept.appendFrom(joined, 0, joined.count);
    this.#edited(number, kept);
    this.chunks.remove(number + 1);
  }
}

export type ReadonlyList = Readonly<Pick<List, 'size' | 'isPacked' | 'peek' | 'at' | 'forEach' | 'search'>>;

export const LIST: DataType<List, ReadonlyList> = {
  code: TYPE_NAMES.indexOf('list'),
  blank: List.blank,
  open: (owner, entry) => new List(owner.heap, owner.handle(entry)),
};
