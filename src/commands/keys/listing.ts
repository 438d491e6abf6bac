import { command } from '../../contract/command';
import { type Entry, TYPE_NAMES } from '../../store/types/data-type';
import { globSelects } from '../../support/bytes/glob';
import type { Slice } from '../../support/bytes/slice';
import { STOP } from '../../support/visiting';
import { nextCursor, readScanOptions, replyPage } from '../shared/scanning';

const DRAWS_AMONG_HIDDEN = 100;

export const keys = command({
  name: 'keys',
  summary: 'Returns every key that matches a pattern.',
  since: '1.0.0',
  syntax: 'pattern',
  arity: 2,
  flags: ['readonly'],
  categories: ['keyspace', 'dangerous'],
  tips: 'request_policy:all_shards nondeterministic_output_order',
  run({ db, args, reply, now }) {
    const pattern = args.next();
    const { keyspace } = db;
    reply.arrayOf(() => {
      let count = 0;
      keyspace.table.index.forEach((entry) => {
        const key = keyspace.table.key(entry);
        if (!globSelects(pattern, key) || keyspace.isDue(entry, now)) return;
        reply.bulk(key);
        count++;
      });
      return count;
    });
  },
});

export const scan = command({
  name: 'scan',
  summary: 'Walks through the keys, a few at a time.',
  since: '2.8.0',
  syntax: 'cursor [MATCH pattern] [COUNT count] [TYPE type]',
  arity: -2,
  flags: ['readonly'],
  tips: 'nondeterministic_output request_policy:special response_policy:special',
  run(context) {
    const { db, reply, now } = context;
    const cursor = nextCursor(context);
    const { count, selects, type, withTypes } = readScanOptions(context, 'type');
    const { keyspace } = db;
    replyPage(reply, (add) =>
      keyspace.table.index.scan(cursor, count, (entry) => {
        const key = keyspace.table.key(entry);
        const hasType = type === undefined || type === TYPE_NAMES[keyspace.typeOf(entry)];
        if (!hasType || keyspace.isDue(entry, now) || !selects(key)) return;
        add(key);
        if (withTypes) add(TYPE_NAMES[keyspace.typeOf(entry)]);
      }),
    );
  },
});

export const randomkey = command({
  name: 'randomkey',
  summary: 'Returns a random key.',
  since: '1.0.0',
  arity: 1,
  flags: ['readonly'],
  tips: 'request_policy:all_shards response_policy:special nondeterministic_output',
  run({ db, reply, server }) {
    const { table } = db.keyspace;
    const liveKey = (entry: Entry): Slice | undefined =>
      db.peek(table.key(entry)) === 0 ? undefined : table.key(entry);
    let key: Slice | undefined;
    // Where expired keys are hidden and not removed, as on a replica, every draw could hit one, so draws are limited.
    let draws = server.store.keepsExpired ? DRAWS_AMONG_HIDDEN : Infinity;
    while (!key && !db.isEmpty && draws-- > 0) key = liveKey(table.index.random());
    if (!key) {
      table.index.forEach((entry) => {
        key = liveKey(entry);
        return key && STOP;
      });
    }
    reply.bulkOrNil(key);
  },
});
