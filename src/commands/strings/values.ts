import type { Context } from '../../contract/context';
import type { ReplyWriter } from '../../protocol/reply-writer';
import { PagedString } from '../../store/bits/paged-string';
import { flatten, LONGEST_STRING, type StringValue } from '../../store/bits/string-value';
import type { Slice } from '../../support/slice';
import { LONGEST_NUMBER } from '../shared/arithmetic';

/** Longer replies are read as they are sent, from a copy that shares the pages. */
const STREAM_FROM_BYTES = 256 * 1024;

export function longestString({ server }: Context): number {
  // What is in the log was allowed when it was written.
  return server.store.loading ? LONGEST_STRING : Math.min(server.settings.protoMaxBulkLen, LONGEST_STRING);
}

export function replyString(reply: ReplyWriter, value: StringValue | undefined): void {
  if (value === undefined) reply.nil();
  else if (value instanceof PagedString) replyRange(reply, value, 0, value.length);
  else reply.bulk(value);
}

export function replyRange(reply: ReplyWriter, value: StringValue, from: number, to: number): void {
  if (!(value instanceof PagedString)) {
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
export function numeral(value: StringValue): Slice {
  return value instanceof PagedString ? flatten(value, 0, Math.min(value.length, LONGEST_NUMBER)) : value;
}
