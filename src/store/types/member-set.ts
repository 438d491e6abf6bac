import { EMPTY, type Slice } from '../../support/bytes/slice';
import { parseInteger } from '../../support/numbers/integers';
import { Pack } from '../tables/pack';
import { Table } from '../tables/table';
import type { DataType, Entry, ValueOwner } from './data-type';
import { TYPE_NAMES } from './data-type';
import { Dictionary } from './dictionary';
import type { ReadonlyMembers } from './members';
import { MAX_PACKED_BYTES, MAX_PACKED_INTEGERS, MAX_PACKED_MEMBERS } from './members';

export class MemberSet extends Dictionary {
  /** Where the last search among integers ended. A set operation looks them up in order, so the next starts here. */
  #finger = 0;
  readonly #owner: ValueOwner;

  constructor(owner: ValueOwner, entry: Entry) {
    super(owner, entry, 1);
    this.#owner = owner;
  }

  /** Whether it is packed and has only ever held integers, which it then keeps in ascending order. */
  get isIntegers(): boolean {
    return this.content instanceof Pack && !this.#owner.isEdited(this.entry);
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
    content.insert(ascending ? this.#finger : content.size, member, content.size >> 3);
    if (!ascending) this.#owner.markEdited(this.entry);
    this.#owner.repack(this.entry, content.address);
    return true;
  }

  protected override positionOf(pack: Pack, member: Slice): number {
    if (!this.isIntegers) return pack.find(member, 1);
    const position = pack.searchIntegers(member, this.#finger);
    this.#finger = position;
    return position < pack.size && pack.holdsAt(position, member) ? position : -1;
  }
}

export type ReadonlyMemberSet = ReadonlyMembers<Slice> & Readonly<Pick<MemberSet, 'isIntegers'>>;

export const SET: DataType<MemberSet, ReadonlyMemberSet> = {
  code: TYPE_NAMES.indexOf('set'),
  open: (owner, entry) => new MemberSet(owner, entry),
};
