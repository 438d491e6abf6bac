import type { Address } from '../../store/heap';
import { type ConsumerGroup, UNKNOWN } from '../../store/types/consumer-group';
import type { NodeLimits, Stream } from '../../store/types/stream';
import { ID_BYTES, StreamId } from '../../store/types/stream-id';
import { type Int, parseInteger, toInt } from '../../support/integers';
import { Slice } from '../../support/slice';
import { ensure } from '../input';
import { buildListpack, readListpack } from './compact';
import { TYPE } from './format';
import type { RdbReader } from './reader';
import type { RdbWriter } from './writer';

// A node is its first ID and a listpack:
//     | live count | deleted count | field count | fields ... | 0 |
//     and per entry: | flags | time offset | sequence offset | [field count] | fields and values, or values | span |

const DELETED = 1;
const SAME_FIELDS = 2;

function rawId(id: StreamId): Slice {
  const bytes = Buffer.allocUnsafe(ID_BYTES);
  id.write(bytes, 0);
  return Slice.of(bytes);
}

function nodeElements(stream: Stream, entries: readonly Address[]): Slice[] {
  const integer = (value: Int): Slice => Slice.ofText(String(value));
  const offset = (part: Int, base: Int): Slice => integer(BigInt.asIntN(64, BigInt(part) - BigInt(base)));
  const base = stream.idOf(entries[0]);
  const names = stream.fieldsOf(entries[0]).filter((_, index) => index % 2 === 0);
  const elements = [integer(entries.length), integer(0), integer(names.length), ...names, integer(0)];
  for (const entry of entries) {
    const { time, sequence } = stream.idOf(entry);
    const fields = stream.fieldsOf(entry);
    const same = fields.length === 2 * names.length && names.every((name, index) => name.equals(fields[2 * index]));
    const content = same ? fields.filter((_, index) => index % 2 === 1) : [integer(fields.length / 2), ...fields];
    elements.push(integer(same ? SAME_FIELDS : 0), offset(time, base.time), offset(sequence, base.sequence));
    for (const element of content) elements.push(element);
    elements.push(integer(content.length + 3));
  }
  return elements;
}

function writeId(writer: RdbWriter, { time, sequence }: StreamId): void {
  writer.number(time);
  writer.number(sequence);
}

function writeGroup(writer: RdbWriter, { name, lastId, entriesRead, pending, consumers }: ConsumerGroup): void {
  writer.text(name);
  writeId(writer, lastId);
  writer.number(BigInt.asUintN(64, BigInt(entriesRead)));
  writer.number(pending.size);
  for (const { id, time, count } of pending.all()) {
    writer.raw(rawId(id));
    writer.int64(time);
    writer.number(count);
  }
  writer.number(consumers.size);
  for (const consumer of consumers.values()) {
    writer.text(consumer.name);
    writer.int64(consumer.seenTime);
    writer.number(consumer.pending.size);
    for (const { id } of consumer.pending.all()) writer.raw(rawId(id));
  }
}

export function writeStream(writer: RdbWriter, stream: Stream): void {
  writer.number(stream.nodeCount);
  for (let rank = 0; rank < stream.size; rank = stream.nodeEnd(rank)) {
    const entries: Address[] = [];
    stream.entries.forEach(rank, stream.nodeEnd(rank), (entry) => entries.push(entry));
    writer.string(rawId(stream.idOf(entries[0])));
    writer.string(buildListpack(nodeElements(stream, entries)));
  }
  writer.number(stream.size);
  for (const id of [stream.lastId, stream.firstId, stream.maxDeletedId]) writeId(writer, id);
  writer.number(stream.entriesAdded);
  writer.number(stream.groups.size);
  for (const group of stream.groups.values()) writeGroup(writer, group);
}

function toId(raw: Slice): StreamId {
  ensure(raw.length === ID_BYTES, 'a stream ID has a wrong size');
  return StreamId.read(raw.bytes, raw.start);
}

function readId(reader: RdbReader): StreamId {
  return new StreamId(reader.number(), reader.number());
}

function readNode(stream: Stream, base: StreamId, elements: readonly Slice[], limits: NodeLimits): void {
  let at = 0;
  const several = (count: number): Slice[] => {
    ensure(count >= 1 && at + count <= elements.length, 'a stream entry is cut short');
    at += count;
    return elements.slice(at - count, at);
  };
  const integer = (): Int => {
    const value = parseInteger(several(1)[0]);
    ensure(value !== undefined, 'a stream entry lacks a number');
    return value;
  };
  const offsetFrom = (part: Int): Int => toInt(BigInt.asUintN(64, BigInt(part) + BigInt(integer())));
  several(2);
  const names = several(Number(integer()));
  several(1);
  while (at < elements.length) {
    const flags = Number(integer());
    const id = new StreamId(offsetFrom(base.time), offsetFrom(base.sequence));
    const fields =
      flags & SAME_FIELDS
        ? several(names.length).flatMap((value, index) => [names[index], value])
        : several(2 * Number(integer()));
    several(1);
    if (flags & DELETED) continue;
    ensure(id.compare(stream.lastId) > 0, 'stream entries are out of order');
    stream.append(id, fields, limits);
  }
}

function readGroup(reader: RdbReader, stream: Stream, type: number): void {
  const { input } = reader;
  const name = reader.string().text();
  const lastId = readId(reader);
  const entriesRead =
    type === TYPE.stream ? stream.entriesUpTo(lastId) : toInt(BigInt.asIntN(64, BigInt(reader.number())));
  ensure(!stream.groups.has(name) && entriesRead >= UNKNOWN, 'a consumer group is repeated or miscounted');
  const group = stream.addGroup(name, lastId, entriesRead);
  const unowned = new Map<string, [time: number, count: Int]>();
  for (let left = reader.length(); left > 0; left--) {
    unowned.set(input.take(ID_BYTES).text(), [
      Number(input.int64()),
      toInt(BigInt.asUintN(63, BigInt(reader.number()))),
    ]);
  }
  const readTime = (): number => Math.max(UNKNOWN, Math.min(Number(input.int64()), Number.MAX_SAFE_INTEGER));
  for (let left = reader.length(); left > 0; left--) {
    const consumerName = reader.string().text();
    ensure(!group.consumers.has(consumerName), 'a consumer is repeated');
    const consumer = group.addConsumer(consumerName, readTime());
    consumer.activeTime = type === TYPE.streamWithActivity ? readTime() : consumer.seenTime;
    for (let owned = reader.length(); owned > 0; owned--) {
      const id = input.take(ID_BYTES);
      const delivery = unowned.get(id.text());
      ensure(
        delivery !== undefined && Number.isSafeInteger(delivery[0]),
        "a consumer's pending entry is not its group's",
      );
      unowned.delete(id.text());
      group.assign(toId(id), consumer, ...delivery);
    }
  }
  ensure(unowned.size === 0, 'a pending entry has no consumer');
}

export function readStream(reader: RdbReader, stream: Stream, type: number, limits: NodeLimits): void {
  for (let left = reader.length(); left > 0; left--)
    readNode(stream, toId(reader.string()), readListpack(reader.string()), limits);
  ensure(reader.length() === stream.size, 'a stream has a wrong length');
  stream.lastId = readId(reader);
  ensure(stream.lastId.compare(stream.topId) >= 0, "a stream's last ID is below its entries");
  if (type !== TYPE.stream) {
    readId(reader);
    stream.maxDeletedId = readId(reader);
    stream.entriesAdded = reader.number();
  }
  for (let left = reader.length(); left > 0; left--) readGroup(reader, stream, type);
}
