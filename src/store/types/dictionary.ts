import { parseInteger, randomBelow } from '../../support/integers';
import { EMPTY, type Slice } from '../../support/slice';
import type { Address } from '../heap';
import { type Entry, type Keyspace, type Kind, TYPE_NAMES } from '../keyspace';
import { Pack, packedSize } from '../pack';
import { Table } from '../table';
import {
  MAX_PACKED_BYTES,
  MAX_PACKED_FIELDS,
  MAX_PACKED_INTEGERS,
  MAX_PACKED_MEMBERS,
  type Members,
  type Visitor,
} from './members';

const MINUS = 45;

/**
 * A view, made for one command, of a key that is a pack while it is small and a table after that.
 * A set is a dictionary whose pack leaves the values out.
 */
abstract class Dictionary implements Members<Slice> {
  protected content: Pack | Table;

  constructor(
    protected readonly keyspace: Keyspace,
    protected readonly entry: Entry,
    private readonly stride: 1 | 2,
  ) {
    const held = keyspace.held(entry);
    this.content = typeof held === 'number' ? new Pack(keyspace.heap, held) : (held as Table);
  }

  get size(): number {
    return this.content instanceof Pack ? this.content.count / this.stride : this.content.size;
  }

  get isPacked(): boolean {
    return this.content instanceof Pack;
  }

  get(member: Slice): Slice | undefined {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.find(member);
      return record === 0 ? undefined : content.value(record);
    }
    const position = content.find(member, this.stride);
    return position < 0 ? undefined : this.#valueAfter(content, position);
  }

  delete(member: Slice): boolean {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.find(member);
      if (record !== 0) content.remove(record, member);
      return record !== 0;
    }
    const position = content.find(member, this.stride);
    if (position >= 0) content.remove(position, this.#following(content, position), this.stride);
    return position >= 0;
  }

  forEach(visit: Visitor<Slice>): void {
    const { content } = this;
    if (content instanceof Table) {
      content.index.forEach((record) => {
        visit(content.key(record), content.value(record));
      });
      return;
    }
    for (let position = 0; position < content.size; position = this.#following(content, position)) {
      visit(content.at(position), this.#valueAfter(content, position));
    }
  }

  scan(cursor: number, count: number, visit: Visitor<Slice>): number {
    const { content } = this;
    if (content instanceof Pack) {
      this.forEach(visit);
      return 0;
    }
    const records: Address[] = [];
    const next = content.index.scan(cursor, count, records);
    for (const record of records) visit(content.key(record), content.value(record));
    return next;
  }

  visitRandom(visit: Visitor<Slice>): void {
    const { content } = this;
    if (content instanceof Table) {
      const record = content.index.random();
      visit(content.key(record), content.value(record));
      return;
    }
    const position = content.positionOf(randomBelow(this.size) * this.stride);
    visit(content.at(position), this.#valueAfter(content, position));
  }

  unpack(): Table {
    const { content, keyspace } = this;
    if (content instanceof Table) return content;
    const table = new Table(keyspace.heap);
    this.forEach((member, value) => {
      table.add(member, value);
    });
    keyspace.heap.free(content.address);
    keyspace.rehold(this.entry, table);
    this.content = table;
    return table;
  }

  #following(pack: Pack, position: number): number {
    return this.stride === 2 ? pack.next(pack.next(position)) : pack.next(position);
  }

  #valueAfter(pack: Pack, position: number): Slice {
    return this.stride === 2 ? pack.at(pack.next(position)) : EMPTY;
  }
}

export class Hash extends Dictionary {
  /** Returns whether the field is new. */
  set(field: Slice, value: Slice): boolean {
    const { content } = this;
    if (content instanceof Pack && field.length <= MAX_PACKED_BYTES && value.length <= MAX_PACKED_BYTES) {
      const position = content.find(field, 2);
      if (position >= 0 || this.size < MAX_PACKED_FIELDS) {
        if (position >= 0) {
          content.replace(content.next(position), value);
        } else {
          content.reserve(packedSize(field.length) + packedSize(value.length));
          content.append(field);
          content.append(value);
        }
        this.keyspace.rehold(this.entry, content.address);
        return position < 0;
      }
    }
    const table = this.unpack();
    const record = table.find(field);
    if (record === 0) table.add(field, value);
    else table.setValue(record, field, value);
    return record === 0;
  }
}

/** Compares integers in their canonical spelling. */
function compareIntegers(a: Slice, b: Slice): number {
  const negative = a.byteAt(0) === MINUS;
  if (negative !== (b.byteAt(0) === MINUS)) return negative ? -1 : 1;
  const bySize = a.length - b.length || a.compare(b);
  return negative ? -bySize : bySize;
}

export class MemberSet extends Dictionary {
  /** Whether it is packed and has only ever held integers, which it then keeps in ascending order. */
  get isIntegers(): boolean {
    return this.isPacked && !this.keyspace.isEdited(this.entry);
  }

  /** Returns whether the member is new. */
  add(member: Slice): boolean {
    const { content, size } = this;
    if (this.get(member) !== undefined) return false;
    const ascending = this.isIntegers && parseInteger(member) !== undefined;
    const fits = ascending
      ? size < MAX_PACKED_INTEGERS
      : size < MAX_PACKED_MEMBERS && member.length <= MAX_PACKED_BYTES;
    if (content instanceof Table || !fits) {
      this.unpack().add(member, EMPTY);
      return true;
    }
    let position = content.size;
    while (ascending && position > 0 && compareIntegers(content.at(content.previous(position)), member) > 0) {
      position = content.previous(position);
    }
    content.insert(position, member, content.size >> 3);
    if (!ascending) this.keyspace.markEdited(this.entry);
    this.keyspace.rehold(this.entry, content.address);
    return true;
  }
}

export const HASH: Kind<Hash> = {
  code: TYPE_NAMES.indexOf('hash'),
  blank: (heap) => Pack.allocate(heap, 0),
  open: (keyspace, entry) => new Hash(keyspace, entry, 2),
};

export const SET: Kind<MemberSet> = {
  code: TYPE_NAMES.indexOf('set'),
  blank: (heap) => Pack.allocate(heap, 0),
  open: (keyspace, entry) => new MemberSet(keyspace, entry, 1),
};
