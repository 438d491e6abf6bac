import type { Int } from '../../../support/numbers/integers';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { readSigned, readUnsigned, writeWide } from '../../memory/wide-cells';
import { RankTree } from '../../tables/rank-tree';
import type { Precedes } from '../../tables/tree-node';
import { ID_CELLS, StreamId } from './stream-id';

const OWNER = 1;
const ID = 2;
const TIME: number = ID + ID_CELLS;
const COUNT = TIME + 2;
export const DELIVERY_BYTES: number = 4 * (COUNT + 2);

/** The owner of an entry that XNACK has released. No block has this address. */
export const RELEASED = -1;

/** A view of an entry that was delivered and is not yet acknowledged. */
export class Delivery {
  readonly #heap: Heap;

  constructor(
    heap: Heap,
    readonly address: Address,
  ) {
    this.#heap = heap;
  }

  static create(heap: Heap, id: StreamId): Delivery {
    const address = heap.allocateZeroed(DELIVERY_BYTES);
    id.store(heap, address, ID);
    return new Delivery(heap, address);
  }

  get id(): StreamId {
    return StreamId.load(this.#heap, this.address, ID);
  }

  /** The address of its consumer. */
  get owner(): Address {
    return this.#heap.cell(this.address, OWNER);
  }

  set owner(consumer: Address) {
    this.#heap.setCell(this.address, OWNER, consumer);
  }

  get isReleased(): boolean {
    return this.owner === RELEASED;
  }

  get time(): number {
    return this.isReleased ? 0 : this.place;
  }

  /** Its place in the order of claiming: its time or, once released, a number far below any time. */
  get place(): number {
    return Number(readSigned(this.#heap, this.address, TIME));
  }

  get count(): Int {
    return readUnsigned(this.#heap, this.address, COUNT);
  }

  note(place: number, count: Int): void {
    writeWide(this.#heap, this.address, TIME, place);
    writeWide(this.#heap, this.address, COUNT, count);
  }
}

/** A tree of deliveries, in which those with one score go by their IDs. */
export function deliveryTree(heap: Heap, owner: Address, cell: number): RankTree {
  return new RankTree(heap, owner, cell, (a, b) => StreamId.load(heap, a, ID).compare(StreamId.load(heap, b, ID)));
}

/** A group's or a consumer's deliveries, in the order of their IDs. */
export class Pending {
  readonly order: RankTree;
  readonly #heap: Heap;

  constructor(heap: Heap, owner: Address, cell: number) {
    this.order = deliveryTree(heap, owner, cell);
    this.#heap = heap;
  }

  get size(): number {
    return this.order.size;
  }

  at(rank: number): Delivery {
    return new Delivery(this.#heap, this.order.at(rank));
  }

  find(id: StreamId): Delivery | undefined {
    const block = this.order.lastBefore(this.#upTo(id, true));
    return block !== 0 && this.#idOf(block).compare(id) === 0 ? new Delivery(this.#heap, block) : undefined;
  }

  /** How many come before `id` or, with `inclusive`, not after it. */
  countUpTo(id: StreamId, inclusive: boolean): number {
    return this.order.countBefore(this.#upTo(id, inclusive));
  }

  /** Visits the ranks from `from` up to but not including `to`. */
  forEach(from: number, to: number, visit: (delivery: Delivery) => unknown): void {
    this.order.forEach(from, to, (block) => visit(new Delivery(this.#heap, block)));
  }

  add({ id, address }: Delivery): void {
    const isLast = this.size === 0 || this.at(this.size - 1).id.compare(id) < 0;
    if (isLast) this.order.append(Number(id.time), address);
    else this.order.insert(Number(id.time), address);
  }

  delete({ id, address }: Delivery): void {
    this.order.remove(Number(id.time), address);
  }

  #idOf(block: Address): StreamId {
    return StreamId.load(this.#heap, block, ID);
  }

  #upTo(id: StreamId, inclusive: boolean): Precedes {
    const time = Number(id.time);
    const threshold = inclusive ? 1 : 0;
    return (score, block) => score < time || (score === time && this.#idOf(block).compare(id) < threshold);
  }
}

export type ReadonlyDelivery = Readonly<Pick<Delivery, 'id' | 'owner' | 'isReleased' | 'time' | 'count'>>;

export interface ReadonlyPending extends Pick<Pending, 'size' | 'countUpTo'> {
  at(rank: number): ReadonlyDelivery;
  forEach(from: number, to: number, visit: (delivery: ReadonlyDelivery) => unknown): void;
}
