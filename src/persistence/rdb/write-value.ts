import type { PagedString } from '../../store/bits/paged-string';
import { type Entry, type Keyspace, TYPE_NAMES, type TypeName } from '../../store/keyspace';
import { HASH, SET } from '../../store/types/dictionary';
import { LIST } from '../../store/types/list';
import type { Members } from '../../store/types/members';
import { SORTED_SET } from '../../store/types/sorted-set';
import { STREAM } from '../../store/types/stream';
import { TYPE } from './format';
import { writeStream } from './streams';
import type { RdbWriter } from './writer';

interface Encoder {
  readonly type: number;
  write(writer: RdbWriter, keyspace: Keyspace, entry: Entry): void;
}

function writeMembers<Value>(writer: RdbWriter, members: Members<Value>, writeValue: (value: Value) => void): void {
  writer.number(members.size);
  members.forEach((member, value) => {
    writer.string(member);
    writeValue(value);
  });
}

/** The plain encodings, which every Redis reads and repacks as it likes. */
const ENCODERS: Readonly<Record<TypeName, Encoder>> = {
  string: {
    type: TYPE.string,
    write(writer, keyspace, entry) {
      if (keyspace.isFlat(entry)) writer.string(keyspace.table.value(entry));
      else Array.from(writer.pagedString(keyspace.held(entry) as PagedString));
    },
  },
  list: {
    type: TYPE.list,
    write(writer, keyspace, entry) {
      const list = LIST.open(keyspace, entry);
      writer.number(list.size);
      list.forEach(0, list.size, (element) => writer.string(element));
    },
  },
  set: {
    type: TYPE.set,
    write: (writer, keyspace, entry) => writeMembers(writer, SET.open(keyspace, entry), () => {}),
  },
  zset: {
    type: TYPE.sortedSet,
    write: (writer, keyspace, entry) =>
      writeMembers(writer, SORTED_SET.open(keyspace, entry), (score) => writer.double(score)),
  },
  hash: {
    type: TYPE.hash,
    write: (writer, keyspace, entry) =>
      writeMembers(writer, HASH.open(keyspace, entry), (value) => writer.string(value)),
  },
  stream: {
    type: TYPE.streamWithCounts,
    write: (writer, keyspace, entry) => writeStream(writer, STREAM.open(keyspace, entry)),
  },
};

const ENCODERS_BY_CODE: readonly Encoder[] = TYPE_NAMES.map((name) => ENCODERS[name]);

export function encoderOf(keyspace: Keyspace, entry: Entry): Encoder {
  return ENCODERS_BY_CODE[keyspace.typeOf(entry)];
}
