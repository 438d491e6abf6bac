import { toInteger } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';
import type { ReplyError } from '../../support/reply-error';

// Valkey reads a list of fields in its own way, and does so before it looks at the key.

const MISCOUNTED = refusal('numfields should be greater than 0 and match the provided number of fields');

function countedFields({ args }: Context, stride: 1 | 2, miscounted: ReplyError): Slice[] {
  if (stride * toInteger(args.next()) !== args.remaining || args.remaining === 0) throw miscounted;
  return args.rest();
}

/** For a command without options. The word in the place of FIELDS is not checked. */
export function valkeyFields(context: Context, isRead = false): Slice[] | undefined {
  if (!context.version.answersAs('valkey 9.0')) return undefined;
  context.args.next();
  return countedFields(context, 1, isRead ? errors.syntax : MISCOUNTED);
}

/** `readOptions` is given the number of words that come before FIELDS. */
export function valkeyOptionsAndFields(context: Context, stride: 1 | 2, readOptions: (count: number) => void): Slice[] {
  const { args } = context;
  const count = args.all.slice(-args.remaining, -1).findIndex((word) => word.spells('fields'));
  if (count < 0) throw MISCOUNTED;
  readOptions(count);
  args.next();
  return countedFields(context, stride, MISCOUNTED);
}
