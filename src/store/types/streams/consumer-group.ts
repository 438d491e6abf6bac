import type { Slice } from '../../../support/bytes/slice';
import type { Int } from '../../../support/numbers/integers';
import { finish, STOP, type Steps } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Releasable } from '../../memory/disposals';
import type { Heap } from '../../memory/heap';
import { readSigned, writeWide } from '../../memory/wide-cells';
import { TREE_CELLS } from '../../tables/rank-tree';
import { NAMED_CELL, NameTree, nameOf } from './name-tree';
import type { ReadonlyDelivery, ReadonlyPending } from './pending';
import { DELIVERY_BYTES, Delivery, Pending, RELEASED } from './pending';
import { ID_CELLS, StreamId } from './stream-id';
import { TimeOrder } from './time-order';

export const UNKNOWN = -1;

/** Groups and consumers both start with their pending entries. */
const PENDING = NAMED_CELL;
const SEEN_TIME = PENDING + TREE_CELLS;
const ACTIVE_TIME = SEEN_TIME + 2;
const CONSUMER_CELLS = ACTIVE_TIME + 2;

const CONSUMERS = PENDING + TREE_CELLS;
const LAST_ID = CONSUMERS + TREE_CELLS;
const ENTRIES_READ = LAST_ID + ID_CELLS;
const TIME_ORDER = ENTRIES_READ + 2;
const RELEASED_COUNT = TIME_ORDER + TREE_CELLS;
const RELEASES = RELEASED_COUNT + 1;
export const GROUP_CELLS: number = RELEASES + 2;
const FIRST_RELEASE_PLACE = Number.MIN_SAFE_INTEGER;
/** Enough for a delivery, and for a node on every level of three trees to split. */
const DELIVERY_ROOM = 24 * 1024;

export class Consumer {
  readonly pending: Pending;
  readonly #heap: Heap;

  constructor(
    heap: Heap,
    readonly address: Address,
  ) {
    this.pending = new Pending(heap, address, PENDING);
    this.#heap = heap;
  }

  get name(): Slice {
    return nameOf(this.#heap, this.address, CONSUMER_CELLS);
  }

  get seenTime(): number {
    return Number(readSigned(this.#heap, this.address, SEEN_TIME));
  }

  set seenTime(time: number) {
    writeWide(this.#heap, this.address, SEEN_TIME, time);
  }

  /** When it last got an entry, or `UNKNOWN`. */
  get activeTime(): number {
    return Number(readSigned(this.#heap, this.address, ACTIVE_TIME));
  }

  set activeTime(time: number) {
    writeWide(this.#heap, this.address, ACTIVE_TIME, time);
  }
}

export class ConsumerGroup implements Releasable {
  readonly pending: Pending;
  readonly #consumers: NameTree;
  readonly #byTime: TimeOrder;
  readonly #heap: Heap;

  constructor(
    heap: Heap,
    readonly address: Address,
  ) {
    this.pending = new Pending(heap, address, PENDING);
    this.#consumers = new NameTree(heap, address, CONSUMERS, CONSUMER_CELLS);
    this.#byTime = new TimeOrder(heap, address, TIME_ORDER);
    this.#heap = heap;
  }

  get name(): Slice {
    return nameOf(this.#heap, this.address, GROUP_CELLS);
  }

  get lastId(): StreamId {
    return StreamId.load(this.#heap, this.address, LAST_ID);
  }

  set lastId(id: StreamId) {
    id.store(this.#heap, this.address, LAST_ID);
  }

  /** Redis's `entries-read`: how many entries were ever added up to `lastId`, or `UNKNOWN`. */
  get entriesRead(): Int {
    return readSigned(this.#heap, this.address, ENTRIES_READ);
  }

  set entriesRead(count: Int) {
    writeWide(this.#heap, this.address, ENTRIES_READ, count);
  }

  get consumerCount(): number {
    return this.#consumers.order.size;
  }

  consumer(name: Slice): Consumer | undefined {
    const block = this.#consumers.find(name);
    return block === 0 ? undefined : new Consumer(this.#heap, block);
  }

  /** How many pending entries XNACK has released, which have no consumer. */
  get releasedCount(): number {
    return this.#heap.cell(this.address, RELEASED_COUNT);
  }

  ownerOf({ owner, isReleased }: ReadonlyDelivery): Consumer | undefined {
    return isReleased || owner === 0 ? undefined : new Consumer(this.#heap, owner);
  }

  /** In the order of their release. */
  forEachReleased(visit: (delivery: Delivery) => void): void {
    let left = this.releasedCount;
    if (left === 0) return;
    this.forEachOldest((delivery) => {
      if (!delivery.isReleased) return undefined;
      visit(delivery);
      return --left === 0 && STOP;
    });
  }

  /** In the order of their names. */
  forEachConsumer(visit: (consumer: Consumer) => void): void {
    this.#consumers.forEach((block) => visit(new Consumer(this.#heap, block)));
  }

  /** Visits the deliveries, the oldest first. `visit` must not change them, and may return `STOP`. */
  forEachOldest(visit: (delivery: Delivery) => unknown): void {
    this.#byTime.forEach(this.pending, visit);
  }

  addConsumer(name: Slice, now: number): Consumer {
    const consumer = new Consumer(this.#heap, this.#consumers.add(name));
    consumer.seenTime = now;
    consumer.activeTime = UNKNOWN;
    return consumer;
  }

  removeConsumer({ address, pending }: Consumer): void {
    pending.forEach(0, pending.size, (delivery) => this.#forget(delivery));
    finish(pending.order.release(true));
    this.#consumers.order.remove(0, address);
    this.#heap.free(address);
  }

  /** Adds an entry to the group's pending entries, with no consumer yet. */
  addDelivery(id: StreamId): Delivery {
    const delivery = Delivery.create(this.#heap, id);
    this.pending.add(delivery);
    return delivery;
  }

  /** Makes an entry pending for this consumer, whether or not it was pending for another. */
  assign(id: StreamId, consumer: Consumer | undefined, time: number, count: Int): void {
    if (this.pending.size > 0) this.#heap.reserve(Math.min(DELIVERY_ROOM, 384 * this.pending.size));
    const known = this.pending.find(id);
    const delivery = known ?? this.addDelivery(id);
    const { isKept } = this.#byTime;
    this.#willChange(delivery);
    this.handOver(delivery, consumer);
    if (known && isKept) this.#byTime.delete(known);
    delivery.note(time, count);
    if (isKept) this.#byTime.add(delivery);
  }

  /** Makes an entry pending for nobody, and the last of those to be claimed. */
  releaseEntry(id: StreamId, count: Int): void {
    const releases = Number(readSigned(this.#heap, this.address, RELEASES));
    this.assign(id, undefined, FIRST_RELEASE_PLACE + releases, count);
    writeWide(this.#heap, this.address, RELEASES, releases + 1);
  }

  handOver(delivery: Delivery, consumer: Consumer | undefined): void {
    const owner = consumer?.address ?? RELEASED;
    if (delivery.owner === owner) return;
    if (consumer) consumer.pending.add(delivery);
    else this.#countReleased(1);
    this.#disown(delivery);
    delivery.owner = owner;
  }

  acknowledge(delivery: Delivery): void {
    this.#forget(delivery);
    this.#disown(delivery);
    this.#heap.free(delivery.address);
  }

  copyFrom(other: ConsumerGroup): void {
    writeWide(this.#heap, this.address, RELEASES, readSigned(other.#heap, other.address, RELEASES));
    other.pending.forEach(0, other.pending.size, ({ id, place, count, isReleased }) => {
      const delivery = this.addDelivery(id);
      delivery.note(place, count);
      if (isReleased) this.handOver(delivery, undefined);
    });
    other.forEachConsumer(({ name, seenTime, activeTime, pending }) => {
      const consumer = this.addConsumer(name, seenTime);
      consumer.activeTime = activeTime;
      pending.forEach(0, pending.size, ({ id }) => this.handOver(this.pending.find(id) as Delivery, consumer));
    });
  }

  memory(): number {
    const { pending } = this;
    let bytes = this.#heap.sizeOf(this.address) + this.#consumers.order.memory() + this.#byTime.order.memory();
    this.forEachConsumer((consumer) => {
      bytes += this.#heap.sizeOf(consumer.address) + consumer.pending.order.memory();
    });
    return bytes + pending.order.memory() + DELIVERY_BYTES * pending.size;
  }

  *release(): Steps {
    const { order } = this.#consumers;
    this.#countReleased(-this.releasedCount);
    for (let rank = 0; rank < order.size; rank++)
      yield* new Consumer(this.#heap, order.at(rank)).pending.order.release(false);
    yield* order.release(true);
    yield* this.#byTime.order.release(false);
    yield* this.pending.order.release(true);
    this.#heap.free(this.address);
  }

  #disown(delivery: Delivery): void {
    if (delivery.isReleased) this.#countReleased(-1);
    else this.ownerOf(delivery)?.pending.delete(delivery);
  }

  #countReleased(change: number): void {
    const before = this.releasedCount;
    this.#heap.setCell(this.address, RELEASED_COUNT, before + change);
    this.#heap.rarities.groupsWithReleases += Number(before + change > 0) - Number(before > 0);
  }

  #willChange({ address }: Delivery): void {
    this.#heap.disposals.captureOf(this.address)?.keepBlock?.(address);
  }

  #forget(delivery: Delivery): void {
    this.#willChange(delivery);
    this.pending.delete(delivery);
    if (this.#byTime.isKept) this.#byTime.delete(delivery);
  }
}

export interface ReadonlyConsumer extends Readonly<Pick<Consumer, 'name' | 'seenTime' | 'activeTime'>> {
  readonly pending: ReadonlyPending;
}

export interface ReadonlyGroup
  extends Readonly<Pick<ConsumerGroup, 'name' | 'lastId' | 'entriesRead' | 'consumerCount' | 'releasedCount'>> {
  readonly pending: ReadonlyPending;
  consumer(name: Slice): ReadonlyConsumer | undefined;
  ownerOf(delivery: ReadonlyDelivery): ReadonlyConsumer | undefined;
  forEachConsumer(visit: (consumer: ReadonlyConsumer) => void): void;
}
