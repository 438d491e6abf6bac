import { CELLS, Slice } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import type { Address } from '../memory/blocks';
import type { Heap, Structure } from '../memory/heap';
import { RankTree, TREE_CELLS } from '../tables/rank-tree';
import { TABLE_CELLS, Table } from '../tables/table';
import { feedAgainst } from './members';

export const SCORE_BYTES = 8;
const LOOK_AHEAD = 32;
/** Enough for a node on every level to split. */
const TREE_ROOM = 8192;

export function readScore({ bytes, start }: Slice): number {
  const cells = bytes[CELLS];
  return cells === undefined ? bytes.readDoubleLE(start) : cells.getFloat64(start, true);
}

export function writeScore({ bytes, start }: Slice, score: number): void {
  const cells = bytes[CELLS];
  if (cells === undefined) bytes.writeDoubleLE(score, start);
  else cells.setFloat64(start, score, true);
}

/** Takes a score's place until `writeScore` fills it. */
export const SCORE_ROOM: Slice = Slice.of(Buffer.alloc(SCORE_BYTES));

/** A large sorted set: a table from member to score, and a tree of that table's records in order. */
export class ScoreTable implements Structure {
  readonly address: Address;
  readonly table: Table;
  readonly order: RankTree;
  readonly #heap: Heap;

  constructor(heap: Heap, address: Address) {
    const table = new Table(heap, address);
    this.address = address;
    this.table = table;
    this.order = new RankTree(heap, address, TABLE_CELLS, (a, b) => table.key(a).compare(table.key(b)));
    this.#heap = heap;
  }

  static create(heap: Heap): ScoreTable {
    return new ScoreTable(heap, Table.create(heap, 0, TREE_CELLS).address);
  }

  get isHollow(): boolean {
    return this.table.isHollow;
  }

  scoreOf(record: Address): number {
    return readScore(this.table.value(record));
  }

  set(member: Slice, score: number): void {
    // The table and the tree must agree, so neither may run out of room.
    this.#heap.reserve(TREE_ROOM + member.length);
    let record = this.table.find(member);
    if (record === 0) {
      record = this.table.add(member, SCORE_ROOM);
    } else {
      this.table.willChange(member);
      this.order.remove(this.scoreOf(record), record);
    }
    writeScore(this.table.value(record), score);
    this.order.insert(score, record);
  }

  delete(member: Slice): boolean {
    const record = this.table.find(member);
    if (record === 0) return false;
    this.order.remove(this.scoreOf(record), record);
    this.table.remove(record, member);
    return true;
  }

  /** Members' slots in the table are scattered, so several are read together. */
  removeRange(from: number, to: number): void {
    const { table } = this;
    if (to - from === 1) {
      const record = this.order.at(from);
      this.order.removeRange(from, to);
      table.remove(record, table.key(record));
      return;
    }
    for (let end = to; end > from; end -= LOOK_AHEAD) {
      const start = Math.max(from, end - LOOK_AHEAD);
      const records: Address[] = [];
      this.order.forEach(start, end, (record) => records.push(record));
      const members = records.map((record) => table.key(record));
      if (table.isVast) table.prefetch(members);
      this.order.removeRange(start, end);
      for (const [index, record] of records.entries()) table.remove(record, members[index]);
    }
  }

  clone(heap: Heap): Address {
    const copy = new ScoreTable(heap, this.table.clone(heap));
    copy.order.disown();
    feedAgainst<number>(
      copy.table,
      (add) => this.order.forEach(0, this.order.size, (record, score) => add(this.table.key(record), score)),
      (member, score) => copy.order.append(score, copy.table.find(member)),
    );
    return copy.address;
  }

  memory(): number {
    return this.table.memory() + this.order.memory();
  }

  *release(): Steps {
    yield* this.order.release(false);
    yield* this.table.release();
  }
}
