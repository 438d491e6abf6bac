import { type ConsumerGroup, UNKNOWN } from '../../store/types/streams/consumer-group';
import { DEFAULT_IDMP_LIMITS, LARGEST_IDMP_LIMITS, type Producers } from '../../store/types/streams/producers';
import { Progress } from '../../store/types/streams/progress';
import type { Stream } from '../../store/types/streams/stream';
import { ID_BYTES, StreamId } from '../../store/types/streams/stream-id';
import { DELETED, partAt, SAME_FIELDS, StreamNode } from '../../store/types/streams/stream-node';
import { LISTPACK_HEADER_BYTES, ListpackCursor } from '../../support/bytes/listpack';
import { Slice } from '../../support/bytes/slice';
import { type Int, toInt } from '../../support/numbers/integers';
import { ensure } from '../input';
import { readTime } from './active-times';
import { checkListpack } from './compact';
import { TYPE } from './format';
import type { RdbReader } from './reader';

function toId(raw: Slice): StreamId {
  ensure(raw.length === ID_BYTES, 'a stream ID has a wrong size');
  return StreamId.read(raw.bytes, raw.start);
}

function readId(reader: RdbReader): StreamId {
  return new StreamId(reader.number(), reader.number());
}

/** Checks a node and keeps it as it is, so that it takes no more memory than it took in the file. */
function readNode(stream: Stream, base: StreamId, blob: Slice): void {
  const { listpack, count: elements } = checkListpack(blob);
  const cursor = new ListpackCursor(listpack.bytes, listpack.start + LISTPACK_HEADER_BYTES);
  let left = elements;
  const skip = (count: number): void => {
    ensure(count >= 1 && count <= left, 'a stream entry is cut short');
    left -= count;
    cursor.skip(count);
  };
  const integer = (): Int => {
    ensure(left-- > 0 && cursor.isAtInteger, 'a stream entry lacks a number');
    return cursor.integer();
  };
  skip(2);
  const body = cursor.at;
  const names = Number(integer());
  skip(names);
  ensure(integer() === 0, "a stream node's names do not end");
  const counts = { live: 0, dead: 0, elements, first: 0 };
  let top = stream.lastId;
  while (left > 0) {
    const [start, before] = [cursor.at, left];
    const flags = Number(integer());
    const id = new StreamId(partAt(base.time, integer()), partAt(base.sequence, integer()));
    skip(flags & SAME_FIELDS ? names : 2 * Number(integer()));
    ensure(listpack.bytes[start] < 0x80 && before - left === integer(), 'a stream entry has a wrong size');
    if (flags & DELETED) {
      counts.dead++;
      continue;
    }
    ensure(id.compare(top) > 0 && id.compare(base) >= 0, 'stream entries are out of order');
    top = id;
    if (counts.live++ === 0) counts.first = start - body;
  }
  if (counts.live === 0) return;
  ensure(base.compare(stream.lastId) > 0, 'stream nodes are out of order');
  stream.entries.adopt(StreamNode.adopt(stream.heap, base, new Slice(listpack.bytes, body, cursor.at), counts));
  stream.lastId = top;
}

function readConsumer(reader: RdbReader, group: ConsumerGroup, type: number): number {
  const { input } = reader;
  const name = reader.string();
  ensure(!group.consumer(name), 'a consumer is repeated');
  const consumer = group.addConsumer(name, readTime(input));
  consumer.activeTime = type >= TYPE.streamWithActivity ? readTime(input) : consumer.seenTime;
  for (let left = reader.length(); left > 0; left--) {
    const delivery = group.pending.find(toId(input.take(ID_BYTES)));
    ensure(delivery?.owner === 0, "a consumer's pending entry is not its group's");
    group.handOver(delivery, consumer);
  }
  return consumer.pending.size;
}

function readGroup(reader: RdbReader, stream: Stream, type: number): void {
  const { input } = reader;
  const name = reader.string();
  const lastId = readId(reader);
  const entriesRead =
    type === TYPE.stream ? new Progress(stream).entriesUpTo(lastId) : toInt(BigInt.asIntN(64, BigInt(reader.number())));
  ensure(!stream.group(name), 'a consumer group is repeated');
  // Redis lets the count overflow, and saves it so.
  const group = stream.addGroup(name, lastId, entriesRead < 0 ? UNKNOWN : entriesRead);
  for (let left = reader.length(); left > 0; left--) {
    const [id, time] = [toId(input.take(ID_BYTES)), Number(input.int64())];
    ensure(Number.isSafeInteger(time) && !group.pending.find(id), 'a pending entry is repeated or badly timed');
    group.addDelivery(id).note(time, toInt(BigInt.asUintN(63, BigInt(reader.number()))));
  }
  let unowned = group.pending.size;
  for (let left = reader.length(); left > 0; left--) unowned -= readConsumer(reader, group, type);
  for (let left = type === TYPE.streamWithReleases ? reader.length() : 0; left > 0; left--, unowned--) {
    const delivery = group.pending.find(toId(input.take(ID_BYTES)));
    ensure(delivery?.owner === 0, 'a released entry is not pending, or has a consumer');
    group.releaseEntry(delivery.id, delivery.count);
  }
  ensure(unowned === 0, 'a pending entry has no consumer');
}

function readProducers(reader: RdbReader, stream: Stream): void {
  const limits = { duration: Number(reader.number()), maxSize: Number(reader.number()) };
  const names = ['duration', 'maxSize'] as const;
  ensure(
    names.every((name) => limits[name] >= 1 && limits[name] <= LARGEST_IDMP_LIMITS[name]),
    "a stream's limits on idempotent IDs are out of range",
  );
  // Most streams have no use for these, and so can be saved again in the older format.
  const open = (): Producers => stream.producers ?? stream.resetProducers(limits);
  if (names.some((name) => limits[name] !== DEFAULT_IDMP_LIMITS[name])) open();
  for (let left = reader.length(); left > 0; left--) {
    const producer = open().open(reader.string());
    for (let records = reader.length(); records > 0; records--) producer.add(reader.string(), readId(reader));
  }
  const [added, duplicates] = [reader.number(), reader.number()];
  if (added > 0 || duplicates > 0) open().setCounts(added, duplicates);
}

export function readStream(reader: RdbReader, stream: Stream, type: number): void {
  for (let left = reader.length(); left > 0; left--) readNode(stream, toId(reader.string()), reader.string());
  ensure(reader.length() === stream.size, 'a stream has a wrong length');
  stream.lastId = readId(reader);
  stream.entriesAdded = stream.size;
  ensure(stream.lastId.compare(stream.topId) >= 0, "a stream's last ID is below its entries");
  if (type !== TYPE.stream) {
    readId(reader);
    stream.maxDeletedId = readId(reader);
    stream.entriesAdded = reader.number();
  }
  for (let left = reader.length(); left > 0; left--) readGroup(reader, stream, type);
  if (type >= TYPE.streamWithProducers) readProducers(reader, stream);
}
