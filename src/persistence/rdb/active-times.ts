import type { Keyspace } from '../../store/keyspace/keyspace';
import type { Entry } from '../../store/types/data-type';
import { type Consumer, UNKNOWN } from '../../store/types/streams/consumer-group';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import type { Slice } from '../../support/bytes/slice';
import { ensure, Input } from '../input';
import { TYPE } from './format';
import { streamTypeOf } from './write-stream';
import { encode } from './writer';

// The stream format that Redis 7.0 reads has no room for when a consumer last read something. Those times go where
// Redis skips them: in a file, in an auxiliary field just before the key, and in a DUMP payload, after the value.
// They are eight bytes for each consumer, in the stream's order.

export const ACTIVE_TIMES_FIELD = 'resplet-active-times';

function forEachConsumer(stream: Stream, visit: (consumer: Consumer) => void): void {
  stream.forEachGroup((group) => group.forEachConsumer(visit));
}

/** Whether a value is a stream with a consumer whose active time differs from its seen time, and so must be saved. */
function hasActiveTimes(keyspace: Keyspace, entry: Entry): boolean {
  if (keyspace.typeOf(entry) !== STREAM.code) return false;
  if (streamTypeOf(STREAM.open(keyspace, entry)) !== TYPE.streamWithCounts) return false;
  let differs = false;
  forEachConsumer(STREAM.open(keyspace, entry), ({ activeTime, seenTime }) => {
    differs ||= activeTime !== seenTime;
  });
  return differs;
}

export function activeTimesOf(keyspace: Keyspace, entry: Entry): Slice | undefined {
  if (!hasActiveTimes(keyspace, entry)) return undefined;
  return encode((writer) =>
    forEachConsumer(STREAM.open(keyspace, entry), ({ activeTime }) => writer.int64(activeTime)),
  );
}

export function readTime(input: Input): number {
  return Math.max(UNKNOWN, Math.min(Number(input.int64()), Number.MAX_SAFE_INTEGER));
}

export function restoreActiveTimes(stream: Stream, times: Slice): void {
  const input = new Input(times);
  forEachConsumer(stream, (consumer) => {
    consumer.activeTime = readTime(input);
  });
  ensure(input.remaining === 0, 'a stream has fewer consumers than active times');
}
