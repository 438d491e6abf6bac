import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { keysAt, oneKey } from '../../contract/keys';
import { BitField, type Overflow } from '../../store/bits/bit-field';
import type { StringValue } from '../../store/bits/string-value';
import { EMPTY } from '../../support/bytes/slice';
import { INT64_MAX } from '../../support/numbers/integers';
import { nextBitOffset } from './offset';

interface Operation {
  readonly action: 'get' | 'set' | 'incrby';
  readonly field: BitField;
  readonly operand: bigint;
  readonly overflow: Overflow;
}

const BAD_TYPE = refusal(
  'Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.',
);

function nextField(context: Context): BitField {
  const [, sign, digits] = /^([iu])([1-9]\d?)$/.exec(context.args.next().text(8)) ?? [];
  const width = Number(digits);
  if (!(width <= (sign === 'i' ? 64 : 63))) throw BAD_TYPE;
  return new BitField(sign === 'i', width, nextBitOffset(context, width));
}

function readOperations(context: Context): Operation[] {
  const { args } = context;
  const operations: Operation[] = [];
  let overflow: Overflow = 'wrap';
  while (args.remaining > 0) {
    if (args.take('overflow', 1)) {
      const mode = args.keyword();
      if (mode !== 'wrap' && mode !== 'sat' && mode !== 'fail') throw refusal('Invalid OVERFLOW type specified');
      overflow = mode;
      continue;
    }
    const action = (['get', 'set', 'incrby'] as const).find((name) => args.take(name, name === 'get' ? 2 : 3));
    if (action === undefined) throw errors.syntax;
    const field = nextField(context);
    operations.push({ action, field, operand: action === 'get' ? 0n : BigInt(args.exactInteger()), overflow });
  }
  return operations;
}

/** Applies an operation and answers it. */
function perform(
  { reply }: Context,
  value: StringValue,
  { action, field, operand, overflow }: Operation,
): 'none' | 'same value' | 'new value' {
  const old = field.read(value);
  // In Redis's 64-bit arithmetic, SET overflows upwards with any negative number for an unsigned field,
  // and with one very near the least integer for a signed field.
  const wrapsRound = !field.signed || (field.width < 64 && field.max - operand > INT64_MAX);
  const given = wrapsRound ? BigInt.asUintN(64, operand) : operand;
  const stored = field.fit(action === 'set' ? given : old + operand, overflow);
  if (stored === undefined) reply.nil();
  else reply.integer(action === 'incrby' ? stored : old);
  if (stored === undefined || action === 'get') return 'none';
  if (stored === old) return 'same value';
  field.write(value, stored);
  return 'new value';
}

function runBitfield(context: Context, readOnly: boolean): void {
  const { db, args, reply } = context;
  const key = args.next();
  const operations = readOperations(context);
  const needed = operations.reduce(
    (most, { action, field }) => Math.max(most, action === 'get' ? 0 : field.endByte),
    0,
  );
  if (needed > 0 && readOnly) throw refusal('BITFIELD_RO only supports the GET subcommand');
  if (needed === 0) {
    const value = db.getString(key) ?? EMPTY;
    reply.value(operations.map(({ field }) => field.read(value)));
    return;
  }
  const entry = db.findForWrite(key);
  const grows = needed > (db.stringAt(entry)?.length ?? 0);
  const value = db.editString(entry, key, needed);
  reply.array(operations.length);
  const writes = operations.map((operation) => perform(context, value, operation));
  if (writes.includes('new value') || (grows && writes.includes('same value'))) db.changed(key, 'setbit');
  else if (grows) db.changed(key, 'padded');
}

export const bitfield = command({
  name: 'bitfield',
  summary: 'Reads, sets and increments integers of any width within a string.',
  since: '3.2.0',
  syntax:
    'key [GET encoding offset|[OVERFLOW (WRAP|SAT|FAIL)] (SET encoding offset value|INCRBY encoding offset increment)]...',
  arity: -2,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW access update variable_flags'),
  findKeys(request) {
    let at = 2;
    while (
      (at + 1 < request.length && request[at].spells('overflow')) ||
      (at + 2 < request.length && request[at].spells('get'))
    ) {
      at += request[at].spells('get') ? 3 : 2;
    }
    return keysAt(at === request.length ? 'RO access' : 'RW access update', [1]);
  },
  run: (context) => runBitfield(context, false),
});

export const bitfieldRo = command({
  name: 'bitfield_ro',
  summary: 'Reads integers of any width within a string.',
  since: '6.0.0',
  syntax: 'key [GET encoding offset]...',
  arity: -2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run: (context) => runBitfield(context, true),
});
