import { closeSync, fsync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { PagedString } from '../store/bits/paged-string';
import type { Entry, Keyspace } from '../store/keyspace';
import type { Int } from '../support/integers';
import { monotonic, soon } from '../support/real-time';
import { Slice } from '../support/slice';
import { REDIS_VERSION, VERSION } from '../support/version';
import type { Environment } from './environment';
import { syncFolder, writeFully } from './files';
import { OPCODE, TYPE, WRITTEN_VERSION } from './rdb/format';
import { writeLibraries } from './rdb/payloads';
import { encoderOf } from './rdb/write-value';
import { RdbWriter } from './rdb/writer';

const SLICE_MILLISECONDS = 4;
const KEYS_PER_STEP = 256;

interface LargeString {
  readonly index: number;
  readonly key: Slice;
  readonly deadline: Int | undefined;
  readonly value: PagedString;
}

/**
 * An RDB file of the data as it is when this is made, written while clients carry on. The keyspaces hand over each
 * key before it first changes, and a walk collects the rest. Large strings are shared, and written last, in steps.
 */
export class Snapshot {
  readonly #path: string;
  readonly #temporary: string;
  readonly #descriptor: number;
  readonly #writer = new RdbWriter(256 * 1024, (bytes, length) =>
    this.#attempt(() => writeFully(this.#descriptor, bytes, length)),
  );
  readonly #keyspaces: Keyspace[] = [];
  readonly #largeStrings: LargeString[] = [];
  readonly #steps: Generator<void>;
  #selected = -1;
  /** After a failure the walk still runs to its end, writing nothing, so that every key is marked as done. */
  #failure: unknown = undefined;
  #state: 'writing' | 'syncing' | 'over' = 'writing';

  constructor({ store, libraries }: Environment, path: string, temporary: string) {
    this.#path = path;
    this.#temporary = temporary;
    this.#descriptor = openSync(temporary, 'w');
    this.#writer.raw(Slice.ofText(`REDIS${String(WRITTEN_VERSION).padStart(4, '0')}`));
    const facts = { 'redis-ver': REDIS_VERSION, 'resplet-ver': VERSION, ctime: Math.floor(store.now / 1000) };
    for (const [name, value] of Object.entries(facts)) {
      this.#writer.byte(OPCODE.auxiliary);
      for (const text of [name, String(value)]) this.#writer.text(text);
    }
    writeLibraries(this.#writer, libraries.libraries.values());
    for (const { index, keyspace } of store.databases.filter((db) => !db.isEmpty)) {
      keyspace.beginSnapshot((entry) => this.#save(index, keyspace, entry));
      this.#keyspaces.push(keyspace);
    }
    this.#steps = this.#walk();
  }

  /** Throws if the file cannot be written. */
  finishNow(): void {
    while (!this.#steps.next().done);
    this.#attempt(() => fsyncSync(this.#descriptor));
    this.#conclude();
    if (this.#failure !== undefined) throw this.#failure;
  }

  finishInBackground(done: (failure: unknown) => void): void {
    const work = (): void => {
      if (this.#state === 'over') return;
      for (const until = monotonic() + SLICE_MILLISECONDS; !this.#steps.next().done; ) {
        if (monotonic() < until) continue;
        soon(work);
        return;
      }
      this.#state = 'syncing';
      fsync(this.#descriptor, (error) => {
        if (this.#state === 'over') return closeSync(this.#descriptor);
        this.#failure ??= error ?? undefined;
        this.#conclude();
        done(this.#failure);
      });
    };
    soon(work);
  }

  /** Gives up, leaving any earlier file as it was. */
  abort(): void {
    this.#failure ??= new Error('The snapshot was cancelled');
    while (!this.#steps.next().done);
    if (this.#state === 'writing') closeSync(this.#descriptor);
    this.#state = 'over';
    rmSync(this.#temporary, { force: true });
  }

  *#walk(): Generator<void> {
    for (const keyspace of this.#keyspaces) {
      let cursor = 0;
      do {
        const entries: Entry[] = [];
        cursor = keyspace.table.index.scan(cursor, KEYS_PER_STEP, entries);
        keyspace.preserveAll(entries);
        yield;
      } while (cursor !== 0);
      keyspace.endSnapshot();
    }
    for (const { index, key, deadline, value } of this.#largeStrings) {
      this.#writeHeading(index, deadline, TYPE.string, key);
      if (this.#failure === undefined) yield* this.#writer.pagedString(value);
      value.free();
    }
    this.#writer.byte(OPCODE.end);
    this.#writer.finish();
  }

  /** Runs inside clients' commands too, so it must not throw. */
  #save(index: number, keyspace: Keyspace, entry: Entry): void {
    if (this.#failure !== undefined) return;
    try {
      const key = keyspace.table.key(entry);
      const deadline = keyspace.deadline(entry);
      const held = keyspace.isFlat(entry) ? undefined : keyspace.held(entry);
      if (held instanceof PagedString) {
        this.#largeStrings.push({ index, key: key.copy(), deadline, value: held.clone() });
        return;
      }
      const encoder = encoderOf(keyspace, entry);
      this.#writeHeading(index, deadline, encoder.type, key);
      encoder.write(this.#writer, keyspace, entry);
    } catch (error) {
      this.#failure = error;
    }
  }

  #writeHeading(index: number, deadline: Int | undefined, type: number, key: Slice): void {
    const writer = this.#writer;
    if (index !== this.#selected) {
      this.#selected = index;
      writer.byte(OPCODE.select);
      writer.number(index);
    }
    if (deadline !== undefined) {
      writer.byte(OPCODE.expiresMilliseconds);
      writer.int64(deadline);
    }
    writer.byte(type);
    writer.string(key);
  }

  #attempt(action: () => void): void {
    try {
      if (this.#failure === undefined) action();
    } catch (error) {
      this.#failure = error;
    }
  }

  #conclude(): void {
    this.#state = 'over';
    try {
      closeSync(this.#descriptor);
      this.#attempt(() => renameSync(this.#temporary, this.#path));
      this.#attempt(() => syncFolder(dirname(this.#path)));
      rmSync(this.#temporary, { force: true });
    } catch (error) {
      this.#failure ??= error;
    }
  }
}
