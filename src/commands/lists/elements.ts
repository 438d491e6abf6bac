import { command } from '../../contract/command';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import type { ReadonlyList } from '../../store/types/list';
import { LIST } from '../../store/types/list';
import { clampRange } from '../shared/ranges';

const ZERO_RANK = refusal(
  "RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list",
);

/** An index, negative from the end, if the list reaches that far. */
function indexIn(list: ReadonlyList, given: number): number | undefined {
  const index = given < 0 ? given + list.size : given;
  return index >= 0 && index < list.size ? index : undefined;
}

export const llen = command({
  name: 'llen',
  summary: 'Returns the length of a list.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run({ db, args, reply }) {
    reply.integer(db.get(LIST, args.next())?.size ?? 0);
  },
});

export const lindex = command({
  name: 'lindex',
  summary: 'Returns the element at an index.',
  since: '1.0.0',
  syntax: 'key index',
  arity: 3,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const list = db.get(LIST, args.next());
    const index = list && indexIn(list, args.integer());
    reply.bulkOrNil(index === undefined ? undefined : list?.at(index));
  },
});

export const lset = command({
  name: 'lset',
  summary: 'Replaces the element at an index.',
  since: '1.0.0',
  syntax: 'key index element',
  arity: 4,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW update'),
  run({ db, args, reply }) {
    const key = args.next();
    const list = db.getForWrite(LIST, key);
    if (!list) throw errors.noSuchKey;
    const index = indexIn(list, args.integer());
    if (index === undefined) throw refusal('index out of range');
    list.set(index, args.next());
    db.changed(key, 'lset');
    reply.ok();
  },
});

export const lrange = command({
  name: 'lrange',
  summary: 'Returns a range of elements.',
  since: '1.0.0',
  syntax: 'key start stop',
  arity: 4,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const key = args.next();
    const start = args.integer();
    const stop = args.integer();
    const list = db.get(LIST, key);
    const [from, to] = clampRange(start, stop, list?.size ?? 0);
    reply.array(to - from);
    list?.forEach(from, to - from, (element) => reply.bulk(element));
  },
});

export const ltrim = command({
  name: 'ltrim',
  summary: 'Keeps only a range of elements.',
  since: '1.0.0',
  syntax: 'key start stop',
  arity: 4,
  flags: ['write'],
  keys: oneKey('RW delete'),
  run({ db, args, reply }) {
    const key = args.next();
    const start = args.integer();
    const stop = args.integer();
    const list = db.getForWrite(LIST, key);
    if (list) {
      const [from, to] = clampRange(start, stop, list.size);
      list.drop('right', list.size - to);
      list.drop('left', from);
      db.shrank(key, 'ltrim', list.size);
    }
    reply.ok();
  },
});

export const linsert = command({
  name: 'linsert',
  summary: 'Inserts an element next to another.',
  since: '2.2.0',
  syntax: 'key (BEFORE|AFTER) pivot element',
  arity: 5,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW insert'),
  run({ db, args, reply }) {
    const key = args.next();
    const side = args.choice('before', 'after');
    const list = db.getForWrite(LIST, key);
    if (!list) return reply.integer(0);
    let pivot = -1;
    list.search(args.next(), 'left', { skip: 0, count: 1, within: Infinity }, (index) => {
      pivot = index;
    });
    if (pivot < 0) return reply.integer(-1);
    list.insert(side === 'after' ? pivot + 1 : pivot, args.next());
    db.changed(key, 'linsert');
    reply.integer(list.size);
  },
});

export const lrem = command({
  name: 'lrem',
  summary: 'Removes elements that equal a value.',
  since: '1.0.0',
  syntax: 'key count element',
  arity: 4,
  flags: ['write'],
  keys: oneKey('RW delete'),
  run({ db, args, reply, version }) {
    const key = args.next();
    const count = version.answersAs(7, 4, 'valkey 8.0') ? args.negatable() : args.integer();
    const list = db.getForWrite(LIST, key);
    const removed = list?.remove(args.next(), count < 0 ? 'right' : 'left', Math.abs(count) || Infinity) ?? 0;
    if (list && removed > 0) db.shrank(key, 'lrem', list.size);
    reply.integer(removed);
  },
});

export const lpos = command({
  name: 'lpos',
  summary: 'Returns the indexes of elements that equal a value.',
  since: '6.0.6',
  syntax: 'key element [RANK rank] [COUNT num-matches] [MAXLEN len]',
  arity: -3,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const [key, element] = args.several(2);
    let rank = 1;
    let count: number | undefined;
    let within = Infinity;
    while (args.remaining > 0) {
      if (args.take('rank', 1)) rank = args.negatable();
      else if (args.take('count', 1)) count = args.atLeast(0, refusal("COUNT can't be negative")) || Infinity;
      else if (args.take('maxlen', 1)) within = args.atLeast(0, refusal("MAXLEN can't be negative")) || Infinity;
      else throw errors.syntax;
      if (rank === 0) throw ZERO_RANK;
    }
    const search = { skip: Math.abs(rank) - 1, count: count ?? 1, within };
    const list = db.get(LIST, key);
    const writeIndexes = (): number => {
      let found = 0;
      list?.search(element, rank < 0 ? 'right' : 'left', search, (index) => {
        reply.integer(index);
        found++;
      });
      return found;
    };
    if (count !== undefined) reply.arrayOf(writeIndexes);
    else if (writeIndexes() === 0) reply.nil();
  },
});
