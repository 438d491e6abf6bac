import type { Address } from '../../store/memory/blocks';
import type { Heap } from '../../store/memory/heap';
import type { Consumer, ConsumerGroup } from '../../store/types/streams/consumer-group';
import type { Delivery } from '../../store/types/streams/pending';
import { PendingCapture } from '../../store/types/streams/pending-capture';
import { DEFAULT_IDMP_LIMITS } from '../../store/types/streams/producers';
import type { Stream } from '../../store/types/streams/stream';
import { ID_BYTES, type StreamId } from '../../store/types/streams/stream-id';
import { StreamNode } from '../../store/types/streams/stream-node';
import { LISTPACK_END } from '../../support/bytes/listpack';
import { Slice } from '../../support/bytes/slice';
import { TYPE } from './format';
import { type Captured, encode, RdbWriter } from './writer';

const FEW_PENDING = 64;
/** The most that two lengths and two times can take. */
const HEADING_BYTES = 34;

function writeRawId(writer: RdbWriter, id: StreamId): void {
  id.write(writer.bytes, writer.room(ID_BYTES));
}

function writeId(writer: RdbWriter, { time, sequence }: StreamId): void {
  writer.number(time);
  writer.number(sequence);
}

function writeDelivery(writer: RdbWriter, { id, time, count }: Delivery): void {
  writeRawId(writer, id);
  writer.int64(time);
  writer.number(count);
}

function writeConsumers(
  writer: RdbWriter,
  group: ConsumerGroup,
  type: number,
  writeIds: (consumer: Consumer) => void,
): void {
  writer.number(group.consumerCount);
  group.forEachConsumer((consumer) => {
    writer.string(consumer.name);
    writer.int64(consumer.seenTime);
    if (type !== TYPE.streamWithCounts) writer.int64(consumer.activeTime);
    writer.number(consumer.pending.size);
    writeIds(consumer);
  });
  if (type !== TYPE.streamWithReleases) return;
  writer.number(group.releasedCount);
  group.forEachReleased(({ id }) => writeRawId(writer, id));
}

function writeProducers(writer: RdbWriter, { producers }: Stream): void {
  const { duration, maxSize } = producers ?? DEFAULT_IDMP_LIMITS;
  for (const count of [duration, maxSize, producers?.size ?? 0]) writer.number(count);
  producers?.forEach((producer) => {
    writer.string(producer.name);
    writer.number(producer.size);
    producer.forEach((iid, id) => {
      writer.string(iid);
      writeId(writer, id);
    });
  });
  for (const count of [producers?.added ?? 0, producers?.duplicates ?? 0]) writer.number(count);
}

/** The oldest type that can hold all of a stream. */
export function streamTypeOf(stream: Stream): number {
  let hasReleases = false;
  if (stream.heap.rarities.groupsWithReleases > 0)
    stream.forEachGroup(({ releasedCount }) => {
      hasReleases ||= releasedCount > 0;
    });
  if (hasReleases) return TYPE.streamWithReleases;
  return stream.producers ? TYPE.streamWithProducers : TYPE.streamWithCounts;
}

/** A group's deliveries, and then its consumers, each with the IDs of its own. */
function writePending(writer: RdbWriter, group: ConsumerGroup, type: number): void {
  group.pending.forEach(0, group.pending.size, (delivery) => writeDelivery(writer, delivery));
  writeConsumers(writer, group, type, ({ pending }) =>
    pending.forEach(0, pending.size, ({ id }) => writeRawId(writer, id)),
  );
}

/** `writePending` in steps. The consumers are encoded now, with gaps for their pending IDs, which are filled later. */
function capturePending(group: ConsumerGroup, type: number, heap: Heap, side: Heap): Captured {
  const capture = new PendingCapture(heap, group.pending, side);
  let most = HEADING_BYTES + ID_BYTES * group.pending.size;
  group.forEachConsumer(({ name }) => {
    most += HEADING_BYTES + name.length;
  });
  const consumers = new RdbWriter(most, () => {});
  const places = new Map<Address, number>();
  writeConsumers(consumers, group, type, ({ address, pending }) => {
    if (pending.size > 0) places.set(address, consumers.room(ID_BYTES * pending.size));
  });
  return {
    captures: [[group.address, capture]],
    *write(writer) {
      yield* capture.read((delivery) => {
        const place = places.get(delivery.owner);
        writeDelivery(writer, delivery);
        if (place === undefined) return;
        delivery.id.write(consumers.bytes, place);
        places.set(delivery.owner, place + ID_BYTES);
      });
      yield* writer.rawInSteps(new Slice(consumers.bytes, 0, consumers.written));
    },
  };
}

export function writeNode(writer: RdbWriter, heap: Heap, address: Address): void {
  const node = new StreamNode(heap, address);
  writer.number(ID_BYTES);
  writeRawId(writer, node.base);
  writer.number(node.listpackBytes);
  node.writeHead(writer.bytes, writer.room(node.headBytes));
  writer.raw(node.body);
  writer.byte(LISTPACK_END);
}

/** All that follows a stream's nodes. */
export function writeStreamState(writer: RdbWriter, stream: Stream, writeRest = writePending): void {
  const type = streamTypeOf(stream);
  writer.number(stream.size);
  for (const id of [stream.lastId, stream.firstId, stream.maxDeletedId]) writeId(writer, id);
  writer.number(stream.entriesAdded);
  writer.number(stream.groupCount);
  stream.forEachGroup((group) => {
    writer.string(group.name);
    writeId(writer, group.lastId);
    writer.number(BigInt.asUintN(64, BigInt(group.entriesRead)));
    writer.number(group.pending.size);
    writeRest(writer, group, type);
  });
  if (type !== TYPE.streamWithCounts) writeProducers(writer, stream);
}

/** `writeStreamState` for a snapshot. All is encoded now, except groups with many pending entries, done in steps. */
export function captureStreamState(stream: Stream, side: Heap): Captured {
  const gaps: { at: number; pending: Captured }[] = [];
  const state = encode((encoder) =>
    writeStreamState(encoder, stream, (writer, group, type) => {
      if (group.pending.size <= FEW_PENDING) writePending(writer, group, type);
      else gaps.push({ at: writer.written, pending: capturePending(group, type, stream.heap, side) });
    }),
  );
  return {
    captures: gaps.flatMap(({ pending }) => pending.captures),
    *write(writer) {
      let from = 0;
      for (const { at, pending } of gaps) {
        yield* writer.rawInSteps(state.range(from, at));
        yield* pending.write(writer);
        from = at;
      }
      yield* writer.rawInSteps(state.range(from, state.length));
    },
  };
}
