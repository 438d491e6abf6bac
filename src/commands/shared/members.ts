import { toExactInteger } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Version } from '../../contract/description';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { MAX_BUFFERED_BYTES, type ReplyWriter, TOO_LARGE } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import type { KeyEvent } from '../../store/keyspace/events';
import { Table } from '../../store/tables/table';
import type { DataType } from '../../store/types/data-type';
import type { Members, ReadonlyMembers, Visitor } from '../../store/types/members';
import type { Slice } from '../../support/bytes/slice';
import { EMPTY } from '../../support/bytes/slice';
import { INT64_MAX, randomBelow } from '../../support/numbers/integers';
import { nextCursor, readScanOptions, replyPage } from './scanning';

/** A type whose commands for counting, removing, scanning and sampling work as the others' do. */
export interface Family<Value> {
  readonly dataType: DataType<Members<Value>, ReadonlyMembers<Value>>;
  readonly collection: string;
  readonly member: string;
  /** For members that have values: the option that asks for them, and how they are written. */
  readonly values?: {
    readonly option: string;
    /** The option with which a scan leaves them out. */
    readonly omission: 'novalues' | 'noscores';
    write(reply: ReplyWriter, value: Value): void;
    scanned(value: Value, isPacked: boolean): Slice | string;
  };
}

const DRAWS_PER_ESTIMATE = 4096;

/** Visits `count` different members, at random. All of them come in their own order. */
export function sampleDistinct<Value>(
  db: Database,
  members: ReadonlyMembers<Value>,
  count: number,
  visit: Visitor<Value>,
): void {
  if (count === 1) {
    members.visitRandom(visit);
  } else if (count * 3 > members.size) {
    let [wanted, unseen] = [count, members.size];
    members.forEach((member, value) => {
      if (randomBelow(unseen--) >= wanted) return;
      wanted--;
      visit(member, value);
    });
  } else {
    Table.borrow(db.keyspace.heap, (seen) => {
      const visitIfNew: Visitor<Value> = (member, value) => {
        if (seen.find(member) !== 0) return;
        seen.add(member, EMPTY);
        visit(member, value);
      };
      while (seen.size < count) members.visitRandom(visitIfNew);
    });
  }
}

/** A reply that is bound to pass its limit is refused as soon as the first draws show it. */
function sampleRepeated<Value>(
  reply: ReplyWriter,
  members: ReadonlyMembers<Value>,
  count: number,
  write: Visitor<Value>,
): void {
  const start = reply.size;
  for (let drawn = 1; drawn <= count; drawn++) {
    members.visitRandom(write);
    if (drawn % DRAWS_PER_ESTIMATE === 0 && ((reply.size - start) / drawn) * count > MAX_BUFFERED_BYTES)
      throw TOO_LARGE;
  }
}

export function sizeCommand<Value>(
  name: string,
  since: Version,
  { dataType, collection, member }: Family<Value>,
): Declaration {
  return command({
    name,
    summary: `Counts the ${member}s of a ${collection}.`,
    since,
    syntax: 'key',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: oneKey('RO'),
    run: ({ db, args, reply }) => reply.integer(db.get(dataType, args.next())?.size ?? 0),
  });
}

export function removeCommand<Value>(
  name: KeyEvent,
  since: Version,
  { dataType, collection, member }: Family<Value>,
): Declaration {
  return command({
    name,
    summary: `Removes ${member}s from a ${collection}.`,
    since,
    syntax: `key ${member}...`,
    arity: -3,
    flags: ['write', 'fast'],
    keys: oneKey('RW delete'),
    run({ db, args, reply }) {
      const key = args.next();
      const members = db.getForWrite(dataType, key);
      let removed = 0;
      const listed: Slice[] | undefined = name === 'hdel' && db.wantsFields ? [] : undefined;
      while (members && args.remaining > 0) {
        const named = args.next();
        if (!members.delete(named)) continue;
        removed++;
        listed?.push(named);
      }
      if (members && removed > 0) db.shrank(key, name, members.size, listed);
      reply.integer(removed);
    },
  });
}

export function scanCommand<Value>(name: string, { dataType, collection, member, values }: Family<Value>): Declaration {
  return command({
    name,
    summary: `Walks through the ${member}s of a ${collection}.`,
    since: '2.8.0',
    syntax: `key cursor [MATCH pattern] [COUNT count]${values?.omission === 'novalues' ? ' [NOVALUES]' : ''}`,
    arity: -3,
    tips: TIPS.varies,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run(context) {
      const { db, args, reply } = context;
      const key = args.next();
      const cursor = nextCursor(context);
      const members = db.get(dataType, key);
      if (!members) return reply.value(['0', []]);
      const { count, selects, withValues } = readScanOptions(context, values?.omission);
      replyPage(reply, (add) =>
        members.scan(cursor, count, (name, value) => {
          if (!selects(name)) return;
          add(name);
          if (values && withValues) add(values.scanned(value, members.isPacked));
        }),
      );
    },
  });
}

export function randomCommand<Value>(
  name: string,
  since: Version,
  { dataType, collection, member, values }: Family<Value>,
): Declaration {
  return command({
    name,
    summary: `Returns random ${member}s of a ${collection}. A negative count allows repeats.`,
    since,
    syntax: values ? `key [count [${values.option.toUpperCase()}]]` : 'key [count]',
    arity: -2,
    tips: TIPS.varies,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run({ db, args, reply }) {
      const key = args.next();
      if (args.remaining === 0) {
        const members = db.get(dataType, key);
        return members ? members.visitRandom((chosen) => reply.bulk(chosen)) : reply.nil();
      }
      if (!values && args.remaining > 1) throw errors.syntax;
      const count = args.negatable();
      const exact = BigInt(toExactInteger(args.previous));
      const withValues = values && args.take(values.option) ? values : undefined;
      args.end();
      if (withValues && (exact < 0n ? -exact : exact) > INT64_MAX / 2n) throw errors.outOfRange;
      const members = db.get(dataType, key);
      if (!members) return reply.array(0);
      const write = (chosen: Slice, value: Value): void => {
        if (withValues) reply.pair();
        reply.bulk(chosen);
        withValues?.write(reply, value);
      };
      const length = count < 0 ? -count : Math.min(count, members.size);
      if (withValues) reply.pairs(length);
      else reply.array(length);
      if (count < 0) sampleRepeated(reply, members, length, write);
      else sampleDistinct(db, members, length, write);
    },
  });
}
