import { toExactInteger, toIntegerBetween } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import { LATEST_FIELD_DEADLINE } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import type { ReplyError } from '../../support/reply-error';
import { type TimeUnit, toDeadline } from '../shared/deadline';

export const FIELDS_SYNTAX = 'FIELDS numfields field...';
export const NOT_POSITIVE = refusal('Number of fields must be a positive integer');

/** How a command reads `FIELDS count ...` and the options around it. Redis words each command's errors differently. */
export interface FieldGrammar {
  /** The words that each field takes. */
  readonly stride: 1 | 2;
  readonly badCount: ReplyError;
  /** For a FIELDS that is followed by fewer words than this. */
  readonly cutShort: readonly [least: number, error: ReplyError];
  /** Reads an option, if one comes next. */
  takeOption(): boolean;
}

export function toFieldDeadline({ now, server, version }: Context, text: Slice, unit: TimeUnit, name: string): number {
  const amount = toExactInteger(text);
  const isValkey = version.answersAs('valkey 9.0');
  if (amount < 0) throw isValkey ? errors.expireTime(name) : refusal('invalid expire time, must be >= 0');
  const deadline = Number(toDeadline(amount, unit, now, name));
  // Valkey allows later times, and its AOF or replication stream may hold one.
  if (deadline > LATEST_FIELD_DEADLINE && !isValkey && !server.store.isReplaying) throw errors.expireTime(name);
  return Math.min(deadline, LATEST_FIELD_DEADLINE);
}

/** Reads a list of fields that must come next, and end the command. */
export function readLastFields({ args }: Context, badCount: ReplyError = NOT_POSITIVE): Slice[] {
  if (!args.take('fields')) throw refusal('Mandatory argument FIELDS is missing or not at the right position');
  if (args.atLeast(1, badCount) !== args.remaining)
    throw refusal('The `numfields` parameter must match the number of arguments');
  return args.rest();
}

/** Reads a list of fields, with options before it or after it. */
export function readFields({ args }: Context, { stride, badCount, cutShort, takeOption }: FieldGrammar): Slice[] {
  let words: Slice[] | undefined;
  while (args.remaining > 0) {
    if (!args.take('fields')) {
      if (!takeOption()) throw refusal(`unknown argument: ${shown(args.next())}`);
      continue;
    }
    if (words) throw refusal('FIELDS keyword specified multiple times');
    if (args.remaining < cutShort[0]) throw cutShort[1];
    const count = stride * toIntegerBetween(args.next(), 1, 2 ** 31 - 1, badCount);
    if (count > args.remaining) throw refusal('wrong number of arguments');
    words = args.several(count);
  }
  if (!words) throw refusal('missing FIELDS argument');
  return words;
}
