import type { Address } from './blocks';
import type { Heap } from './heap';

/** A key's record in the keyspace table. Zero is no key. */
export type Entry = Address;

export const TYPE_NAMES = ['string', 'list', 'set', 'zset', 'hash', 'stream'] as const;
export type TypeName = (typeof TYPE_NAMES)[number];
export const STRING_TYPE = 0;
export const HASH_TYPE: number = TYPE_NAMES.indexOf('hash');
/** How a hash is recorded once any of its fields has had a deadline. To commands it is still of `HASH_TYPE`. */
export const TIMED_HASH_FORM: number = TYPE_NAMES.length;

/** Where a collection's pack or structure is kept. */
export interface Shelf {
  readonly heap: Heap;
  /** The address of the entry's pack or structure. */
  handle(entry: Entry): Address;
  isPacked(entry: Entry): boolean;
  /** Records that a pack has moved. */
  repack(entry: Entry, pack: Address): void;
  /** Frees a pack, whose content is now in a structure. */
  unpack(entry: Entry, structure: Address): void;
}

/** What a collection needs of the keyspace that holds it. */
export interface Holder extends Shelf {
  readonly fieldSchedule: { move(entry: Entry, from: number, to: number): void };
  isTimed(entry: Entry): boolean;
  /** Records that a hash is now inside this timed one. */
  makeTimed(entry: Entry, timed: Address): void;
  isEdited(entry: Entry): boolean;
  markEdited(entry: Entry): void;
}

/** How a type of collection is opened and made. Its code is its place in `TYPE_NAMES`. */
export interface Kind<Value> {
  readonly code: number;
  /** Makes an empty structure. A type without this starts as a pack. */
  blank?(heap: Heap): Address;
  open(holder: Holder, entry: Entry): Value;
}
