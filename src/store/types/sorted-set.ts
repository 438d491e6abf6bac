import { randomBelow } from '../../support/integers';
import type { Slice } from '../../support/slice';
import type { Address } from '../heap';
import { type Entry, type Keyspace, type Kind, TYPE_NAMES } from '../keyspace';
import { Pack, packedSize } from '../pack';
import { MAX_PACKED_BYTES, MAX_PACKED_MEMBERS, type Members, type Visitor } from './members';
import { readScore, SCORE_BYTES, SCORE_ROOM, ScoreTable, writeScore } from './score-table';

const PACKED_SCORE_BYTES = packedSize(SCORE_BYTES);

function scoreAfter(pack: Pack, position: number): number {
  return readScore(pack.at(pack.next(position)));
}

function following(pack: Pack, position: number): number {
  return pack.next(position) + PACKED_SCORE_BYTES;
}

/** A view, made for one command, of a sorted set: members and scores in order in a pack, or a `ScoreTable`. */
export class SortedSet implements Members<number> {
  readonly #keyspace: Keyspace;
  readonly #entry: Entry;
  #content: Pack | ScoreTable;

  constructor(keyspace: Keyspace, entry: Entry) {
    const held = keyspace.held(entry);
    this.#keyspace = keyspace;
    this.#entry = entry;
    this.#content = typeof held === 'number' ? new Pack(keyspace.heap, held) : (held as ScoreTable);
  }

  get size(): number {
    return this.#content instanceof Pack ? this.#content.count >> 1 : this.#content.table.size;
  }

  get isPacked(): boolean {
    return this.#content instanceof Pack;
  }

  get(member: Slice): number | undefined {
    const content = this.#content;
    if (content instanceof Pack) {
      const position = content.find(member, 2);
      return position < 0 ? undefined : scoreAfter(content, position);
    }
    const record = content.table.find(member);
    return record === 0 ? undefined : content.scoreOf(record);
  }

  set(member: Slice, score: number): void {
    const pack = this.#content;
    const fits =
      member.length <= MAX_PACKED_BYTES && (this.size < MAX_PACKED_MEMBERS || this.get(member) !== undefined);
    if (!(pack instanceof Pack && fits)) {
      this.unpack().set(member, score);
      return;
    }
    const needed = packedSize(member.length) + PACKED_SCORE_BYTES;
    pack.reserve(needed, pack.size >> 3);
    this.delete(member);
    const position = pack.positionOf(
      2 * this.countBefore((other, name) => (other - score || name.compare(member)) < 0),
    );
    pack.insert(position, member);
    pack.insert(pack.next(position), SCORE_ROOM);
    // Adding zero turns -0 into 0, as Redis's packed form does.
    writeScore(pack.at(pack.next(position)), score + 0);
    this.#keyspace.rehold(this.#entry, pack.address);
  }

  delete(member: Slice): boolean {
    const rank = this.rank(member);
    if (rank !== undefined) this.removeRange(rank, rank + 1);
    return rank !== undefined;
  }

  rank(member: Slice): number | undefined {
    const content = this.#content;
    if (content instanceof ScoreTable) {
      const record = content.table.find(member);
      return record === 0 ? undefined : content.order.rankOf(content.scoreOf(record), record);
    }
    for (let position = 0, rank = 0; position < content.size; position = following(content, position), rank++) {
      if (content.holdsAt(position, member)) return rank;
    }
    return undefined;
  }

  /** The length of the first run of members for which `precedes` holds. */
  countBefore(precedes: (score: number, member: Slice) => boolean): number {
    const content = this.#content;
    if (content instanceof ScoreTable) {
      return content.order.countBefore((score, record) => precedes(score, content.table.key(record)));
    }
    let count = 0;
    for (let position = 0; position < content.size; position = following(content, position), count++) {
      if (!precedes(scoreAfter(content, position), content.at(position))) break;
    }
    return count;
  }

  /** Visits the ranks from `from` up to but not including `to`. */
  range(from: number, to: number, visit: Visitor<number>): void {
    const content = this.#content;
    if (content instanceof ScoreTable) {
      content.order.forEach(from, to, (record, score) => visit(content.table.key(record), score));
      return;
    }
    if (from >= to) return;
    for (let rank = from, at = content.positionOf(2 * from); rank < to; rank++, at = following(content, at)) {
      visit(content.at(at), scoreAfter(content, at));
    }
  }

  removeRange(from: number, to: number): void {
    const content = this.#content;
    if (content instanceof Pack)
      content.remove(content.positionOf(2 * from), content.positionOf(2 * to), 2 * (to - from));
    else for (let rank = to - 1; rank >= from; rank--) content.removeAt(rank);
  }

  forEach(visit: Visitor<number>): void {
    this.range(0, this.size, visit);
  }

  scan(cursor: number, count: number, visit: Visitor<number>): number {
    const content = this.#content;
    if (content instanceof Pack) {
      this.forEach(visit);
      return 0;
    }
    const records: Address[] = [];
    const next = content.table.index.scan(cursor, count, records);
    for (const record of records) visit(content.table.key(record), content.scoreOf(record));
    return next;
  }

  visitRandom(visit: Visitor<number>): void {
    const rank = randomBelow(this.size);
    this.range(rank, rank + 1, visit);
  }

  unpack(): ScoreTable {
    const content = this.#content;
    if (content instanceof ScoreTable) return content;
    const table = new ScoreTable(this.#keyspace.heap);
    this.range(0, this.size, (member, score) => table.set(member, score));
    this.#keyspace.heap.free(content.address);
    this.#keyspace.rehold(this.#entry, table);
    this.#content = table;
    return table;
  }
}

export const SORTED_SET: Kind<SortedSet> = {
  code: TYPE_NAMES.indexOf('zset'),
  blank: (heap) => Pack.allocate(heap, 0),
  open: (keyspace, entry) => new SortedSet(keyspace, entry),
};
