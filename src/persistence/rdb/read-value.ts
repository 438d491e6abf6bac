import type { StringPool } from '../../store/bits/string-pool';
import type { StringValue } from '../../store/bits/string-value';
import type { DataType } from '../../store/types/data-type';
import { HASH, type Hash } from '../../store/types/hash';
import { LIST, type List } from '../../store/types/list';
import { SET } from '../../store/types/member-set';
import type { Members } from '../../store/types/members';
import { feedAgainst } from '../../store/types/members';
import { SORTED_SET, type SortedSet } from '../../store/types/sorted-set';
import { STREAM } from '../../store/types/streams/stream';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import { parseLooseDouble } from '../../support/numbers/doubles';
import { Damage, ensure } from '../input';
import { readIntset, readListpack, readZiplist, readZipmap } from './compact';
import { TYPE, VALKEY_VERSION } from './format';
import { readStream } from './read-stream';
import type { RdbReader } from './reader';
import { readTimedHash } from './timed-hashes';

/** Where a value is built. Exactly one of the methods is called. */
export interface Destination {
  readonly pages: StringPool;
  create<Value>(dataType: DataType<Value>): Value;
  /** A paged value now belongs to the destination. */
  putString(value: StringValue): void;
}

type Add<Value> = (member: Slice, value: Value) => void;

/** Up to this, the first byte of a count is the count. */
const SMALL_HASH_FIELDS = 64;
const PLAIN_CHUNK = 1;
const PACKED_CHUNK = 2;
const TEXT_SCORE_MARKERS: Readonly<Record<number, number>> = { 253: Number.NaN, 254: Infinity, 255: -Infinity };
const MISSING_TYPES: Readonly<Record<number, string>> = {
  6: "a module's value",
  7: "a module's value",
  28: 'an array',
};

/** The strings in a compact encoding. */
function compactElements(reader: RdbReader, type: number): Iterable<Slice> | undefined {
  switch (type) {
    case TYPE.intset:
      return readIntset(reader.string());
    case TYPE.hashZipmap:
      return readZipmap(reader.string());
    case TYPE.listZiplist:
    case TYPE.hashZiplist:
    case TYPE.sortedSetZiplist:
      return readZiplist(reader.string());
    case TYPE.setListpack:
    case TYPE.hashListpack:
    case TYPE.sortedSetListpack:
      return readListpack(reader.string());
    default:
      return undefined;
  }
}

function readList(reader: RdbReader, type: number, list: List): void {
  list.appendAll((add) => {
    for (let left = type === TYPE.listZiplist ? 1 : reader.length(); left > 0; left--) {
      const form = type === TYPE.listpackChunks ? reader.length() : PLAIN_CHUNK;
      ensure(form === PLAIN_CHUNK || form === PACKED_CHUNK, "a list's chunk is badly encoded");
      const chunk = reader.string();
      if (type === TYPE.ziplistChunks || type === TYPE.listZiplist)
        for (const element of readZiplist(chunk)) add(element);
      else if (form === PACKED_CHUNK) for (const element of readListpack(chunk)) add(element);
      else add(chunk);
    }
  });
}

/** Reads members in a plain encoding or a compact one, where `toValue` makes a value of every second string. */
function readMembers<Value>(
  reader: RdbReader,
  type: number,
  members: Members<Value> & { expect(count: number): void },
  { add, plainValue, toValue }: { add: Add<Value>; plainValue(): Value; toValue?(text: Slice): Value },
): boolean {
  const compact = compactElements(reader, type);
  let member: Slice | undefined;
  for (const element of compact ?? []) {
    if (!toValue) add(element, plainValue());
    else if (member) add(member, toValue(element));
    member = toValue && !member ? element : undefined;
  }
  ensure(!member, 'a member lacks its value');
  if (compact) return members.size > 0;
  const count = reader.length();
  // A count is believed only as far as there are bytes for it.
  members.expect(Math.min(count, reader.input.remaining / 4) | 0);
  const readAll = (take: Add<Value>): void => {
    for (let left = count; left > 0; left--) take(reader.string(), plainValue());
  };
  feedAgainst(members, readAll, add);
  return members.size > 0;
}

/** Knowing the size first spares the pack a move for each field. */
function readSmallHash(reader: RdbReader, hash: Hash, add: Add<Slice>): boolean {
  const words: Slice[] = [];
  for (let left = 2 * reader.length(); left > 0; left--) words.push(reader.string());
  hash.reserve(words);
  for (let at = 0; at < words.length; at += 2) add(words[at], words[at + 1]);
  return words.length > 0;
}

function toScore(text: Slice): number {
  return parseLooseDouble(text.text(256)) ?? Number.NaN;
}

function readSortedSet(reader: RdbReader, type: number, set: SortedSet): boolean {
  const textScore = (length: number): number => TEXT_SCORE_MARKERS[length] ?? toScore(reader.input.take(length));
  return readMembers(reader, type, set, {
    add(member, score) {
      const { size } = set;
      ensure(!Number.isNaN(score), 'a sorted set has a bad score');
      // The packed form would lose the sign.
      if (Object.is(score, -0)) set.unpack();
      set.set(member, score);
      ensure(set.size > size, 'a sorted set repeats a member');
    },
    plainValue: () => (type === TYPE.sortedSet ? reader.double() : textScore(reader.input.byte())),
    toValue: toScore,
  });
}

function missing(type: number): Damage {
  return new Damage(`it holds ${MISSING_TYPES[type] ?? 'a value'} of type ${type}, which Resplet does not have`);
}

/** Reads a value. Returns false if it is an empty collection, which old files may hold. */
export function readValue(reader: RdbReader, type: number, destination: Destination): boolean {
  // From 22 on, Redis and Valkey give the numbers different meanings.
  const isValkey = reader.version === VALKEY_VERSION;
  if (type >= TYPE.valkeyTimedHash && isValkey !== (type === TYPE.valkeyTimedHash)) throw missing(type);
  switch (type) {
    case TYPE.string:
      destination.putString(reader.value(destination.pages));
      return true;
    case TYPE.list:
    case TYPE.listZiplist:
    case TYPE.ziplistChunks:
    case TYPE.listpackChunks: {
      const list = destination.create(LIST);
      readList(reader, type, list);
      return list.size > 0;
    }
    case TYPE.set:
    case TYPE.intset:
    case TYPE.setListpack: {
      const set = destination.create(SET);
      const add = (member: Slice): void => ensure(set.add(member), 'a set repeats a member');
      return readMembers(reader, type, set, { add, plainValue: () => EMPTY });
    }
    case TYPE.hash:
    case TYPE.hashZipmap:
    case TYPE.hashZiplist:
    case TYPE.hashListpack: {
      const hash = destination.create(HASH);
      const add: Add<Slice> = (field, value) => ensure(hash.set(field, value), 'a hash repeats a field');
      if (type === TYPE.hash && reader.input.peek() < SMALL_HASH_FIELDS) return readSmallHash(reader, hash, add);
      return readMembers(reader, type, hash, { add, plainValue: () => reader.string(), toValue: (text) => text });
    }
    case TYPE.valkeyTimedHash:
    case TYPE.timedHash:
    case TYPE.timedHashListpack: {
      const hash = destination.create(HASH);
      readTimedHash(reader, type, hash);
      return hash.size > 0;
    }
    case TYPE.textScores:
    case TYPE.sortedSet:
    case TYPE.sortedSetZiplist:
    case TYPE.sortedSetListpack:
      return readSortedSet(reader, type, destination.create(SORTED_SET));
    case TYPE.stream:
    case TYPE.streamWithCounts:
    case TYPE.streamWithActivity:
    case TYPE.streamWithProducers:
    case TYPE.streamWithReleases:
      readStream(reader, destination.create(STREAM), type);
      return true;
    default:
      throw missing(type);
  }
}
