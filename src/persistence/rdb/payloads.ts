import type { Dumping } from '../../contract/saving';
import type { Settings } from '../../settings/table';
import { PagedString } from '../../store/bits/paged-string';
import type { StringValue } from '../../store/bits/string-value';
import { LONGEST_STRING } from '../../store/bits/string-value';
import type { Database } from '../../store/keyspace/database';
import type { Store } from '../../store/store';
import type { Entry } from '../../store/types/data-type';
import { STREAM } from '../../store/types/streams/stream';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import type { RedisVersion } from '../../support/version';
import { Damage, ensure, Input } from '../input';
import { activeTimesOf, restoreActiveTimes } from './active-times';
import { Crc64 } from './crc64';
import { OPCODE, PLAIN_VERSION, TYPE, timedFieldsVersion, VALKEY_VERSION, versionOfType } from './format';
import type { Destination } from './read-value';
import { readValue } from './read-value';
import { RdbReader } from './reader';
import { encoderOf } from './write-value';
import { encode, type RdbWriter } from './writer';

/** A payload ends with a two-byte version and a checksum. */
const FOOTER_BYTES = 10;

function seal(version: number, write: (writer: RdbWriter) => void): Slice {
  return encode((writer) => {
    write(writer);
    writer.byte(version);
    writer.byte(0);
    writer.finish();
  });
}

export function writeLibraries(writer: RdbWriter, sources: Iterable<{ readonly source: Slice }>): void {
  for (const { source } of sources) {
    writer.byte(OPCODE.function);
    writer.string(source);
  }
}

export class Payloads implements Dumping {
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #timedFieldsVersion: number;

  constructor(store: Store, settings: Settings, version: RedisVersion) {
    this.#timedFieldsVersion = timedFieldsVersion(version);
    this.#store = store;
    this.#settings = settings;
  }

  dump({ keyspace }: Database, entry: Entry): Slice {
    const encoder = encoderOf(keyspace, entry, this.#timedFieldsVersion);
    return seal(versionOfType(encoder.type), (writer) => {
      writer.byte(encoder.type);
      encoder.write(writer, keyspace, entry);
      writer.raw(activeTimesOf(keyspace, entry) ?? EMPTY);
    });
  }

  restore(db: Database, key: Slice | undefined, payload: Slice): void {
    const { keyspace } = db;
    // The value is built unseen, until all of it has been found good.
    const built: { draft?: Entry; text?: StringValue } = {};
    const destination: Destination = {
      pages: this.#store.pages,
      create(dataType) {
        built.draft = keyspace.draft(dataType);
        return dataType.open(keyspace, built.draft);
      },
      putString(value) {
        built.text = value;
      },
    };
    try {
      this.#open(payload, (reader) => {
        const { input } = reader;
        const type = input.byte();
        ensure(readValue(reader, type, destination), 'the value is empty');
        if (built.draft && type === TYPE.streamWithCounts && input.remaining > 0)
          restoreActiveTimes(STREAM.open(keyspace, built.draft), input.take(input.remaining));
      });
      if (!key) return;
      const replaces = db.peek(key) !== 0;
      if (built.draft) db.putDraft(key, built.draft);
      else db.putString(db.findForWrite(key), key, built.text as StringValue);
      built.text = undefined;
      if (replaces) db.renewed(key);
    } finally {
      if (built.draft) keyspace.discardDraft(built.draft);
      if (built.text instanceof PagedString) built.text.free();
    }
  }

  dumpLibraries(libraries: Iterable<{ readonly source: Slice }>): Slice {
    return seal(PLAIN_VERSION, (writer) => writeLibraries(writer, libraries));
  }

  librariesIn(payload: Slice): Slice[] {
    const sources: Slice[] = [];
    this.#open(payload, (reader) => {
      while (reader.input.remaining > 0) {
        if (reader.input.byte() !== OPCODE.function) throw new ReplyError('ERR given type is not a function');
        sources.push(reader.string());
      }
    });
    return sources;
  }

  #open(payload: Slice, read: (reader: RdbReader) => void): void {
    const { bytes, start, end } = payload;
    const version = payload.length >= FOOTER_BYTES ? bytes.readUInt16LE(end - FOOTER_BYTES) : Infinity;
    const isSound =
      version <= VALKEY_VERSION && bytes.readBigInt64LE(end - 8) === new Crc64().update(bytes, start, end - 8).value;
    if (!isSound) throw new ReplyError('ERR DUMP payload version or checksum are wrong');
    const input = new Input(payload.range(0, payload.length - FOOTER_BYTES));
    try {
      read(new RdbReader(input, this.#store.isReplaying ? LONGEST_STRING : this.#settings.protoMaxBulkLen, version));
      ensure(input.remaining === 0, 'bytes are left over');
    } catch (error) {
      throw error instanceof Damage ? new ReplyError('ERR Bad data format') : error;
    }
  }
}
