import type { Address, Heap } from '../../store/heap';
import type { ConsumerGroup } from '../../store/types/streams/consumer-group';
import type { Stream } from '../../store/types/streams/stream';
import { ID_BYTES, type StreamId } from '../../store/types/streams/stream-id';
import { StreamNode } from '../../store/types/streams/stream-node';
import { LISTPACK_END } from '../../support/listpack';
import type { RdbWriter } from './writer';

function writeRawId(writer: RdbWriter, id: StreamId): void {
  id.write(writer.bytes, writer.room(ID_BYTES));
}

function writeId(writer: RdbWriter, { time, sequence }: StreamId): void {
  writer.number(time);
  writer.number(sequence);
}

function writeGroup(writer: RdbWriter, group: ConsumerGroup): void {
  writer.string(group.name);
  writeId(writer, group.lastId);
  writer.number(BigInt.asUintN(64, BigInt(group.entriesRead)));
  writer.number(group.pending.size);
  group.pending.forEach(0, group.pending.size, ({ id, time, count }) => {
    writeRawId(writer, id);
    writer.int64(time);
    writer.number(count);
  });
  writer.number(group.consumerCount);
  group.forEachConsumer(({ name, seenTime, pending }) => {
    writer.string(name);
    writer.int64(seenTime);
    writer.number(pending.size);
    pending.forEach(0, pending.size, ({ id }) => writeRawId(writer, id));
  });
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
export function writeStreamState(writer: RdbWriter, stream: Stream): void {
  writer.number(stream.size);
  for (const id of [stream.lastId, stream.firstId, stream.maxDeletedId]) writeId(writer, id);
  writer.number(stream.entriesAdded);
  writer.number(stream.groupCount);
  stream.forEachGroup((group) => writeGroup(writer, group));
}
