import type { Keyspace } from '../../store/keyspace/keyspace';
import type { Address } from '../../store/memory/blocks';
import type { Heap, Structure } from '../../store/memory/heap';
import { RowCapture, TableCapture } from '../../store/tables/capture';
import { Pack } from '../../store/tables/pack';
import type { Table } from '../../store/tables/table';
import { type Entry, TYPE_NAMES, type TypeName } from '../../store/types/data-type';
import { HASH } from '../../store/types/hash';
import { LIST, type List } from '../../store/types/list';
import { SET } from '../../store/types/member-set';
import type { Members } from '../../store/types/members';
import { readScore, type ScoreTable } from '../../store/types/score-table';
import { SORTED_SET } from '../../store/types/sorted-set';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import { TimedHash } from '../../store/types/timed-hash';
import type { Slice } from '../../support/bytes/slice';
import { finish } from '../../support/visiting';
import { TYPE, VALKEY_VERSION } from './format';
import { REDIS_LAYOUT, type TimedLayout, VALKEY_LAYOUT } from './timed-hashes';
import { captureStreamState, streamTypeOf, writeNode, writeStreamState } from './write-stream';
import type { Captured, RdbWriter } from './writer';

interface Encoder {
  readonly type: number;
  write(writer: RdbWriter, keyspace: Keyspace, entry: Entry): void;
  /** What changes is copied to `side` first. */
  capture?(structure: Structure, heap: Heap, side: Heap): Captured | undefined;
}

function writeMembers<Value>(writer: RdbWriter, members: Members<Value>, writeValue: (value: Value) => void): void {
  writer.number(members.size);
  members.forEach((member, value) => {
    writer.string(member);
    writeValue(value);
  });
}

function captureTable(
  { address, size }: Table,
  heap: Heap,
  side: Heap,
  writeValue: (writer: RdbWriter, value: Slice) => void,
): Captured {
  const capture = new TableCapture(heap, address, side);
  return {
    captures: [[address, capture]],
    *write(writer) {
      writer.number(size);
      yield* capture.read((member, value) => {
        writer.string(member);
        writeValue(writer, value);
      });
    },
  };
}

function writeChunk(writer: RdbWriter, heap: Heap, address: Address): void {
  const chunk = new Pack(heap, address);
  for (let position = 0; position < chunk.size; position = chunk.next(position)) writer.string(chunk.at(position));
}

/** The plain encodings, which every Redis reads and repacks as it likes. */
const ENCODERS: Readonly<Record<TypeName, Encoder>> = {
  string: {
    type: TYPE.string,
    write(writer, keyspace, entry) {
      if (keyspace.isFlat(entry)) writer.string(keyspace.table.value(entry));
      else finish(writer.pagedString(keyspace.pagedString(entry)));
    },
  },
  list: {
    type: TYPE.list,
    write(writer, keyspace, entry) {
      const list = LIST.open(keyspace, entry);
      writer.number(list.size);
      list.forEach(0, list.size, (element) => writer.string(element));
    },
    capture({ address, chunks, size }: List, heap, side) {
      const capture = new RowCapture(heap, chunks, side);
      return {
        captures: [[address, capture]],
        *write(writer) {
          writer.number(size);
          yield* capture.read((source, chunk) => writeChunk(writer, source, chunk));
        },
      };
    },
  },
  set: {
    type: TYPE.set,
    write: (writer, keyspace, entry) => writeMembers(writer, SET.open(keyspace, entry), () => {}),
    capture: (table: Table, heap, side) => captureTable(table, heap, side, () => {}),
  },
  zset: {
    type: TYPE.sortedSet,
    write: (writer, keyspace, entry) =>
      writeMembers(writer, SORTED_SET.open(keyspace, entry), (score) => writer.double(score)),
    // The table stores a score in the bytes that RDB uses, so it is written as it is.
    capture: ({ table }: ScoreTable, heap, side) =>
      captureTable(table, heap, side, (writer, score) => writer.raw(score)),
  },
  hash: {
    type: TYPE.hash,
    write: (writer, keyspace, entry) =>
      writeMembers(writer, HASH.open(keyspace, entry), (value) => writer.string(value)),
    capture(hash: Table | TimedHash, heap, side) {
      const table = hash instanceof TimedHash ? hash.table : hash;
      return table && captureTable(table, heap, side, (writer, value) => writer.string(value));
    },
  },
  stream: {
    type: TYPE.streamWithCounts,
    write(writer, keyspace, entry) {
      const stream = STREAM.open(keyspace, entry);
      const { nodes } = stream.entries;
      writer.number(nodes.count);
      for (let index = 0; index < nodes.count; index++) writeNode(writer, stream.heap, nodes.at(index));
      writeStreamState(writer, stream);
    },
    capture(stream: Stream, heap, side) {
      const { count } = stream.entries.nodes;
      const capture = new RowCapture(heap, stream.entries.nodes, side);
      const state = captureStreamState(stream, side);
      return {
        captures: [[stream.address, capture], ...state.captures],
        *write(writer) {
          writer.number(count);
          yield* capture.read((source, node) => writeNode(writer, source, node));
          yield* state.write(writer);
        },
      };
    },
  },
};

const timedHashEncoder = (layout: TimedLayout): Encoder => ({
  type: layout.type,
  write(writer, keyspace, entry) {
    const hash = HASH.open(keyspace, entry);
    const { earliestDeadline } = hash;
    layout.heading(writer, earliestDeadline, hash.size);
    hash.forEach((field, value) => layout.field(writer, earliestDeadline, field, value, hash.deadline(field)));
  },
  capture({ table, deadlines }: TimedHash, heap, side) {
    if (!table) return undefined;
    const [earliest, size] = [deadlines.order.leastScore, table.size];
    const [fields, times] = [table, deadlines].map(({ address }) => new TableCapture(heap, address, side));
    return {
      captures: [
        [table.address, fields],
        [deadlines.address, times],
      ],
      *write(writer) {
        layout.heading(writer, earliest, size);
        yield* fields.read((field, value) => {
          const time = times.get(field);
          layout.field(writer, earliest, field, value, time && readScore(time));
        });
      },
    };
  },
});

const [TIMED_HASH, VALKEY_TIMED_HASH] = [REDIS_LAYOUT, VALKEY_LAYOUT].map(timedHashEncoder);
const ENCODERS_BY_CODE: readonly Encoder[] = TYPE_NAMES.map((name) => ENCODERS[name]);

export function encoderOf(keyspace: Keyspace, entry: Entry, rdbVersion: number): Encoder {
  if (keyspace.isTimed(entry) && HASH.open(keyspace, entry).earliestDeadline < Infinity)
    return rdbVersion === VALKEY_VERSION ? VALKEY_TIMED_HASH : TIMED_HASH;
  const encoder = ENCODERS_BY_CODE[keyspace.typeOf(entry)];
  return encoder === ENCODERS.stream ? { ...encoder, type: streamTypeOf(STREAM.open(keyspace, entry)) } : encoder;
}
