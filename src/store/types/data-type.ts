import type { Address } from '../memory/blocks';
import type { Heap } from '../memory/heap';

/** A key's record in the keyspace table. Zero is no key. */
export type Entry = Address;

declare const FOUND_FOR_WRITE: unique symbol;
/** An entry that may be changed, because a snapshot in progress has had the chance to copy it. */
export type WritableEntry = 0 | (Entry & { readonly [FOUND_FOR_WRITE]: true });

export const TYPE_NAMES = ['string', 'list', 'set', 'zset', 'hash', 'stream'] as const;
export type TypeName = (typeof TYPE_NAMES)[number];
export const STRING_TYPE = 0;
export const HASH_TYPE: number = TYPE_NAMES.indexOf('hash');

/** The forms that an entry's tag can name. The tag has three bits, so a ninth form is a compile error. */
const FORMS = [...TYPE_NAMES, 'timed hash'] as const satisfies { readonly length: 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 };
export const FORM_MASK = 7;
/** How a hash is tagged once any of its fields has had a deadline. To commands it is still of `HASH_TYPE`. */
export const TIMED_HASH_FORM: number = FORMS.indexOf('timed hash');

/** Where a collection's pack or structure is kept. */
export interface ValueSlot {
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
export interface ValueOwner extends ValueSlot {
  readonly fieldSchedule: { move(entry: Entry, from: number, to: number): void };
  isTimed(entry: Entry): boolean;
  /** Records that a hash is now inside this timed one. */
  makeTimed(entry: Entry, timed: Address): void;
  isEdited(entry: Entry): boolean;
  markEdited(entry: Entry): void;
}

/**
 * How a type of collection is opened and made. Its code is its place in `TYPE_NAMES`.
 * `View` has only the members that change nothing, and is what a command gets that has not asked to write.
 */
export interface DataType<Value, View = unknown> {
  readonly code: number;
  /** Makes an empty structure. A type without this starts as a pack. */
  blank?(heap: Heap): Address;
  open(owner: ValueOwner, entry: Entry): Value & View;
}
