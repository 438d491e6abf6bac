import { toExactInteger } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import type { Slice } from '../../support/bytes/slice';
import { INT64_MIN, type Int, negate } from '../../support/numbers/integers';
import { ZERO } from '../../support/numbers/long-double';
import { checkedSum, digitsOf, floatSum, toLongDouble } from '../shared/arithmetic';
import { numeral } from './values';

function increment({ db, reply, server }: Context, key: Slice, amount: Int): void {
  const entry = db.findForWrite(key);
  const old = db.stringAt(entry);
  const sum = checkedSum(old === undefined ? 0 : toExactInteger(numeral(old)), amount);
  db.putString(entry, key, digitsOf(sum, server.store.scratch), true);
  db.changed(key, 'incrby');
  reply.integer(sum);
}

const counter = { flags: ['write', 'denyoom', 'fast'], keys: oneKey('RW access update') } as const;

export const incr = command({
  name: 'incr',
  summary: 'Adds one to an integer.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  ...counter,
  run: (context) => increment(context, context.args.next(), 1),
});

export const decr = command({
  name: 'decr',
  summary: 'Subtracts one from an integer.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  ...counter,
  run: (context) => increment(context, context.args.next(), -1),
});

export const incrby = command({
  name: 'incrby',
  summary: 'Adds to an integer.',
  since: '1.0.0',
  syntax: 'key increment',
  arity: 3,
  ...counter,
  run: (context) => increment(context, context.args.next(), context.args.exactInteger()),
});

export const decrby = command({
  name: 'decrby',
  summary: 'Subtracts from an integer.',
  since: '1.0.0',
  syntax: 'key decrement',
  arity: 3,
  ...counter,
  run(context) {
    const key = context.args.next();
    const amount = context.args.exactInteger();
    if (amount === INT64_MIN) throw refusal('decrement would overflow');
    increment(context, key, negate(amount));
  },
});

export const incrbyfloat = command({
  name: 'incrbyfloat',
  summary: 'Adds to a decimal number.',
  since: '2.6.0',
  syntax: 'key increment',
  arity: 3,
  ...counter,
  run({ db, args, reply, journal }) {
    const key = args.next();
    const entry = db.findForWrite(key);
    const old = db.stringAt(entry);
    const sum = floatSum(old === undefined ? ZERO : toLongDouble(numeral(old)), toLongDouble(args.next()));
    db.putString(entry, key, sum, true);
    db.changed(key, 'incrbyfloat');
    journal?.instead(['SET', key, sum, 'KEEPTTL']);
    reply.bulk(sum);
  },
});
