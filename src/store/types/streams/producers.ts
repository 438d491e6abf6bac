import type { Slice } from '../../../support/bytes/slice';
import { countOn, type Int } from '../../../support/numbers/integers';
import { finish, type Steps } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { readUnsigned, writeWide } from '../../memory/wide-cells';
import { RankTree, TREE_CELLS } from '../../tables/rank-tree';
import { NAMED_CELL, NameTree, nameOf } from './name-tree';
import { ID_CELLS, StreamId } from './stream-id';

const DURATION = 1;
const MAX_SIZE = 2;
const ADDED = 3;
const DUPLICATES = ADDED + 2;
const SWEPT = DUPLICATES + 2;
const PRODUCERS = SWEPT + 1;

const RECORDS = NAMED_CELL;
const ARRIVALS = RECORDS + TREE_CELLS;
const PRODUCER_CELLS = ARRIVALS + TREE_CELLS;

const ENTRY_ID = NAMED_CELL;
const ARRIVAL = ENTRY_ID + ID_CELLS;
const RECORD_CELLS = ARRIVAL + 2;

const SWEPT_AT_ONCE = 2;

export interface IdmpLimits {
  /** In seconds. */
  readonly duration: number;
  /** The records that each producer may have. */
  readonly maxSize: number;
}

export const DEFAULT_IDMP_LIMITS: IdmpLimits = { duration: 100, maxSize: 100 };
export const LARGEST_IDMP_LIMITS: IdmpLimits = { duration: 86_400, maxSize: 10_000 };

/** One producer's records, each of which gives the entry that an idempotent ID (an iid) has added. */
export class Producer {
  readonly #heap: Heap;
  readonly #records: NameTree;
  readonly #arrivals: RankTree;

  constructor(
    heap: Heap,
    readonly address: Address,
  ) {
    this.#heap = heap;
    this.#records = new NameTree(heap, address, RECORDS, RECORD_CELLS);
    this.#arrivals = new RankTree(heap, address, ARRIVALS, () => 0);
  }

  get name(): Slice {
    return nameOf(this.#heap, this.address, PRODUCER_CELLS);
  }

  get size(): number {
    return this.#arrivals.size;
  }

  find(iid: Slice): StreamId | undefined {
    const record = this.#records.find(iid);
    return record === 0 ? undefined : this.#idOf(record);
  }

  /** Replaces any record of the same iid. */
  add(iid: Slice, id: StreamId): void {
    const known = this.#records.find(iid);
    if (known !== 0) this.#remove(known);
    const arrival = this.size === 0 ? 0 : this.#arrivalOf(this.#arrivals.at(this.size - 1)) + 1;
    const record = this.#records.add(iid);
    id.store(this.#heap, record, ENTRY_ID);
    writeWide(this.#heap, record, ARRIVAL, arrival);
    this.#arrivals.append(arrival, record);
  }

  /** How many of the oldest records have expired. A record is as old as the time in its entry's ID. */
  countBefore(time: number): number {
    let count = 0;
    while (count < this.size && this.#idOf(this.#arrivals.at(count)).time < time) count++;
    return count;
  }

  dropOldest(count: number): void {
    for (let left = count; left > 0; left--) this.#remove(this.#arrivals.at(0));
  }

  /** The oldest first. */
  forEach(visit: (iid: Slice, id: StreamId) => void): void {
    this.#arrivals.forEach(0, this.size, (record) => {
      visit(nameOf(this.#heap, record, RECORD_CELLS), this.#idOf(record));
    });
  }

  memory(): number {
    let bytes = this.#heap.sizeOf(this.address) + this.#records.order.memory() + this.#arrivals.memory();
    this.#records.forEach((record) => {
      bytes += this.#heap.sizeOf(record);
    });
    return bytes;
  }

  *release(): Steps {
    yield* this.#arrivals.release(false);
    yield* this.#records.order.release(true);
    this.#heap.free(this.address);
  }

  #idOf(record: Address): StreamId {
    return StreamId.load(this.#heap, record, ENTRY_ID);
  }

  #arrivalOf(record: Address): number {
    return Number(readUnsigned(this.#heap, record, ARRIVAL));
  }

  #remove(record: Address): void {
    this.#arrivals.remove(this.#arrivalOf(record), record);
    this.#records.order.remove(0, record);
    this.#heap.free(record);
  }
}

/** What a stream remembers in order to tell a repeat of `XADD ... IDMP`. Expired records go as others come. */
export class Producers implements IdmpLimits {
  readonly #heap: Heap;
  readonly #producers: NameTree;

  constructor(
    heap: Heap,
    readonly address: Address,
  ) {
    this.#heap = heap;
    this.#producers = new NameTree(heap, address, PRODUCERS, PRODUCER_CELLS);
  }

  static create(heap: Heap, { duration, maxSize }: IdmpLimits): Producers {
    const address = heap.allocateZeroed(4 * (PRODUCERS + TREE_CELLS));
    heap.setCell(address, DURATION, duration);
    heap.setCell(address, MAX_SIZE, maxSize);
    heap.rarities.producers++;
    return new Producers(heap, address);
  }

  get duration(): number {
    return this.#heap.cell(this.address, DURATION);
  }

  get maxSize(): number {
    return this.#heap.cell(this.address, MAX_SIZE);
  }

  get size(): number {
    return this.#producers.order.size;
  }

  get added(): Int {
    return readUnsigned(this.#heap, this.address, ADDED);
  }

  get duplicates(): Int {
    return readUnsigned(this.#heap, this.address, DUPLICATES);
  }

  setCounts(added: Int, duplicates: Int): void {
    writeWide(this.#heap, this.address, ADDED, added);
    writeWide(this.#heap, this.address, DUPLICATES, duplicates);
  }

  /** The records whose entries are older than this have expired. */
  horizon(now: number): number {
    return now - 1000 * this.duration;
  }

  find(pid: Slice, iid: Slice, now: number): StreamId | undefined {
    const producer = this.#producer(pid);
    return producer && this.#expire(producer, now) ? producer.find(iid) : undefined;
  }

  /** Finds a producer or makes it. */
  open(pid: Slice): Producer {
    return this.#producer(pid) ?? new Producer(this.#heap, this.#producers.add(pid));
  }

  record(pid: Slice, iid: Slice, id: StreamId, now: number): void {
    this.#sweep(now);
    const producer = this.open(pid);
    producer.add(iid, id);
    if (producer.size > this.maxSize) producer.dropOldest(1);
    this.setCounts(countOn(this.added), this.duplicates);
  }

  /** In the order of their names. */
  forEach(visit: (producer: Producer) => void): void {
    this.#producers.forEach((block) => visit(new Producer(this.#heap, block)));
  }

  copyFrom(other: Producers): void {
    this.setCounts(other.added, other.duplicates);
    other.forEach((producer) => {
      const copy = this.open(producer.name);
      producer.forEach((iid, id) => copy.add(iid, id));
    });
  }

  memory(): number {
    let bytes = this.#heap.sizeOf(this.address) + this.#producers.order.memory();
    this.forEach((producer) => {
      bytes += producer.memory();
    });
    return bytes;
  }

  *release(): Steps {
    const { order } = this.#producers;
    this.#heap.rarities.producers--;
    for (let rank = 0; rank < order.size; rank++) yield* new Producer(this.#heap, order.at(rank)).release();
    yield* order.release(false);
    this.#heap.free(this.address);
  }

  #producer(pid: Slice): Producer | undefined {
    const block = this.#producers.find(pid);
    return block === 0 ? undefined : new Producer(this.#heap, block);
  }

  /** Returns false if the producer has no record left, and is gone. */
  #expire(producer: Producer, now: number): boolean {
    producer.dropOldest(producer.countBefore(this.horizon(now)));
    if (producer.size > 0) return true;
    this.#producers.order.remove(0, producer.address);
    finish(producer.release());
    return false;
  }

  /** Looks at more producers than a record can add, so that those which never come back do not pile up. */
  #sweep(now: number): void {
    let rank = this.#heap.cell(this.address, SWEPT);
    for (let left = SWEPT_AT_ONCE; left > 0 && this.size > 0; left--) {
      rank %= this.size;
      if (this.#expire(new Producer(this.#heap, this.#producers.order.at(rank)), now)) rank++;
    }
    this.#heap.setCell(this.address, SWEPT, rank);
  }
}

export interface ReadonlyProducers extends IdmpLimits, Readonly<Pick<Producers, 'added' | 'duplicates' | 'horizon'>> {
  forEach(visit: (producer: Pick<Producer, 'size' | 'countBefore'>) => void): void;
}
