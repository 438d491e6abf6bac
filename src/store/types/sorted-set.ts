import type { Slice } from '../../support/bytes/slice';
import { randomBelow } from '../../support/numbers/integers';
import { STOP } from '../../support/visiting';
import { Pack, packedSize } from '../tables/pack';
import { type DataType, type Entry, TYPE_NAMES, type ValueOwner } from './data-type';
import type { ReadonlyMembers } from './members';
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
  readonly #owner: ValueOwner;
  readonly #entry: Entry;
  #content: Pack | ScoreTable;

  constructor(owner: ValueOwner, entry: Entry) {
    const heap = owner.heap;
    const address = owner.handle(entry);
    this.#owner = owner;
    this.#entry = entry;
    this.#content = owner.isPacked(entry) ? new Pack(heap, address) : new ScoreTable(heap, address);
  }

  get size(): number {
    return this.#content instanceof Pack ? this.#content.count >> 1 : this.#content.table.size;
  }

  get isPacked(): boolean {
    return this.#content instanceof Pack;
  }

  get isVast(): boolean {
    return this.#content instanceof ScoreTable && this.#content.table.isVast;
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
    this.#owner.repack(this.#entry, pack.address);
  }

  delete(member: Slice): boolean {
    if (this.#content instanceof ScoreTable) return this.#content.delete(member);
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

  /** The length of the first run of members whose score is below `limit` or, with `inclusive`, not above it. */
  countBelow(limit: number, inclusive: boolean): number {
    const precedes = (score: number): boolean => score < limit || (inclusive && score === limit);
    return this.#content instanceof ScoreTable ? this.#content.order.countBefore(precedes) : this.countBefore(precedes);
  }

  /** Visits the ranks from `from` up to but not including `to`, or the same in reverse. */
  range(from: number, to: number, visit: Visitor<number>, reverse = false): void {
    const content = this.#content;
    if (content instanceof ScoreTable) {
      content.order.forEach(from, to, (record, score) => visit(content.table.key(record), score), reverse);
      return;
    }
    if (from >= to) return;
    let at = content.positionOf(2 * (reverse ? to : from));
    for (let left = to - from; left > 0; left--) {
      if (reverse) at = content.previous(at - PACKED_SCORE_BYTES);
      if (visit(content.at(at), scoreAfter(content, at)) === STOP) return;
      if (!reverse) at = following(content, at);
    }
  }

  removeRange(from: number, to: number): void {
    const content = this.#content;
    if (content instanceof Pack)
      content.remove(content.positionOf(2 * from), content.positionOf(2 * to), 2 * (to - from));
    else content.removeRange(from, to);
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
    const { table } = content;
    return table.index.scan(cursor, count, (record) => visit(table.key(record), content.scoreOf(record)));
  }

  visitRandom(visit: Visitor<number>): void {
    const rank = randomBelow(this.size);
    this.range(rank, rank + 1, visit);
  }

  prefetch(members: readonly Slice[]): void {
    if (this.#content instanceof ScoreTable) this.#content.table.prefetch(members);
  }

  /** Prepares for this many members, if that is more than a pack holds. */
  expect(count: number): void {
    if (count > MAX_PACKED_MEMBERS) this.unpack().table.index.expect(count);
  }

  unpack(): ScoreTable {
    const content = this.#content;
    if (content instanceof ScoreTable) return content;
    const table = ScoreTable.create(this.#owner.heap);
    this.range(0, this.size, (member, score) => table.set(member, score));
    this.#owner.unpack(this.#entry, table.address);
    this.#content = table;
    return table;
  }
}

export type ReadonlySortedSet = ReadonlyMembers<number> &
  Readonly<Pick<SortedSet, 'rank' | 'countBefore' | 'countBelow' | 'range'>>;

export const SORTED_SET: DataType<SortedSet, ReadonlySortedSet> = {
  code: TYPE_NAMES.indexOf('zset'),
  open: (owner, entry) => new SortedSet(owner, entry),
};
