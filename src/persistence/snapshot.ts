import type { Facts } from '../contract/monitoring';
import { MAX_FLAT_BYTES } from '../store/database';
import { Heap, Meter } from '../store/heap';
import type { Keyspace } from '../store/keyspace';
import { type Entry, STRING_TYPE } from '../store/kind';
import type { Int } from '../support/integers';
import { monotonic, soon } from '../support/real-time';
import type { Slice } from '../support/slice';
import { finish, type Steps } from '../support/visiting';
import type { Environment } from './environment';
import type { Output } from './outputs';
import { RdbFile } from './rdb/save';
import { encoderOf } from './rdb/write-value';
import { RdbWriter } from './rdb/writer';

const SLICE_MILLISECONDS = 2;
const KEYS_PER_STEP = 256;
const BYTES_PER_STEP = 512 * 1024;
/** A collection that takes more memory than this is written in steps. */
const LARGE_BYTES = 256 * 1024;

interface LargeValue {
  readonly index: number;
  readonly key: Slice;
  readonly deadline: Int | undefined;
  readonly type: number;
  write(writer: RdbWriter): Steps;
  release(): void;
}

/**
 * An RDB file of the data as it is when this is made, written while clients carry on. The keyspaces hand over each
 * key before it first changes, and a walk collects the rest. Large values are captured, and written last, in steps.
 */
export class Snapshot {
  readonly #output: Output;
  readonly #writer = new RdbWriter(256 * 1024, (bytes, length) =>
    this.#attempt(() => this.#output.write(bytes, length)),
  );
  readonly #file: RdbFile;
  readonly #keyspaces: Keyspace[] = [];
  readonly #largeValues: LargeValue[] = [];
  /** Where the parts of large collections are kept, when they change before they are written. */
  readonly #side = new Heap(new Meter());
  readonly #steps: Steps;
  /** After a failure the walk still runs to its end, writing nothing, so that every key is marked as done. */
  #failure: unknown = undefined;
  #isOver = false;

  constructor({ store, libraries }: Environment, output: Output, facts?: Facts) {
    const used = store.databases.filter((db) => !db.isEmpty);
    this.#output = output;
    this.#file = new RdbFile(this.#writer, store.now, used, libraries.libraries.values(), facts);
    for (const { index, keyspace } of used) {
      keyspace.beginSnapshot((entry) => this.#save(index, keyspace, entry));
      this.#keyspaces.push(keyspace);
    }
    this.#steps = this.#walk();
  }

  /** Throws if the file cannot be written. */
  finishNow(): void {
    finish(this.#steps);
    this.#attempt(() => this.#output.sync());
    this.#conclude();
    if (this.#failure !== undefined) throw this.#failure;
  }

  finishInBackground(done: (failure: unknown) => void): void {
    const work = (): void => {
      if (this.#isOver) return;
      for (const until = monotonic() + SLICE_MILLISECONDS; !this.#steps.next().done; ) {
        if (monotonic() < until) continue;
        soon(work);
        return;
      }
      this.#output.syncInBackground((failure) => {
        this.#failure ??= failure;
        this.#conclude();
        done(this.#failure);
      });
    };
    soon(work);
  }

  /** Gives up, leaving any earlier file as it was. */
  abort(): void {
    this.#failure ??= new Error('The snapshot was cancelled');
    finish(this.#steps);
    this.#conclude();
  }

  *#walk(): Steps {
    for (const keyspace of this.#keyspaces) {
      let cursor = 0;
      for (let isDone = false; !isDone; yield) {
        const entries: Entry[] = [];
        const next = keyspace.table.index.scan(cursor, KEYS_PER_STEP, (entry) => entries.push(entry));
        // Entries may move during a pause, so a step that is cut short is scanned again.
        if (!this.#preserve(keyspace, entries)) continue;
        cursor = next;
        isDone = next === 0;
      }
      keyspace.endSnapshot();
    }
    for (const { index, key, deadline, type, write, release } of this.#largeValues) {
      this.#file.heading(index, deadline, type, key);
      for (const steps = write(this.#writer); this.#failure === undefined && !steps.next().done; ) yield;
      release();
    }
    this.#file.end();
  }

  /** Returns false if there was too much for one step. */
  #preserve(keyspace: Keyspace, entries: readonly Entry[]): boolean {
    const until = this.#writer.written + BYTES_PER_STEP;
    for (const entry of keyspace.unsaved(entries)) {
      if (this.#writer.written > until) return false;
      keyspace.preserve(entry);
    }
    return true;
  }

  /** Runs inside clients' commands too, so it must not throw. */
  #save(index: number, keyspace: Keyspace, entry: Entry): void {
    if (this.#failure !== undefined) return;
    try {
      const large = keyspace.isFlat(entry) ? undefined : this.#capture(keyspace, entry);
      if (!large) {
        this.#file.entry(index, keyspace, entry);
        return;
      }
      const [key, deadline] = [keyspace.table.key(entry).copy(), keyspace.deadline(entry)];
      this.#largeValues.push({ index, key, deadline, type: encoderOf(keyspace, entry).type, ...large });
    } catch (error) {
      this.#failure = error;
    }
  }

  #capture(keyspace: Keyspace, entry: Entry): Pick<LargeValue, 'write' | 'release'> | undefined {
    if (keyspace.typeOf(entry) === STRING_TYPE) {
      if (keyspace.pagedString(entry).length <= MAX_FLAT_BYTES) return undefined;
      const shared = keyspace.pagedString(entry).clone();
      return { write: (writer) => writer.pagedString(shared), release: () => shared.free() };
    }
    const structure = keyspace.structure(entry);
    const heap = keyspace.heapOf(entry);
    const { capture } = encoderOf(keyspace, entry);
    if (!structure || !capture || structure.memory() <= LARGE_BYTES) return undefined;
    const captured = capture(structure, heap, this.#side);
    if (!captured) return undefined;
    for (const [address, guard] of captured.guards) heap.disposals.setGuard(address, guard);
    return {
      write: captured.write,
      release: () => captured.guards.forEach(([address]) => heap.disposals.setGuard(address, undefined)),
    };
  }

  #attempt(action: () => void): void {
    try {
      if (this.#failure === undefined) action();
    } catch (error) {
      this.#failure = error;
    }
  }

  #conclude(): void {
    this.#isOver = true;
    this.#attempt(() => this.#output.keep());
    try {
      if (this.#failure !== undefined) this.#output.discard();
    } catch {
      // The first failure is the one to report.
    }
  }
}
