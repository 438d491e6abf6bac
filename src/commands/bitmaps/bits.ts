import { toExactInteger, toInteger, toIntegerBetween } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { byteOfBit, countBits, findBit, getBit, setBit } from '../../store/bits/bit-operations';
import { EMPTY } from '../../support/bytes/slice';
import { clampStringRange } from '../shared/ranges';
import { nextBitOffset } from './offset';

const NOT_A_BIT = refusal('bit is not an integer or out of range');

/** The bits in a unit of the range, which is a byte unless BIT follows. */
function nextUnit({ args, version }: Context): number {
  if (args.remaining > 0 && !version.offers(7, 0)) throw errors.syntax;
  return args.remaining > 0 && args.choice('bit', 'byte') === 'bit' ? 1 : 8;
}

/** A range in some unit, as the half-open range of its bits. */
function bitRange(start: number, stop: number, unit: number, bytes: number): [from: number, to: number] {
  const [from, to] = clampStringRange(start, stop, (bytes * 8) / unit);
  return [from * unit, to * unit];
}

export const setbit = command({
  name: 'setbit',
  summary: 'Sets or clears a bit, and returns what it was.',
  since: '2.2.0',
  syntax: 'key offset value',
  arity: 4,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW access update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const offset = nextBitOffset(context);
    const bit = toIntegerBetween(args.next(), 0, 1, NOT_A_BIT);
    const entry = db.findForWrite(key);
    const needed = byteOfBit(offset) + 1;
    const value = db.stringForWrite(entry) ?? EMPTY;
    const grows = needed > value.length;
    if (!grows) db.keyspace.markEdited(entry);
    const old = setBit(grows ? db.editString(entry, key, needed) : value, offset, bit === 1);
    if (grows || old !== bit) db.changed(key, 'setbit');
    reply.integer(old);
  },
});

export const getbit = command({
  name: 'getbit',
  summary: 'Returns a bit.',
  since: '2.2.0',
  syntax: 'key offset',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run(context) {
    const key = context.args.next();
    const offset = nextBitOffset(context);
    context.reply.integer(getBit(context.db.getString(key) ?? EMPTY, offset));
  },
});

export const bitcount = command({
  name: 'bitcount',
  summary: 'Counts the set bits.',
  since: '2.6.0',
  syntax: 'key [start end [BYTE|BIT]]',
  arity: -2,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run(context) {
    const { db, args, reply, server, version } = context;
    const key = args.next();
    // Before 7.4, the key is looked at before the range.
    const checksFirst = version.answersAs(7, 4, 'valkey 8.0');
    const early = checksFirst ? undefined : db.getString(key);
    if (!checksFirst && !early) return reply.integer(0);
    if ((args.remaining === 1 && !version.answersAs('valkey 8.0')) || args.remaining > 3) throw errors.syntax;
    const start = args.remaining > 0 ? args.exactInteger() : 0;
    const stopText = args.remaining > 0 ? args.next() : undefined;
    const earlyUnit = version.answersAs('valkey 8.0') ? nextUnit(context) : undefined;
    const stop = stopText ? toExactInteger(stopText) : -1;
    const isReversed = start < 0 && start > stop;
    if (isReversed && !checksFirst && version.offers(7, 0)) return reply.integer(0);
    const unit = earlyUnit ?? nextUnit(context);
    const value = early ?? db.getString(key) ?? EMPTY;
    const [from, to] = bitRange(Number(start), Number(stop), unit, value.length);
    reply.integer(from === to || isReversed ? 0 : countBits(server.store.pages, value, from, to - 1));
  },
});

export const bitpos = command({
  name: 'bitpos',
  summary: 'Finds the first set or clear bit.',
  since: '2.8.7',
  syntax: 'key bit [start [end [BYTE|BIT]]]',
  arity: -3,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run(context) {
    const { db, args, reply, server, version } = context;
    const key = args.next();
    const bit = args.integer();
    if (bit !== 0 && bit !== 1) throw refusal('The bit argument must be 1 or 0.');
    const checksFirst = version.answersAs(7, 4, 'valkey 8.0');
    const early = checksFirst ? undefined : db.getString(key);
    if (!checksFirst && !early) return reply.integer(bit === 1 ? -1 : 0);
    if (args.remaining > 3) throw errors.syntax;
    const start = args.remaining > 0 ? args.integer() : 0;
    const stop = args.remaining > 0 ? args.next() : undefined;
    const unit = nextUnit(context);
    const last = stop ? toInteger(stop) : -1;
    const value = early ?? db.getString(key);
    if (value === undefined) return reply.integer(bit === 1 ? -1 : 0);
    const [from, to] = bitRange(start, last, unit, value.length);
    if (from === to) return reply.integer(-1);
    const found = findBit(server.store.pages, value, bit, from, to - 1);
    // With no end given, the string counts as followed by zeros.
    reply.integer(found < 0 && bit === 0 && !stop ? to : found);
  },
});

export const bitrangeintarray = command({
  name: 'bitrangeintarray',
  summary: 'Returns the offsets of the set or clear bits in a range.',
  since: '8.12.0',
  syntax: 'key start end [BYTE|BIT] [LIMIT count] [ZEROS]',
  arity: -4,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run({ db, args, reply, server }) {
    const [key, start, stop] = [args.next(), args.integer(), args.integer()];
    let [unit, limit, wanted] = [8, Infinity, 1];
    while (args.remaining > 0) {
      if (args.take('limit', 1)) limit = args.atLeast(0, refusal("LIMIT can't be negative"));
      else if (args.take('zeros')) wanted = 0;
      else unit = args.choice('bit', 'byte') === 'bit' ? 1 : 8;
    }
    const value = db.getString(key) ?? EMPTY;
    const [from, to] = bitRange(start, stop, unit, value.length);
    reply.arrayOf(() => {
      let count = 0;
      let end = limit === 0 || (start < 0 && start > stop) ? from : to;
      for (let bit = from; bit < end; bit++) {
        bit = findBit(server.store.pages, value, wanted, bit, end - 1);
        if (bit < 0) break;
        reply.integer(bit);
        // Once the limit is reached, the rest of the current unit is still listed.
        if (++count === limit) end = bit - (bit % unit) + unit;
      }
      return count;
    });
  },
});
