import { errors } from '../../contract/errors';
import { Slice } from '../../support/bytes/slice';
import { add, fitsInt64, type Int, writeInteger } from '../../support/numbers/integers';
import { addLongDoubles, formatLongDouble, type LongDouble, parseFloatText } from '../../support/numbers/long-double';
import type { ReplyError } from '../../support/reply-error';

/** Longer text is no number of either kind. */
export const LONGEST_NUMBER = 8192;

export function checkedSum(a: Int, b: Int): Int {
  const sum = add(a, b);
  if (!fitsInt64(sum)) throw errors.overflow;
  return sum;
}

/** The digits of an integer, in `scratch`, to be stored at once. */
export function digitsOf(value: Int, scratch: Buffer): Slice {
  return new Slice(scratch, 0, writeInteger(value, scratch, 0));
}

export function toLongDouble(text: Slice, error: ReplyError = errors.notFloat): LongDouble {
  const value = parseFloatText(text.text(LONGEST_NUMBER));
  if (value === undefined) throw error;
  return value;
}

export function floatSum(a: LongDouble, b: LongDouble): Slice {
  const sum = addLongDoubles(a, b);
  if (sum === 'infinite') throw errors.notFinite;
  return Slice.ofText(formatLongDouble(sum));
}
