import type { InfoFields } from '../../contract/monitoring';
import type { Library } from '../../contract/scripting';
import type { Database } from '../../store/keyspace/database';
import type { Keyspace } from '../../store/keyspace/keyspace';
import type { Entry } from '../../store/types/data-type';
import { Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import { REDIS_VERSION, type RedisVersion, VERSION } from '../../support/version';
import { ACTIVE_TIMES_FIELD, activeTimesOf } from './active-times';
import {
  OPCODE,
  PLAIN_VERSION,
  PRODUCERS_VERSION,
  RELEASES_VERSION,
  timedFieldsVersion,
  VALKEY_VERSION,
} from './format';
import { writeLibraries } from './payloads';
import { encoderOf } from './write-value';
import type { RdbWriter } from './writer';

const HEADER_BYTES = 9;

/** The server that writes a file. */
interface Origin {
  readonly store: { readonly now: number };
  readonly version: RedisVersion;
}

function versionFor(used: readonly Database[], version: RedisVersion): number {
  const keyspaces = used.map(({ keyspace }) => keyspace);
  if (keyspaces.some(({ heap }) => heap.rarities.groupsWithReleases > 0)) return RELEASES_VERSION;
  if (keyspaces.some(({ heap }) => heap.rarities.producers > 0)) return PRODUCERS_VERSION;
  return keyspaces.some(({ fieldSchedule }) => fieldSchedule.size > 0) ? timedFieldsVersion(version) : PLAIN_VERSION;
}

/** The frame of an RDB file: its header and libraries, what comes before each value, and its end. */
export class RdbFile {
  readonly version: number;
  readonly #writer: RdbWriter;
  #selected = -1;

  constructor(
    writer: RdbWriter,
    { store: { now }, version }: Origin,
    used: readonly Database[],
    libraries: Iterable<Library>,
    extra: InfoFields = {},
  ) {
    this.#writer = writer;
    this.version = versionFor(used, version);
    const magic = this.version === VALKEY_VERSION ? 'VALKEY' : 'REDIS';
    writer.raw(Slice.ofText(magic + String(this.version).padStart(HEADER_BYTES - magic.length, '0')));
    const auxFields = { 'redis-ver': REDIS_VERSION, 'resplet-ver': VERSION, ctime: Math.floor(now / 1000), ...extra };
    for (const [name, value] of Object.entries(auxFields)) {
      writer.byte(OPCODE.auxiliary);
      for (const text of [name, String(value)]) writer.text(text);
    }
    writeLibraries(writer, libraries);
  }

  heading(index: number, deadline: Int | undefined, type: number, key: Slice, activeTimes?: Slice): void {
    const writer = this.#writer;
    if (index !== this.#selected) this.#select(index);
    if (activeTimes) {
      writer.byte(OPCODE.auxiliary);
      writer.text(ACTIVE_TIMES_FIELD);
      writer.string(activeTimes);
    }
    if (deadline !== undefined) {
      writer.byte(OPCODE.expiresMilliseconds);
      writer.int64(deadline);
    }
    writer.byte(type);
    writer.string(key);
  }

  /** Says how many keys follow, which spares the reader the steps by which an index grows. */
  database({ index, keyspace }: Database): void {
    this.#select(index);
    this.#writer.byte(OPCODE.resize);
    for (const count of [keyspace.table.size, keyspace.deadlines.size]) this.#writer.number(count);
    keyspace.table.index.forEach((entry) => this.entry(index, keyspace, entry));
  }

  entry(index: number, keyspace: Keyspace, entry: Entry): void {
    const encoder = encoderOf(keyspace, entry, this.version);
    this.heading(
      index,
      keyspace.deadline(entry),
      encoder.type,
      keyspace.table.key(entry),
      activeTimesOf(keyspace, entry),
    );
    encoder.write(this.#writer, keyspace, entry);
  }

  end(): void {
    this.#writer.byte(OPCODE.end);
    this.#writer.finish();
  }

  #select(index: number): void {
    this.#selected = index;
    this.#writer.byte(OPCODE.select);
    this.#writer.number(index);
  }
}

/** Writes a whole RDB file of these databases and libraries. */
export function writeImage(
  writer: RdbWriter,
  origin: Origin,
  databases: readonly Database[],
  libraries: Iterable<Library>,
): void {
  const used = databases.filter((db) => !db.isEmpty);
  const file = new RdbFile(writer, origin, used, libraries);
  for (const db of used) file.database(db);
  file.end();
}
