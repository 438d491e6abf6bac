import { EMPTY, type Slice } from '../../support/bytes/slice';
import { randomBelow } from '../../support/numbers/integers';
import { STOP } from '../../support/visiting';
import type { Address } from '../memory/blocks';
import { Pack } from '../tables/pack';
import { Table } from '../tables/table';
import type { Entry, ValueSlot } from './data-type';
import { MAX_PACKED_FIELDS, type Members, type Visitor } from './members';

/**
 * A view, made for one command, of a key that is a pack while it is small and a table after that.
 * A set is a dictionary whose pack leaves the values out.
 */
export abstract class Dictionary implements Members<Slice> {
  protected content: Pack | Table;

  constructor(
    protected slot: ValueSlot,
    protected readonly entry: Entry,
    private readonly stride: 1 | 2,
  ) {
    const heap = slot.heap;
    const address = slot.handle(entry);
    this.content = slot.isPacked(entry) ? new Pack(heap, address) : new Table(heap, address);
  }

  get size(): number {
    return this.content instanceof Pack ? this.content.count / this.stride : this.content.size;
  }

  get isPacked(): boolean {
    return this.content instanceof Pack;
  }

  get isVast(): boolean {
    return this.content instanceof Table && this.content.isVast;
  }

  get(member: Slice): Slice | undefined {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.find(member);
      return record === 0 ? undefined : this.#valueOf(content, record);
    }
    const position = this.positionOf(content, member);
    return position < 0 ? undefined : this.#valueAfter(content, position);
  }

  delete(member: Slice): boolean {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.find(member);
      if (record !== 0) content.remove(record, member);
      return record !== 0;
    }
    const position = this.positionOf(content, member);
    if (position >= 0) content.remove(position, this.#following(content, position), this.stride);
    return position >= 0;
  }

  forEach(visit: Visitor<Slice>): void {
    const { content } = this;
    if (content instanceof Table) {
      content.index.forEach((record) => visit(content.key(record), this.#valueOf(content, record)));
      return;
    }
    for (let position = 0; position < content.size; position = this.#following(content, position)) {
      if (visit(content.at(position), this.#valueAfter(content, position)) === STOP) return;
    }
  }

  scan(cursor: number, count: number, visit: Visitor<Slice>): number {
    const { content } = this;
    if (content instanceof Pack) {
      this.forEach(visit);
      return 0;
    }
    return content.index.scan(cursor, count, (record) => visit(content.key(record), this.#valueOf(content, record)));
  }

  visitRandom(visit: Visitor<Slice>): void {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.index.random();
      visit(content.key(record), this.#valueOf(content, record));
      return;
    }
    const position = content.positionOf(randomBelow(content.count / this.stride) * this.stride);
    visit(content.at(position), this.#valueAfter(content, position));
  }

  prefetch(members: readonly Slice[]): void {
    if (this.content instanceof Table) this.content.prefetch(members);
  }

  /** Prepares for about this many members, if that is more than any pack holds. */
  expect(count: number): void {
    if (count > MAX_PACKED_FIELDS) this.unpack().index.expect(count);
  }

  unpack(): Table {
    const { content, slot, entry } = this;
    if (content instanceof Table) return content;
    const table = Table.create(slot.heap);
    this.forEach((member, value) => table.add(member, value));
    slot.unpack(entry, table.address);
    this.content = table;
    return table;
  }

  protected positionOf(pack: Pack, member: Slice): number {
    return pack.find(member, this.stride);
  }

  #valueOf(table: Table, record: Address): Slice {
    return this.stride === 2 ? table.value(record) : EMPTY;
  }

  #following(pack: Pack, position: number): number {
    return this.stride === 2 ? pack.next(pack.next(position)) : pack.next(position);
  }

  #valueAfter(pack: Pack, position: number): Slice {
    return this.stride === 2 ? pack.at(pack.next(position)) : EMPTY;
  }
}
