import { toExactInteger } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { HASH } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { ZERO } from '../../support/numbers/long-double';
import { checkedSum, digitsOf, floatSum, toLongDouble } from '../shared/arithmetic';
import { type Family, randomCommand, removeCommand, scanCommand, sizeCommand } from '../shared/members';

const HASHES: Family<Slice> = {
  dataType: HASH,
  collection: 'hash',
  member: 'field',
  values: {
    option: 'withvalues',
    omission: 'novalues',
    write: (reply, value) => reply.bulk(value),
    scanned: (value) => value,
  },
};

const NOT_AN_INTEGER = refusal('hash value is not an integer');
const NOT_A_FLOAT = refusal('hash value is not a float');

export const hlen = sizeCommand('hlen', '2.0.0', HASHES);
export const hdel = removeCommand('hdel', '2.0.0', HASHES);
export const hscan = scanCommand('hscan', HASHES);
export const hrandfield = randomCommand('hrandfield', '6.2.0', HASHES);

/** Returns how many fields are new. */
function setFields({ db, args }: Context, name: string): number {
  if (args.remaining % 2 === 0) throw errors.arity(name);
  const key = args.next();
  const hash = db.getOrCreate(HASH, key, args.all);
  let added = 0;
  while (args.remaining > 0) if (hash.set(args.next(), args.next())) added++;
  db.changed(key, 'hset', db.wantsFields ? args.all.filter((_, at) => at > 0 && at % 2 === 0) : undefined);
  return added;
}

export const hset = command({
  name: 'hset',
  summary: 'Sets fields of a hash.',
  since: '2.0.0',
  syntax: 'key (field value)...',
  arity: -4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run: (context) => context.reply.integer(setFields(context, 'hset')),
});

export const hmset = command({
  name: 'hmset',
  summary: 'Sets fields of a hash.',
  since: '2.0.0',
  syntax: 'key (field value)...',
  arity: -4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    setFields(context, 'hmset');
    context.reply.ok();
  },
});

export const hsetnx = command({
  name: 'hsetnx',
  summary: 'Sets a field that does not exist.',
  since: '2.0.0',
  syntax: 'key field value',
  arity: 4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW insert'),
  run({ db, args, reply }) {
    const [key, field, value] = args.several(3);
    const hash = db.getOrCreate(HASH, key, args.all);
    const isNew = hash.get(field) === undefined && hash.set(field, value);
    if (isNew) db.changed(key, 'hset', [field]);
    reply.flag(isNew);
  },
});

export const hincrby = command({
  name: 'hincrby',
  summary: 'Adds to an integer in a field.',
  since: '2.0.0',
  syntax: 'key field increment',
  arity: 4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW access update'),
  run({ db, args, reply, server }) {
    const [key, field] = args.several(2);
    const amount = args.exactInteger();
    const hash = db.getOrCreate(HASH, key, args.all);
    const old = hash.get(field);
    const sum = checkedSum(old ? toExactInteger(old, NOT_AN_INTEGER) : 0, amount);
    hash.set(field, digitsOf(sum, server.store.scratch), true);
    db.changed(key, 'hincrby', [field]);
    reply.integer(sum);
  },
});

export const hincrbyfloat = command({
  name: 'hincrbyfloat',
  summary: 'Adds to a decimal number in a field.',
  since: '2.6.0',
  syntax: 'key field increment',
  arity: 4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW access update'),
  run({ db, args, reply, journal }) {
    const [key, field] = args.several(2);
    const amount = toLongDouble(args.next());
    if (amount === 'infinite') throw refusal('value is NaN or Infinity');
    const hash = db.getOrCreate(HASH, key, args.all);
    const old = hash.get(field);
    const sum = floatSum(old ? toLongDouble(old, NOT_A_FLOAT) : ZERO, amount);
    hash.set(field, sum, true);
    db.changed(key, 'hincrbyfloat', [field]);
    const expires = hash.deadline(field) !== undefined;
    journal?.instead(expires ? ['HSETEX', key, 'KEEPTTL', 'FIELDS', 1, field, sum] : ['HSET', key, field, sum]);
    reply.bulk(sum);
  },
});

function nextFieldValue({ db, args }: Context): Slice | undefined {
  return db.get(HASH, args.next(), args.all)?.get(args.next());
}

export const hget = command({
  name: 'hget',
  summary: "Returns a field's value.",
  since: '2.0.0',
  syntax: 'key field',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run: (context) => context.reply.bulkOrNil(nextFieldValue(context)),
});

export const hexists = command({
  name: 'hexists',
  summary: 'Says whether a field exists.',
  since: '2.0.0',
  syntax: 'key field',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run: (context) => context.reply.flag(nextFieldValue(context) !== undefined),
});

export const hstrlen = command({
  name: 'hstrlen',
  summary: "Returns the length of a field's value.",
  since: '3.2.0',
  syntax: 'key field',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run: (context) => context.reply.integer(nextFieldValue(context)?.length ?? 0),
});

export const hmget = command({
  name: 'hmget',
  summary: 'Returns the values of several fields.',
  since: '2.0.0',
  syntax: 'key field...',
  arity: -3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const hash = db.get(HASH, args.next(), args.all);
    reply.array(args.remaining);
    for (const field of args.rest()) reply.bulkOrNil(hash?.get(field));
  },
});

function lister(name: string, what: 'fields' | 'values' | 'fields and values'): Declaration {
  return command({
    name,
    summary: `Returns all ${what} of a hash.`,
    since: '2.0.0',
    syntax: 'key',
    arity: 2,
    tips: TIPS.orderVaries,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run({ db, args, reply }) {
      const hash = db.get(HASH, args.next());
      if (what === 'fields and values') reply.map(hash?.size ?? 0);
      else reply.array(hash?.size ?? 0);
      hash?.forEach((field, value) => {
        if (what !== 'values') reply.bulk(field);
        if (what !== 'fields') reply.bulk(value);
      });
    },
  });
}

export const hkeys = lister('hkeys', 'fields');
export const hvals = lister('hvals', 'values');
export const hgetall = lister('hgetall', 'fields and values');
