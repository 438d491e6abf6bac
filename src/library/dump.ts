import { isUtf8 } from 'node:buffer';
import { flatten } from '../store/bits/string-value';
import type { Database } from '../store/keyspace/database';
import { type Entry, TYPE_NAMES, type TypeName } from '../store/types/data-type';
import { HASH } from '../store/types/hash';
import { LIST } from '../store/types/list';
import { SET } from '../store/types/member-set';
import { SORTED_SET } from '../store/types/sorted-set';
import { STREAM } from '../store/types/streams/stream';
import { StreamId } from '../store/types/streams/stream-id';
import { globSelects } from '../support/bytes/glob';
import { EMPTY, Slice } from '../support/bytes/slice';
import { quoteWord } from '../support/bytes/words';
import type { Dump, DumpedKey, DumpedValue } from './types';

/** A long value counts towards the limit as one item for each this many bytes. */
const BYTES_PER_ITEM = 1024;

function byName<Value>(entries: (readonly [Slice, Value])[]): (readonly [Slice, Value])[] {
  return entries.sort(([a], [b]) => a.compare(b));
}

/** Turns the keys of a database into plain data. It changes nothing, and counts as no use of them. */
export class Dumper {
  #left: number;

  constructor(
    readonly db: Database,
    readonly now: number,
    readonly limit: number,
  ) {
    this.#left = limit;
  }

  dump(pattern: string): Dump {
    const { db, now } = this;
    if (db.isEmpty) return {};
    const { keyspace } = db;
    const glob = Slice.of(Buffer.from(pattern));
    const found: [Slice, DumpedKey][] = [];
    keyspace.table.index.forEach((entry) => {
      const key = keyspace.table.key(entry);
      if (!globSelects(glob, key) || keyspace.isDue(entry, now) || db.fieldExpiry.isAllDue(entry)) return;
      const deadline = keyspace.deadline(entry);
      const value = this.#readers[TYPE_NAMES[keyspace.typeOf(entry)]](entry);
      found.push([key, deadline === undefined ? value : { ...value, ttl: Number(deadline) - now }]);
    });
    return this.#object(byName(found));
  }

  readonly #readers: Record<TypeName, (entry: Entry) => DumpedKey> = {
    string: (entry) => {
      const value = this.db.stringAt(entry) ?? EMPTY;
      // A sparse bitmap is counted before it is made dense.
      this.#count(value.length);
      return { type: 'string', value: textOrBytes(flatten(value)) };
    },
    list: (entry) => {
      const [list, value] = [LIST.open(this.db.keyspace, entry), [] as DumpedValue[]];
      list.forEach(0, list.size, (element) => value.push(this.#value(element)));
      return { type: 'list', value };
    },
    set: (entry) => {
      const members: [Slice, DumpedValue][] = [];
      SET.open(this.db.keyspace, entry).forEach((member) => members.push([member, this.#value(member)]));
      return { type: 'set', value: byName(members).map(([, member]) => member) };
    },
    zset: (entry) => {
      const value: [DumpedValue, number][] = [];
      SORTED_SET.open(this.db.keyspace, entry).forEach((member, score) => value.push([this.#value(member), score]));
      return { type: 'zset', value };
    },
    hash: (entry) => {
      const hash = HASH.open(this.db.keyspace, entry);
      const [values, ttls]: [[Slice, DumpedValue][], [Slice, number][]] = [[], []];
      hash.forEach((field, value) => {
        const ttl = (hash.deadline(field) ?? Infinity) - this.now;
        if (ttl >= 0) values.push([field, this.#value(value)]);
        if (ttl >= 0 && ttl < Infinity) ttls.push([field, ttl]);
      });
      const value = this.#object(byName(values));
      return ttls.length === 0
        ? { type: 'hash', value }
        : { type: 'hash', value, fieldTtls: this.#object(byName(ttls)) };
    },
    stream: (entry) => {
      const stream = STREAM.open(this.db.keyspace, entry);
      const value: [string, DumpedValue[]][] = [];
      stream.entries.forEach(StreamId.MIN, StreamId.MAX, Infinity, (each) => {
        const words: DumpedValue[] = [];
        each.forEachWord((word) => words.push(this.#value(word)));
        value.push([String(each.id), words]);
      });
      const groups: [Slice, { lastId: string; pending: number }][] = [];
      stream.forEachGroup(({ name, lastId, pending }) =>
        groups.push([name, { lastId: String(lastId), pending: pending.size }]),
      );
      return groups.length === 0 ? { type: 'stream', value } : { type: 'stream', value, groups: this.#object(groups) };
    },
  };

  #value(bytes: Slice): DumpedValue {
    this.#count(bytes.length);
    return textOrBytes(bytes);
  }

  /** A name must be a string, so one that is not UTF-8 is written in quotes, as redis-cli shows it. */
  #object<Value>(entries: readonly (readonly [Slice, Value])[]): Record<string, Value> {
    const object = Object.fromEntries(
      entries.map(([name, value]) => {
        if (name.length > BYTES_PER_ITEM) this.#count(name.length);
        return [isUtf8(name.view()) ? name.view().toString() : quoteWord(name.text()), value];
      }),
    );
    if (Object.keys(object).length === entries.length) return object;
    throw new Error('dump cannot tell a binary name from one that spells it in quotes. Use callBuffer');
  }

  /** Leaving something out in silence could let a test pass. */
  #count(bytes: number): void {
    this.#left -= Math.max(1, Math.ceil(bytes / BYTES_PER_ITEM));
    if (this.#left >= 0) return;
    throw new RangeError(
      `There are over ${this.limit} values, or kilobytes of them, to dump. Give a pattern, or a higher limit`,
    );
  }
}

function textOrBytes(value: Slice): DumpedValue {
  return isUtf8(value.view()) ? value.view().toString() : new Uint8Array(value.view());
}
