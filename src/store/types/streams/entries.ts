import type { Slice } from '../../../support/bytes/slice';
import { partition } from '../../../support/numbers/integers';
import { STOP } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import { BlockRow, ROW_CELLS } from '../../tables/block-row';
import type { StreamId } from './stream-id';
import { type StreamEntry, StreamNode } from './stream-node';

export interface NodeLimits {
  readonly streamNodeMaxEntries: number;
  readonly streamNodeMaxBytes: number;
}

/** The cells that the entries keep in their stream's block: how many they are, and the row of nodes. */
export const ENTRIES_CELLS: number = 1 + ROW_CELLS;
const LARGEST_NODE = 2 ** 30;
const LARGEST_GUESS = 4096;

/** The entries of a stream, in the order of their IDs. */
export class Entries {
  readonly nodes: BlockRow;
  readonly #heap: Heap;
  readonly #owner: Address;
  readonly #sizeCell: number;

  constructor(heap: Heap, owner: Address, cell: number) {
    this.nodes = new BlockRow(heap, owner, cell + 1);
    this.#heap = heap;
    this.#owner = owner;
    this.#sizeCell = cell;
  }

  get size(): number {
    return this.#heap.cell(this.#owner, this.#sizeCell);
  }

  get first(): StreamEntry | undefined {
    return this.size === 0 ? undefined : this.#node(0).first();
  }

  get last(): StreamEntry | undefined {
    if (this.size === 0) return undefined;
    const node = this.#node(this.nodes.count - 1);
    let entry: StreamEntry | undefined = node.last();
    while (entry?.isDeleted) entry = node.before(entry);
    return entry;
  }

  find(id: StreamId): StreamEntry | undefined {
    let found: StreamEntry | undefined;
    this.forEach(id, id, 1, (entry) => {
      found = entry;
    });
    return found;
  }

  /** Visits up to `limit` entries from `first` to `last`, both included, from either end. Returns how many. */
  forEach(
    first: StreamId,
    last: StreamId,
    limit: number,
    visit: (entry: StreamEntry) => unknown,
    reverse = false,
  ): number {
    const [from, to, step] = reverse ? [last, first, -1] : [first, last, 1];
    let visited = 0;
    let hasStarted = false;
    for (let index = this.#nodeFor(from); index >= 0 && index < this.nodes.count && limit > 0; index += step) {
      const node = this.#node(index);
      let entry = hasStarted ? (reverse ? node.last() : node.first()) : seek(node, from, reverse);
      for (hasStarted = true; entry; entry = reverse ? node.before(entry) : node.after(entry)) {
        if (entry.isDeleted) continue;
        if (step * entry.id.compare(to) > 0) return visited;
        visited++;
        if (visit(entry) === STOP || visited === limit) return visited;
      }
    }
    return visited;
  }

  /** Adds an entry whose ID is above all others. */
  append(id: StreamId, words: readonly Slice[], limits: NodeLimits): void {
    const index = this.nodes.count - 1;
    const tail = index < 0 ? undefined : this.#edit(index);
    const fits = tail && tail.spareBytes >= StreamNode.roomFor(words) && !isFull(tail, words, limits);
    (fits ? tail : this.#makeRoom(tail, id, words, limits)).append(id, words);
    this.#grew(1);
  }

  #makeRoom(tail: StreamNode | undefined, id: StreamId, words: readonly Slice[], limits: NodeLimits): StreamNode {
    const index = this.nodes.count - 1;
    const room = StreamNode.roomFor(words);
    if (tail && !isFull(tail, words, limits)) return this.#resize(index, tail, room + (tail.bodyBytes >> 1));
    const filled = tail?.bodyBytes ?? 0;
    if (tail) this.nodes.moved(index, tail.address, -tail.seal());
    // A node is likely to end up as large as the one before it.
    const node = StreamNode.start(this.#heap, id, words, filled === 0 ? 0 : Math.min(filled + room, LARGEST_GUESS));
    this.nodes.insert(index + 1, node.address);
    return node;
  }

  /** Adds a node whose IDs are above all others. */
  adopt(node: StreamNode): void {
    this.nodes.insert(this.nodes.count, node.address);
    this.#grew(node.live);
  }

  delete(id: StreamId): boolean {
    const entry = this.find(id);
    if (entry) this.#delete(this.#nodeFor(id), entry);
    return entry !== undefined;
  }

  /**
   * Removes the oldest entries, down to a length or up to an ID, and returns how many.
   * Given a `limit`, it removes only whole nodes, and no more entries than that.
   */
  trim(threshold: number | StreamId, limit: number | undefined): number {
    const before = this.size;
    const byLength = typeof threshold === 'number';
    while (this.size > (byLength ? threshold : 0)) {
      const node = this.#node(0);
      const goes = byLength ? this.size - node.live >= threshold : node.last().id.compare(threshold) < 0;
      if (!goes || before - this.size + node.live > (limit ?? Infinity)) break;
      this.#grew(-node.live);
      this.nodes.remove(0);
    }
    while (limit === undefined && this.size > (byLength ? threshold : 0)) {
      const entry = this.#node(0).first();
      if (!byLength && entry.id.compare(threshold) >= 0) break;
      this.#delete(0, entry);
    }
    return before - this.size;
  }

  /** Trims entry by entry, skipping those that `mayRemove` refuses. Stops before a node that could exceed `limit`. */
  trimWhere(threshold: number | StreamId, limit: number | undefined, mayRemove: (id: StreamId) => boolean): number {
    const before = this.size;
    const byLength = typeof threshold === 'number';
    for (let index = 0; index < this.nodes.count; ) {
      const node = this.#node(index);
      if (before - this.size + node.live > (limit ?? Infinity)) break;
      let isGone = false;
      for (let entry: StreamEntry | undefined = node.first(); entry; entry = isGone ? undefined : node.after(entry)) {
        if (entry.isDeleted) continue;
        if (byLength ? this.size <= threshold : entry.id.compare(threshold) >= 0) return before - this.size;
        if (!mayRemove(entry.id)) continue;
        isGone = node.live === 1;
        this.#delete(index, entry);
      }
      if (!isGone) index++;
    }
    return before - this.size;
  }

  #node(index: number): StreamNode {
    return new StreamNode(this.#heap, this.nodes.at(index));
  }

  #edit(index: number): StreamNode {
    return new StreamNode(this.#heap, this.nodes.edit(index));
  }

  /** The last node that starts at or before `id`, or else the first. */
  #nodeFor(id: StreamId): number {
    const startsBy = (index: number): boolean => StreamNode.baseOf(this.#heap, this.nodes.at(index)).compare(id) <= 0;
    const last = this.nodes.count - 1;
    return last >= 0 && startsBy(last) ? last : Math.max(0, partition(last, startsBy) - 1);
  }

  #delete(index: number, entry: StreamEntry): void {
    const node = this.#edit(index);
    if (node.live === 1) this.nodes.remove(index);
    else node.delete(entry);
    this.#grew(-1);
  }

  #resize(index: number, node: StreamNode, spare: number): StreamNode {
    const heap = this.#heap;
    const resized = node.resized(spare);
    this.nodes.moved(index, resized.address, heap.sizeOf(resized.address) - heap.sizeOf(node.address));
    heap.free(node.address);
    return resized;
  }

  #grew(entries: number): void {
    this.#heap.setCell(this.#owner, this.#sizeCell, this.size + entries);
  }
}

function isFull(node: StreamNode, words: readonly Slice[], limits: NodeLimits): boolean {
  let bytes = node.listpackBytes;
  for (let i = 0; i < words.length; i++) bytes += words[i].length;
  return (
    node.entryCount >= (limits.streamNodeMaxEntries || Infinity) ||
    bytes >= Math.min(limits.streamNodeMaxBytes || Infinity, LARGEST_NODE)
  );
}

/** The node's first live entry that is not before `id` or, in reverse, its last that is not after it. */
function seek(node: StreamNode, id: StreamId, reverse: boolean): StreamEntry | undefined {
  const step = reverse ? -1 : 1;
  let entry: StreamEntry | undefined = reverse ? node.last() : node.first();
  if (step * entry.id.compare(id) < 0 && !reverse && isNearEnd(node, id)) return seekFromEnd(node, id);
  while (entry && (entry.isDeleted || step * entry.id.compare(id) < 0))
    entry = reverse ? node.before(entry) : node.after(entry);
  return entry;
}

/** Whether `id` is nearer the node's last ID than its first, as it is for a reader that keeps up. */
function isNearEnd(node: StreamNode, id: StreamId): boolean {
  const last = node.last().id;
  const part = last.time === node.base.time ? 'sequence' : 'time';
  return 2 * Number(id[part]) > Number(node.base[part]) + Number(last[part]);
}

function seekFromEnd(node: StreamNode, id: StreamId): StreamEntry | undefined {
  let found: StreamEntry | undefined;
  for (let entry: StreamEntry | undefined = node.last(); entry; entry = node.before(entry)) {
    if (entry.isDeleted) continue;
    if (entry.id.compare(id) < 0) break;
    found = entry;
  }
  return found;
}
