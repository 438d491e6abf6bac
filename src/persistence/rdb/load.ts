import type { StringPool } from '../../store/bits/string-pool';
import { LONGEST_STRING } from '../../store/bits/string-value';
import type { Database } from '../../store/keyspace/database';
import { STREAM } from '../../store/types/streams/stream';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import { quoteWord } from '../../support/bytes/words';
import { add, fitsInt64, type Int, toInt } from '../../support/numbers/integers';
import type { Logger } from '../../support/runtime/logger';
import { finish, type Steps } from '../../support/visiting';
import type { Environment } from '../environment';
import { Damage, ensure, type Input } from '../input';
import { ACTIVE_TIMES_FIELD, restoreActiveTimes } from './active-times';
import { NEWEST_VERSION, OPCODE, TYPE, VALKEY_VERSION } from './format';
import { type Destination, readValue } from './read-value';
import { RdbReader } from './reader';

const FIRST_CHECKSUMMED_VERSION = 5;
const BYTES_PER_STEP = 32 * 1024;
/** The index is presized for at most this many keys. A larger one grows cheaply, a shard at a time. */
const MOST_KEYS_EXPECTED = 20_000;
const MAGIC = 'REDIS';

/** Whether a file that starts with this byte is a snapshot, Redis's or Valkey's, rather than commands. */
export function startsSnapshot(byte: number): boolean {
  return 'RV'.includes(String.fromCharCode(byte));
}

function readVersion(input: Input, log: Logger): number {
  const header = input.take(9).text();
  if (header === `VALKEY0${VALKEY_VERSION}`) return VALKEY_VERSION;
  ensure(
    !header.startsWith('VALKEY'),
    `it is in a format of Valkey's after ${VALKEY_VERSION}, which Resplet does not read`,
  );
  ensure(/^REDIS\d{4}$/.test(header), 'it is not an RDB file');
  const version = Number(header.slice(MAGIC.length));
  ensure(version >= 1 && version < VALKEY_VERSION, `its RDB version is ${version}, which is none of Redis's`);
  // A new version usually only adds types, and one that we do not know is refused when it is met.
  if (version > NEWEST_VERSION)
    log('notice', `Loading RDB version ${version}, which is newer than ${NEWEST_VERSION}, the last that Resplet knows`);
  return version;
}

function checkSum(input: Input): void {
  const computed = input.checksum();
  const stored = input.int64();
  // Redis writes zero when checksums are turned off.
  ensure(stored === computed || stored === 0n, 'the checksum does not match, so the file is damaged');
}

function shifted(deadline: Int, by: number): Int {
  const time = add(deadline, by);
  return fitsInt64(time) ? time : deadline;
}

function skipSlotImport(reader: RdbReader): void {
  reader.string();
  for (let left = 2 * reader.length(); left > 0; left--) reader.number();
}

/** Where a snapshot is loaded to. */
export interface RdbTarget {
  readonly databases: readonly Database[];
  readonly pages: StringPool;
  /** Keys whose deadlines are before this time are left out. */
  readonly keptFrom: number;
  /** Added to every deadline. */
  readonly timeShift: number;
  readonly log: Logger;
  addLibrary(source: Slice): void;
  noteAuxField(name: Slice, value: Slice): void;
}

/** Loads an RDB file. As the base of an AOF it keeps expired keys, since later commands may extend their TTL. */
export function loadRdb(input: Input, { store, libraries, log }: Environment, keepsExpired: boolean): void {
  const { databases, pages, now } = store;
  const addLibrary = (source: Slice): void => libraries.addLibraries([source], 'append');
  const keptFrom = keepsExpired ? -Infinity : now;
  finish(readRdb(input, { databases, pages, keptFrom, timeShift: 0, log, addLibrary, noteAuxField() {} }));
}

export function* readRdb(input: Input, target: RdbTarget): Steps {
  for (const readRecord = recordReader(input, target); readSome(input, readRecord); ) yield;
}

/** Returns false at the end of the file. */
function readSome(input: Input, readRecord: () => boolean): boolean {
  for (const until = input.offset + BYTES_PER_STEP; input.offset < until; ) if (!readRecord()) return false;
  return true;
}

/** The function reads one record, and returns false if that was the last. */
function recordReader(input: Input, target: RdbTarget): () => boolean {
  const { databases, keptFrom, timeShift } = target;
  const version = readVersion(input, target.log);
  const reader = new RdbReader(input, LONGEST_STRING, version, timeShift);
  let db = databases[0];
  let key = EMPTY;
  let entry = 0;
  let deadline: Int | undefined;
  let activeTimes: Slice | undefined;
  const destination: Destination = {
    pages: target.pages,
    create(dataType) {
      entry = db.addBlank(dataType, key);
      return dataType.open(db.keyspace, entry);
    },
    putString(value) {
      entry = db.putString(0, key, value, false, deadline !== undefined);
    },
  };

  function loadKey(type: number): void {
    key = reader.string();
    if (db.keyspace.table.find(key) !== 0) throw new Damage(`the key ${quoteWord(key.text(100))} appears twice`);
    const isKept = readValue(reader, type, destination) && (deadline ?? Infinity) >= keptFrom;
    if (activeTimes && type === TYPE.streamWithCounts) restoreActiveTimes(STREAM.open(db.keyspace, entry), activeTimes);
    if (!isKept) db.keyspace.remove(entry, key);
    else if (deadline !== undefined) db.keyspace.setDeadline(entry, shifted(deadline, timeShift));
    deadline = undefined;
    activeTimes = undefined;
  }

  function readAuxField(name: Slice, value: Slice): void {
    if (name.spells(ACTIVE_TIMES_FIELD)) activeTimes = value;
    else target.noteAuxField(name, value);
  }

  function expectKeys(): void {
    db.keyspace.table.index.expect(Math.min(reader.length(), MOST_KEYS_EXPECTED));
    reader.number();
  }

  function select(index: number): void {
    ensure(index < databases.length, `it uses database ${index}; start with a larger --databases`);
    db = databases[index];
  }

  return () => {
    const code = input.byte();
    if (code === OPCODE.end) {
      if (version >= FIRST_CHECKSUMMED_VERSION) checkSum(input);
      return false;
    }
    if (code < OPCODE.slotImport) loadKey(code);
    else if (code === OPCODE.expiresMilliseconds) deadline = toInt(input.int64());
    else if (code === OPCODE.expiresSeconds) deadline = input.signed(4) * 1000;
    else if (code === OPCODE.select) select(reader.length());
    else if (code === OPCODE.function) target.addLibrary(reader.string());
    else if (code === OPCODE.auxiliary) readAuxField(reader.string(), reader.string());
    else if (code === OPCODE.resize) expectKeys();
    else if (code === OPCODE.slotInfo) for (let i = 0; i < 3; i++) reader.number();
    else if (code === OPCODE.slotImport && version === VALKEY_VERSION) skipSlotImport(reader);
    else if (code === OPCODE.idle) reader.number();
    else if (code === OPCODE.frequency) input.byte();
    else
      throw new Damage(
        `it holds ${code === OPCODE.moduleData ? "a module's data" : `a record of type ${code}`}, which Resplet does not have`,
      );
    return true;
  };
}
