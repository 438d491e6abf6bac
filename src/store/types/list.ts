import type { Slice } from '../../support/slice';
import type { Address, Heap, HeapObject } from '../heap';
import { type Kind, TYPE_NAMES } from '../keyspace';
import { Pack, packedSize } from '../pack';

export type End = 'left' | 'right';

const CHUNK_BYTES = 8192;
const CHUNK_OBJECT_BYTES = 96;
const LIST_OBJECT_BYTES = 64;

class Chunk extends Pack {
  left: Chunk | undefined = undefined;
  right: Chunk | undefined = undefined;

  hasRoomFor(bytes: number): boolean {
    return this.size + bytes <= CHUNK_BYTES;
  }
}

/** A deque of packed chunks: O(1) at both ends, and no object per element. No chunk is empty. */
export class List implements HeapObject {
  size = 0;
  readonly #heap: Heap;
  #first: Chunk | undefined = undefined;
  #last: Chunk | undefined = undefined;

  constructor(heap: Heap) {
    this.#heap = heap;
    heap.charge(LIST_OBJECT_BYTES);
  }

  get isHollow(): boolean {
    return this.size === 0;
  }

  get isPacked(): boolean {
    return this.#first === this.#last;
  }

  push(end: End, value: Slice): void {
    const left = end === 'left';
    const needed = packedSize(value.length);
    let chunk = left ? this.#first : this.#last;
    if (chunk === undefined || !chunk.hasRoomFor(needed)) {
      // A list that has filled one chunk is likely to fill the next.
      const room = chunk === undefined || needed > CHUNK_BYTES / 8 ? needed : CHUNK_BYTES;
      chunk = this.#link(Pack.allocate(this.#heap, room, left), left ? undefined : chunk);
      chunk.append(value);
    } else {
      chunk.insert(left ? 0 : chunk.size, value, Math.min(chunk.size, CHUNK_BYTES - chunk.size - needed));
    }
    this.size++;
  }

  /** The element at one end of a list that is not empty. */
  peek(end: End): Slice {
    const chunk = (end === 'left' ? this.#first : this.#last) as Chunk;
    return chunk.at(end === 'left' ? 0 : chunk.previous(chunk.size));
  }

  /** Removes `count` elements, at most all of them, from one end. */
  drop(end: End, count: number): void {
    this.size -= count;
    for (let left = count; left > 0; ) {
      const chunk = (end === 'left' ? this.#first : this.#last) as Chunk;
      const taken = Math.min(left, chunk.count);
      if (taken === chunk.count) this.#unlink(chunk);
      else if (end === 'left') chunk.remove(0, chunk.positionOf(taken), taken);
      else chunk.remove(chunk.positionOf(chunk.count - taken), chunk.size, taken);
      left -= taken;
    }
  }

  at(index: number): Slice {
    const [chunk, position] = this.#locate(index);
    return chunk.at(position);
  }

  set(index: number, value: Slice): void {
    const [chunk, position] = this.#locate(index);
    if (chunk.hasRoomFor(value.length - chunk.at(position).length)) {
      chunk.replace(position, value);
      return;
    }
    this.insert(index, value);
    const [holder, displaced] = this.#locate(index + 1);
    this.#removeAt(holder, displaced);
  }

  /** Inserts before `index`, which may be the size. */
  insert(index: number, value: Slice): void {
    if (index === 0 || index === this.size) {
      this.push(index === 0 ? 'left' : 'right', value);
      return;
    }
    const [chunk, position, place] = this.#locate(index);
    const needed = packedSize(value.length);
    if (place > 0 && !chunk.hasRoomFor(needed)) this.#split(chunk, position, chunk.count - place);
    if (chunk.hasRoomFor(needed)) chunk.insert(position, value, 64);
    else this.#link(Pack.allocate(this.#heap, needed), place > 0 ? chunk : chunk.left).append(value);
    this.size++;
  }

  /** Visits `count` elements rightwards from `index`. */
  forEach(index: number, count: number, visit: (element: Slice) => void): void {
    if (count === 0) return;
    let [chunk, position] = this.#locate(index);
    for (let left = count; left > 0; left--) {
      if (position === chunk.size) {
        chunk = chunk.right as Chunk;
        position = 0;
      }
      visit(chunk.at(position));
      position = chunk.next(position);
    }
  }

  /** The indexes of `count` matches after the first `skip`, among the `within` elements nearest one end. */
  indexesOf(value: Slice, from: End, { skip, count, within }: Record<'skip' | 'count' | 'within', number>): number[] {
    const forwards = from === 'left';
    const indexes: number[] = [];
    let seen = 0;
    let matches = 0;
    for (let chunk = forwards ? this.#first : this.#last; chunk; chunk = forwards ? chunk.right : chunk.left) {
      let position = forwards ? 0 : chunk.size;
      for (let i = 0; i < chunk.count; i++, seen++) {
        if (seen >= within || indexes.length >= count) return indexes;
        if (!forwards) position = chunk.previous(position);
        if (chunk.holdsAt(position, value) && ++matches > skip) indexes.push(forwards ? seen : this.size - 1 - seen);
        if (forwards) position = chunk.next(position);
      }
    }
    return indexes;
  }

  /** Removes up to `limit` matches, nearest one end first, and returns how many. */
  remove(value: Slice, from: End, limit: number): number {
    const forwards = from === 'left';
    const before = this.size;
    let chunk = forwards ? this.#first : this.#last;
    while (chunk && before - this.size < limit) {
      const following = forwards ? chunk.right : chunk.left;
      let position = forwards ? 0 : chunk.size;
      for (let left = chunk.count; left > 0 && before - this.size < limit; left--) {
        if (!forwards) position = chunk.previous(position);
        if (chunk.holdsAt(position, value)) this.#removeAt(chunk, position);
        else if (forwards) position = chunk.next(position);
      }
      if (chunk.count > 0) this.#absorb(chunk, forwards ? chunk.left : chunk.right);
      chunk = following;
    }
    return before - this.size;
  }

  clone(heap: Heap): List {
    const copy = new List(heap);
    for (let chunk = this.#first; chunk; chunk = chunk.right) {
      copy.#link(heap.copyBlock(this.#heap, chunk.address), copy.#last);
    }
    copy.size = this.size;
    return copy;
  }

  memory(): number {
    let bytes = LIST_OBJECT_BYTES;
    for (let chunk = this.#first; chunk; chunk = chunk.right) {
      bytes += this.#heap.sizeOf(chunk.address) + CHUNK_OBJECT_BYTES;
    }
    return bytes;
  }

  free(): void {
    this.drop('left', this.size);
    this.#heap.charge(-LIST_OBJECT_BYTES);
  }

  #locate(index: number): [chunk: Chunk, position: number, place: number] {
    let chunk = this.#first as Chunk;
    let place = index;
    if (index < this.size / 2) {
      for (; place >= chunk.count; chunk = chunk.right as Chunk) place -= chunk.count;
    } else {
      chunk = this.#last as Chunk;
      for (place -= this.size - chunk.count; place < 0; place += chunk.count) chunk = chunk.left as Chunk;
    }
    return [chunk, chunk.positionOf(place), place];
  }

  #removeAt(chunk: Chunk, position: number): void {
    chunk.remove(position, chunk.next(position), 1);
    if (chunk.count === 0) this.#unlink(chunk);
    this.size--;
  }

  #split(chunk: Chunk, position: number, count: number): void {
    this.#link(Pack.allocate(this.#heap, chunk.size - position), chunk).appendFrom(chunk, position, count);
    chunk.remove(position, chunk.size, count);
  }

  /** Joins neighbours that removals have left small. */
  #absorb(chunk: Chunk, neighbour: Chunk | undefined): void {
    if (!neighbour || chunk.size + neighbour.size > CHUNK_BYTES / 2) return;
    const [kept, joined] = chunk.right === neighbour ? [chunk, neighbour] : [neighbour, chunk];
    kept.appendFrom(joined, 0, joined.count);
    this.#unlink(joined);
  }

  /** Adds a chunk to the right of `left`, or at the start. */
  #link(address: Address, left: Chunk | undefined): Chunk {
    const chunk = new Chunk(this.#heap, address);
    this.#join(chunk, left ? left.right : this.#first);
    this.#join(left, chunk);
    this.#heap.charge(CHUNK_OBJECT_BYTES);
    return chunk;
  }

  #unlink(chunk: Chunk): void {
    this.#join(chunk.left, chunk.right);
    this.#heap.free(chunk.address);
    this.#heap.charge(-CHUNK_OBJECT_BYTES);
  }

  #join(left: Chunk | undefined, right: Chunk | undefined): void {
    if (left) left.right = right;
    else this.#first = right;
    if (right) right.left = left;
    else this.#last = left;
  }
}

export const LIST: Kind<List> = {
  code: TYPE_NAMES.indexOf('list'),
  blank: (heap) => new List(heap),
  open: (keyspace, entry) => keyspace.held(entry) as List,
};
