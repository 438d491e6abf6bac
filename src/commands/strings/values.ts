import type { Context } from '../../contract/context';
import type { ReplyWriter } from '../../protocol/reply-writer';
import type { ReadonlyString } from '../../store/bits/string-value';
import { flatten, LONGEST_STRING } from '../../store/bits/string-value';
import { Slice } from '../../support/bytes/slice';
import { LONGEST_NUMBER } from '../shared/arithmetic';

/** Longer replies are read as they are sent, from a copy that shares the pages. */
const STREAM_FROM_BYTES = 256 * 1024;

export function longestString({ server }: Context): number {
  // What comes from the AOF or a primary was within the limit when it was written.
  return server.store.isReplaying ? LONGEST_STRING : Math.min(server.settings.protoMaxBulkLen, LONGEST_STRING);
}

export function replyString(reply: ReplyWriter, value: ReadonlyString | undefined): void {
  if (value === undefined) reply.nil();
  else if (value instanceof Slice) reply.bulk(value);
  else replyRange(reply, value, 0, value.length);
}

export function replyRange(reply: ReplyWriter, value: ReadonlyString, from: number, to: number): void {
  if (value instanceof Slice) {
    reply.bulk(value.range(from, to));
  } else if (to - from < STREAM_FROM_BYTES) {
    reply.bulkFrom(value, from, to);
  } else {
    const frozen = value.freeze();
    reply.stream({
      length: to - from,
      read: (start, end, target, at) => frozen.read(from + start, from + end, target, at),
      free: () => frozen.free(),
    });
  }
}

/** Enough of a string to tell whether it is a number. */
export function numeral(value: ReadonlyString): Slice {
  return value instanceof Slice ? value : flatten(value, 0, Math.min(value.length, LONGEST_NUMBER));
}
