import { RankTree } from '../../support/rank-tree';
import { Slice } from '../../support/slice';
import type { Address, Heap, HeapObject } from '../heap';
import { Table } from '../table';

export const SCORE_BYTES = 8;
/** What a member costs in the tree's half-full arrays. */
const TREE_BYTES = 28;
const LOOK_AHEAD = 16;

export function readScore({ bytes, start }: Slice): number {
  return bytes.readDoubleLE(start);
}

export function writeScore({ bytes, start }: Slice, score: number): void {
  bytes.writeDoubleLE(score, start);
}

/** Takes a score's place until `writeScore` fills it. */
export const SCORE_ROOM: Slice = Slice.of(Buffer.alloc(SCORE_BYTES));

/** A large sorted set: a table from member to score, and a tree of that table's records in order. */
export class ScoreTable implements HeapObject {
  readonly table: Table;
  readonly order: RankTree<Address>;
  readonly #heap: Heap;

  constructor(heap: Heap) {
    const table = new Table(heap);
    this.#heap = heap;
    this.table = table;
    this.order = new RankTree((a, b) => table.key(a).compare(table.key(b)));
  }

  get isHollow(): boolean {
    return this.table.isHollow;
  }

  scoreOf(record: Address): number {
    return readScore(this.table.value(record));
  }

  set(member: Slice, score: number): void {
    let record = this.table.find(member);
    if (record === 0) {
      record = this.table.add(member, SCORE_ROOM);
      this.#heap.charge(TREE_BYTES);
    } else {
      this.order.remove(this.scoreOf(record), record);
    }
    writeScore(this.table.value(record), score);
    this.order.insert(score, record);
  }

  removeAt(rank: number): void {
    if (this.table.isLarge && this.table.size % LOOK_AHEAD === 0) this.#prefetchAround(rank);
    this.table.remove(this.order.removeAt(rank));
    this.#heap.charge(-TREE_BYTES);
  }

  /** Members tend to be removed in runs, from either end, and their slots in the table are scattered. */
  #prefetchAround(rank: number): void {
    const from = Math.max(0, Math.min(rank, this.table.size - LOOK_AHEAD));
    const members: Slice[] = [];
    this.order.forEach(from, from + LOOK_AHEAD, (record) => members.push(this.table.key(record)));
    this.table.prefetch(members);
  }

  clone(heap: Heap): ScoreTable {
    const copy = new ScoreTable(heap);
    this.order.forEach(0, this.order.size, (record, score) => copy.set(this.table.key(record), score));
    return copy;
  }

  memory(): number {
    return this.table.memory() + TREE_BYTES * this.table.size;
  }

  free(): void {
    this.#heap.charge(-TREE_BYTES * this.table.size);
    this.table.free();
  }
}
