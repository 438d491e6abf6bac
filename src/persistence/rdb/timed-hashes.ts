import { type Hash, LATEST_FIELD_DEADLINE } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { parseInteger } from '../../support/numbers/integers';
import { ensure } from '../input';
import { readListpack } from './compact';
import { TYPE } from './format';
import type { RdbReader } from './reader';
import type { RdbWriter } from './writer';

// Redis:          | earliest deadline | count | per field: 0, or deadline - earliest + 1 | field | value |
// Redis, packed:  | earliest deadline | a listpack of field, value and deadline, or 0 |
// Valkey:         | count | per field: field | value | deadline, or -1 |

/** How a hash whose fields expire is written. */
export interface TimedLayout {
  readonly type: number;
  heading(writer: RdbWriter, earliest: number, size: number): void;
  field(writer: RdbWriter, earliest: number, field: Slice, value: Slice, deadline: number | undefined): void;
}

export const REDIS_LAYOUT: TimedLayout = {
  type: TYPE.timedHash,
  heading(writer, earliest, size) {
    writer.int64(earliest);
    writer.number(size);
  },
  field(writer, earliest, field, value, deadline) {
    writer.number(deadline === undefined ? 0 : deadline - earliest + 1);
    writer.string(field);
    writer.string(value);
  },
};

export const VALKEY_LAYOUT: TimedLayout = {
  type: TYPE.valkeyTimedHash,
  heading: (writer, _, size) => writer.number(size),
  field(writer, _, field, value, deadline) {
    writer.string(field);
    writer.string(value);
    writer.int64(deadline ?? -1);
  },
};

export function readTimedHash(reader: RdbReader, type: number, hash: Hash): void {
  const add = (field: Slice, value: Slice, deadline: number | undefined): void => {
    ensure(hash.set(field, value), 'a hash repeats a field');
    if (deadline === undefined) return;
    ensure(deadline >= 0, "a field's deadline is out of range");
    hash.setDeadline(field, Math.max(0, Math.min(deadline + reader.timeShift, LATEST_FIELD_DEADLINE)));
  };
  if (type === TYPE.valkeyTimedHash) {
    for (let left = reader.length(); left > 0; left--) {
      const [field, value, deadline] = [reader.string(), reader.string(), Number(reader.input.int64())];
      add(field, value, deadline === -1 ? undefined : deadline);
    }
    return;
  }
  const earliest = Number(reader.input.int64());
  if (type === TYPE.timedHash) {
    for (let left = reader.length(); left > 0; left--) {
      const offset = reader.length();
      add(reader.string(), reader.string(), offset === 0 ? undefined : earliest + offset - 1);
    }
    return;
  }
  const row: Slice[] = [];
  for (const element of readListpack(reader.string())) {
    if (row.push(element) < 3) continue;
    const deadline = Number(parseInteger(element) ?? -1);
    add(row[0], row[1], deadline === 0 ? undefined : deadline);
    row.length = 0;
  }
  ensure(row.length === 0, 'a field lacks its value or its deadline');
}
