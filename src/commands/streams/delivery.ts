import type { Context } from '../../contract/context';
import type { Consumer } from '../../store/types/streams/consumer-group';
import { Delivery } from '../../store/types/streams/pending';
import { StreamId } from '../../store/types/streams/stream-id';
import type { StreamEntry } from '../../store/types/streams/stream-node';
import { ByteBuilder } from '../../support/bytes/byte-builder';
import type { Slice } from '../../support/bytes/slice';
import { countOn } from '../../support/numbers/integers';
import { STOP } from '../../support/visiting';
import { type OpenGroup, progressOf } from './membership';
import { replyEntry, replyId } from './notation';

const ADDRESS_BYTES = 4;

export interface DeliveryOptions {
  count: number;
  tracksDeliveries: boolean;
  /** With this, entries that have been pending for so long are given out again before new ones. */
  leastIdle: number | undefined;
}

/** Visits the deliveries made by `latest` whose entries are still in the stream, the oldest delivery first. */
function forEachOldest(
  { stream, group }: OpenGroup,
  latest: number,
  visit: (delivery: Delivery, entry: StreamEntry) => unknown,
): void {
  group.forEachOldest((delivery) => {
    if (delivery.time > latest) return STOP;
    const entry = stream.entries.find(delivery.id);
    return entry && visit(delivery, entry);
  });
}

/** When the first of a group's pending entries will have been idle for so long. */
export function nextClaimTime(open: OpenGroup, leastIdle: number): number {
  let time = Infinity;
  forEachOldest(open, Infinity, (delivery) => {
    time = delivery.time + leastIdle;
    return STOP;
  });
  return time;
}

function claimIdle(context: Context, open: OpenGroup, consumer: Consumer, leastIdle: number, count: number): number {
  const { reply, now } = context;
  // The addresses of the claimed deliveries, as bytes, since they may be too many for the JavaScript heap.
  const claimed = new ByteBuilder();
  forEachOldest(open, now - leastIdle, (delivery, entry) => {
    replyEntry(context, entry, 2);
    reply.integer(now - delivery.time);
    reply.integer(delivery.count);
    const at = claimed.extend(ADDRESS_BYTES);
    claimed.bytes.writeInt32LE(delivery.address, at);
    return claimed.length === ADDRESS_BYTES * count && STOP;
  });
  for (let at = 0; at < claimed.length; at += ADDRESS_BYTES) {
    const delivery = new Delivery(open.stream.heap, claimed.bytes.readInt32LE(at));
    open.assign(delivery.id, consumer, now, countOn(delivery.count));
    consumer.activeTime = now;
  }
  return claimed.length / ADDRESS_BYTES;
}

/** Writes an array of the entries that it gives, and returns whether there are any. */
export function deliverNew(
  context: Context,
  open: OpenGroup,
  name: Slice,
  { count, tracksDeliveries, leastIdle }: DeliveryOptions,
): boolean {
  const { reply, now } = context;
  const { stream, group } = open;
  const consumer = open.visit(name);
  const first = group.lastId.next();
  const extra = leastIdle === undefined ? 0 : 2;
  let fresh = 0;
  // The new entries are written before they are delivered, since writing them can fail.
  const given = reply.arrayOf(() => {
    const claimed = leastIdle === undefined ? 0 : claimIdle(context, open, consumer, leastIdle, count);
    if (!first || stream.lastId.compare(first) < 0) return claimed;
    fresh = stream.entries.forEach(first, StreamId.MAX, count - claimed, (entry) => {
      replyEntry(context, entry, extra);
      for (let i = 0; i < extra; i++) reply.integer(0);
    });
    return claimed + fresh;
  });
  if (!first || fresh === 0) return given > 0;
  const progress = progressOf(context, stream);
  stream.entries.forEach(first, StreamId.MAX, fresh, ({ id }) => {
    progress.advance(group, id);
    if (tracksDeliveries) open.assign(id, consumer, now, 1);
  });
  if (tracksDeliveries) consumer.activeTime = now;
  open.notePosition();
  return true;
}

export function deliverAgain(context: Context, open: OpenGroup, name: Slice, after: StreamId, count: number): true {
  const { reply, now } = context;
  const consumer = open.visit(name);
  const { pending } = consumer;
  const from = pending.countUpTo(after, true);
  const to = Math.min(pending.size, from + count);
  reply.array(to - from);
  pending.forEach(from, to, (delivery) => {
    const entry = open.stream.entries.find(delivery.id);
    if (entry) {
      replyEntry(context, entry);
      open.assign(entry.id, consumer, now, countOn(delivery.count));
    } else {
      reply.array(2);
      replyId(context, delivery.id);
      reply.nilArray();
    }
  });
  return true;
}
