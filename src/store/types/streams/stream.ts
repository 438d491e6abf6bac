import type { Slice } from '../../../support/bytes/slice';
import { countOn, type Int } from '../../../support/numbers/integers';
import type { Steps } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Heap, Structure } from '../../memory/heap';
import { readUnsigned, writeWide } from '../../memory/wide-cells';
import { TREE_CELLS } from '../../tables/rank-tree';
import { type DataType, TYPE_NAMES } from '../data-type';
import type { ReadonlyGroup } from './consumer-group';
import { ConsumerGroup, GROUP_CELLS } from './consumer-group';
import { ENTRIES_CELLS, Entries, type NodeLimits } from './entries';
import { NameTree } from './name-tree';
import { type IdmpLimits, Producers, type ReadonlyProducers } from './producers';
import { ID_CELLS, StreamId } from './stream-id';

const LAST_ID = 1;
const MAX_DELETED_ID = LAST_ID + ID_CELLS;
const ENTRIES_ADDED = MAX_DELETED_ID + ID_CELLS;
const PRODUCERS = ENTRIES_ADDED + 2;
const ENTRIES = PRODUCERS + 1;
const GROUPS = ENTRIES + ENTRIES_CELLS;

/** A view of a stream: its entries, its consumer groups, and the counts that tie them together. */
export class Stream implements Structure {
  readonly isHollow = false;
  readonly entries: Entries;

  constructor(
    readonly heap: Heap,
    readonly address: Address,
  ) {
    this.entries = new Entries(heap, address, ENTRIES);
  }

  static blank(heap: Heap): Address {
    return heap.allocateZeroed(4 * (GROUPS + TREE_CELLS));
  }

  get size(): number {
    return this.entries.size;
  }

  get lastId(): StreamId {
    return StreamId.load(this.heap, this.address, LAST_ID);
  }

  set lastId(id: StreamId) {
    id.store(this.heap, this.address, LAST_ID);
  }

  get maxDeletedId(): StreamId {
    return StreamId.load(this.heap, this.address, MAX_DELETED_ID);
  }

  set maxDeletedId(id: StreamId) {
    id.store(this.heap, this.address, MAX_DELETED_ID);
  }

  get entriesAdded(): Int {
    return readUnsigned(this.heap, this.address, ENTRIES_ADDED);
  }

  set entriesAdded(count: Int) {
    writeWide(this.heap, this.address, ENTRIES_ADDED, count);
  }

  get firstId(): StreamId {
    return this.entries.first?.id ?? StreamId.MIN;
  }

  /** The ID of the newest entry that is still there. */
  get topId(): StreamId {
    return this.entries.last?.id ?? StreamId.MIN;
  }

  get groupCount(): number {
    return this.#groups.order.size;
  }

  /** Undefined until the stream is given an idempotent ID, or limits other than the default. */
  get producers(): Producers | undefined {
    const address = this.heap.cell(this.address, PRODUCERS);
    return address === 0 ? undefined : new Producers(this.heap, address);
  }

  /** Forgets every producer, and keeps only the counts. */
  resetProducers(limits: IdmpLimits): Producers {
    const old = this.producers;
    const fresh = Producers.create(this.heap, limits);
    this.heap.setCell(this.address, PRODUCERS, fresh.address);
    if (!old) return fresh;
    fresh.setCounts(old.added, old.duplicates);
    this.heap.dispose(old);
    return fresh;
  }

  /** Adds an entry whose ID is above all others. */
  append(id: StreamId, words: readonly Slice[], limits: NodeLimits): void {
    this.entries.append(id, words, limits);
    this.lastId = id;
    this.entriesAdded = countOn(this.entriesAdded);
  }

  delete(id: StreamId): boolean {
    if (!this.entries.delete(id)) return false;
    if (id.compare(this.maxDeletedId) > 0) this.maxDeletedId = id;
    return true;
  }

  group(name: Slice): ConsumerGroup | undefined {
    const block = this.#groups.find(name);
    return block === 0 ? undefined : new ConsumerGroup(this.heap, block);
  }

  /** In the order of their names. */
  forEachGroup(visit: (group: ConsumerGroup) => void): void {
    this.#groups.forEach((block) => visit(new ConsumerGroup(this.heap, block)));
  }

  addGroup(name: Slice, lastId: StreamId, entriesRead: Int): ConsumerGroup {
    const group = new ConsumerGroup(this.heap, this.#groups.add(name));
    group.lastId = lastId;
    group.entriesRead = entriesRead;
    return group;
  }

  removeGroup(name: Slice): boolean {
    const group = this.group(name);
    if (!group) return false;
    this.#groups.order.remove(0, group.address);
    this.heap.dispose(group);
    return true;
  }

  /** Whether a group has yet to be given an entry, or has it pending. */
  isAwaited(id: StreamId): boolean {
    let isAwaited = false;
    this.forEachGroup((group) => {
      isAwaited ||= group.lastId.compare(id) < 0 || group.pending.find(id) !== undefined;
    });
    return isAwaited;
  }

  clone(heap: Heap): Address {
    const copy = new Stream(heap, heap.copyBlock(this.heap, this.address));
    copy.#groups.order.disown();
    heap.setCell(copy.address, PRODUCERS, 0);
    const { producers } = this;
    if (producers) copy.resetProducers(producers).copyFrom(producers);
    copy.entries.nodes.copyFrom(this.entries.nodes);
    this.forEachGroup((group) => copy.addGroup(group.name, group.lastId, group.entriesRead).copyFrom(group));
    return copy.address;
  }

  memory(): number {
    let bytes = this.heap.sizeOf(this.address) + this.entries.nodes.memory() + this.#groups.order.memory();
    this.forEachGroup((group) => {
      bytes += group.memory();
    });
    return bytes + (this.producers?.memory() ?? 0);
  }

  *release(): Steps {
    const { order } = this.#groups;
    yield* this.entries.nodes.release();
    for (let rank = 0; rank < order.size; rank++) yield* new ConsumerGroup(this.heap, order.at(rank)).release();
    yield* order.release(false);
    yield* this.producers?.release() ?? [];
    this.heap.free(this.address);
  }

  get #groups(): NameTree {
    return new NameTree(this.heap, this.address, GROUPS, GROUP_CELLS);
  }
}

export interface ReadonlyStream
  extends Readonly<
    Pick<Stream, 'size' | 'firstId' | 'lastId' | 'topId' | 'maxDeletedId' | 'entriesAdded' | 'groupCount'>
  > {
  readonly entries: Pick<Entries, 'size' | 'first' | 'last' | 'find' | 'forEach'> & {
    readonly nodes: { readonly count: number };
  };
  readonly producers: ReadonlyProducers | undefined;
  group(name: Slice): ReadonlyGroup | undefined;
  forEachGroup(visit: (group: ReadonlyGroup) => void): void;
}

export const STREAM: DataType<Stream, ReadonlyStream> = {
  code: TYPE_NAMES.indexOf('stream'),
  blank: Stream.blank,
  open: (owner, entry) => new Stream(owner.heap, owner.handle(entry)),
};
