import { toExactInteger } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { Slice } from '../../support/bytes/slice';
import { add, fitsInt64, INT64_MAX, INT64_MIN, type Int, negate } from '../../support/numbers/integers';
import {
  addLongDoubles,
  type BinaryFloat,
  formatLongDouble,
  LARGEST_LONG_DOUBLE,
  ZERO,
} from '../../support/numbers/long-double';
import { toLongDouble } from '../shared/arithmetic';
import { expireAt } from '../shared/deadline';
import { ExpiryOption } from './expiry-option';
import { numeral } from './values';

interface Options {
  readonly expiry: ExpiryOption;
  byint?: Int;
  byfloat?: BinaryFloat;
  /** The bounds are read once the kind of number is known. */
  lbound?: Slice;
  ubound?: Slice;
  saturate?: boolean;
  enx?: boolean;
}

/** Given the stored number, if there is one: the value afterwards, what was added, and whether it is to be stored. */
type Increment = (old: Slice | undefined) => [value: string, applied: string, isStored: boolean];

const CROSSED_BOUNDS = refusal("LBOUND can't be greater than UBOUND");

function toInteger(text: Slice, what: string): Int {
  return toExactInteger(text, refusal(`${what} is not an integer or out of range`));
}

function toFloatAmount(text: Slice): BinaryFloat {
  const amount = toLongDouble(text, refusal('Increment is not a valid float'));
  if (amount === 'infinite') throw refusal('BYFLOAT increment cannot be Infinity');
  return amount;
}

function readOptions({ args }: Context): Options {
  const options: Options = { expiry: new ExpiryOption() };
  while (args.remaining > 0) {
    if (options.expiry.mode === undefined && options.expiry.take(args, 'persist')) continue;
    const name = args.choice('byint', 'byfloat', 'lbound', 'ubound', 'saturate', 'enx');
    if (name in options) throw errors.syntax;
    if (name === 'saturate' || name === 'enx') options[name] = true;
    else if (name === 'lbound' || name === 'ubound') options[name] = args.next();
    else if ('byint' in options || 'byfloat' in options) throw errors.syntax;
    else if (name === 'byint') options.byint = toInteger(args.next(), 'Increment');
    else options.byfloat = toFloatAmount(args.next());
  }
  if (options.enx && options.expiry.mode === 'persist') throw errors.syntax;
  return options;
}

function byInteger({ byint: amount = 1, lbound, ubound, saturate }: Options): Increment {
  const least = lbound ? toInteger(lbound, 'LBOUND') : INT64_MIN;
  const most = ubound ? toInteger(ubound, 'UBOUND') : INT64_MAX;
  if (least > most) throw CROSSED_BOUNDS;
  return (old) => {
    const current = old ? toExactInteger(old) : 0;
    const sum = add(current, amount);
    if (sum >= least && sum <= most) return [`${sum}`, `${amount}`, true];
    if (!saturate) return [`${current}`, '0', false];
    const bound = sum < least ? least : most;
    const applied = add(bound, negate(current));
    if (!fitsInt64(applied)) throw refusal('applied increment would overflow');
    return [`${bound}`, `${applied}`, true];
  };
}

function opposite({ mantissa, exponent }: BinaryFloat): BinaryFloat {
  return { mantissa: -mantissa, exponent };
}

function isBelow(a: BinaryFloat, b: BinaryFloat): boolean {
  const exponent = Math.min(a.exponent, b.exponent);
  return a.mantissa << BigInt(a.exponent - exponent) < b.mantissa << BigInt(b.exponent - exponent);
}

/** An infinity becomes a number beyond every long double. */
function beyond(isNegative: boolean): BinaryFloat {
  return { mantissa: isNegative ? -1n : 1n, exponent: 2 ** 15 };
}

function toBound(text: Slice, what: string): BinaryFloat {
  const bound = toLongDouble(text, refusal(`${what} is not a valid float`));
  return bound === 'infinite' ? beyond(text.text(1) === '-') : bound;
}

function byFloat(amount: BinaryFloat, { lbound, ubound, saturate }: Options): Increment {
  const least = lbound ? toBound(lbound, 'LBOUND') : opposite(LARGEST_LONG_DOUBLE);
  const most = ubound ? toBound(ubound, 'UBOUND') : LARGEST_LONG_DOUBLE;
  if (isBelow(most, least)) throw CROSSED_BOUNDS;
  return (old) => {
    const current = old ? toLongDouble(old) : ZERO;
    if (current === 'infinite') throw refusal('value cannot be Infinity');
    const sum = addLongDoubles(current, amount);
    let value: BinaryFloat;
    if (sum === 'infinite') value = amount.mantissa < 0n ? least : most;
    else if (isBelow(sum, least)) value = least;
    else value = isBelow(most, sum) ? most : sum;
    if (value !== sum && !saturate) return [formatLongDouble(current), '0', false];
    // The sum is rounded, so this may differ from the amount even within the bounds.
    const applied = addLongDoubles(value, opposite(current));
    if (applied === 'infinite') throw refusal('applied increment would be Infinity');
    return [formatLongDouble(value), formatLongDouble(applied), true];
  };
}

export const increx = command({
  name: 'increx',
  summary: 'Adds to a number within bounds, and may change when it expires.',
  since: '8.8.0',
  syntax:
    'key [BYFLOAT increment|BYINT increment] [LBOUND lowerbound] [UBOUND upperbound] [SATURATE] [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|PERSIST] [ENX]',
  arity: -2,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const { db, args, reply, now, journal } = context;
    const key = args.next();
    const options = readOptions(context);
    const increment = options.byfloat ? byFloat(options.byfloat, options) : byInteger(options);
    if (options.enx && !options.expiry.mode) throw refusal('ENX flag requires an expiration');
    const asked = options.expiry.deadline(now, 'increx');
    const found = db.findForWrite(key);
    const old = db.stringAt(found);
    const [value, applied, isStored] = increment(old && numeral(old));
    reply.array(2);
    for (const number of [value, applied]) options.byfloat ? reply.decimal(number) : reply.integer(BigInt(number));
    if (!isStored) return;
    const keepsOwn = options.enx && found !== 0 && db.keyspace.deadline(found) !== undefined;
    const deadline = keepsOwn ? undefined : asked;
    if (deadline !== undefined && db.hasPassed(deadline)) {
      if (found !== 0) expireAt(context, found, key, deadline);
      return;
    }
    const entry = db.putString(found, key, Slice.ofText(value), true);
    db.changed(key, options.byfloat ? 'incrbyfloat' : 'incrby');
    const persists = options.expiry.mode === 'persist' && db.keyspace.clearDeadline(entry);
    journal?.instead(persists ? ['SET', key, value] : ['SET', key, value, 'KEEPTTL']);
    if (persists) db.changed(key, 'persist');
    if (deadline !== undefined) expireAt(context, entry, key, deadline);
  },
});
