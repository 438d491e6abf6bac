import type { InfoFields } from '../contract/monitoring';
import { Keyspace } from '../store/keyspace/keyspace';
import { type Entry, STRING_TYPE } from '../store/types/data-type';
import type { Slice } from '../support/bytes/slice';
import type { Int } from '../support/numbers/integers';
import { monotonic, soon } from '../support/runtime/real-time';
import { finish, type Steps } from '../support/visiting';
import type { Environment } from './environment';
import { LongStrings } from './long-strings';
import type { FileOutput, Output } from './outputs';
import { activeTimesOf } from './rdb/active-times';
import { TYPE } from './rdb/format';
import { RdbFile, writeImage } from './rdb/save';
import { encoderOf } from './rdb/write-value';
import { type Captured, RdbWriter } from './rdb/writer';

const SLICE_MILLISECONDS = 2;
const BUFFER_BYTES = 256 * 1024;
const KEYS_PER_STEP = 256;
const BYTES_PER_STEP = 512 * 1024;
/** A collection that takes more memory than this is written in steps. */
const LARGE_BYTES = 256 * 1024;

interface LargeCollection extends Captured {
  readonly key: Slice;
  readonly deadline: Int | undefined;
  readonly type: number;
  readonly activeTimes: Slice | undefined;
}

/** One database, and its large values that are still to be written. */
interface Part {
  readonly index: number;
  readonly keyspace: Keyspace;
  readonly strings: LongStrings;
  readonly collections: LargeCollection[];
}

function isPagedString(keyspace: Keyspace, entry: Entry): boolean {
  return !keyspace.isFlat(entry) && keyspace.typeOf(entry) === STRING_TYPE;
}

/** Writes an RDB file while clients wait. It marks no key, so a `Snapshot` may be running too. */
export function saveNow(environment: Environment, output: FileOutput): void {
  const { store, libraries } = environment;
  try {
    const writer = new RdbWriter(BUFFER_BYTES, (bytes, length) => output.write(bytes, length));
    writeImage(writer, environment, store.databases, libraries.libraries.values());
    output.sync();
    output.keep();
  } catch (error) {
    output.discard();
    throw error;
  }
}

/**
 * An RDB file of the data as it is when this is made, written while clients carry on. The keyspaces hand over each
 * key before it first changes, and a walk collects the rest. Large values are written last, in steps, since nothing
 * else may go into the file in the middle of one. The old values that this keeps count as background memory.
 */
export class Snapshot {
  readonly #output: Output;
  readonly #writer = new RdbWriter(BUFFER_BYTES, (bytes, length) =>
    this.#attempt(() => this.#output.write(bytes, length)),
  );
  readonly #file: RdbFile;
  readonly #parts: readonly Part[];
  readonly #steps: Steps;
  /** After a failure the walk still runs to its end, writing nothing, so that every key is marked as done. */
  #failure: unknown = undefined;
  #isOver = false;

  /** `done` is called later, unless it is aborted first. */
  constructor(environment: Environment, output: Output, done: (failure: unknown) => void, auxFields?: InfoFields) {
    const { store, libraries } = environment;
    const used = store.databases.filter((db) => !db.isEmpty);
    this.#output = output;
    this.#file = new RdbFile(this.#writer, environment, used, libraries.libraries.values(), auxFields);
    this.#parts = used.map(({ index, keyspace }) => {
      const strings = new LongStrings(keyspace, new Keyspace(store.meter.background, store.pages.frozen));
      return { index, keyspace, strings, collections: [] };
    });
    for (const part of this.#parts) part.keyspace.beginSnapshot((entry) => this.#save(part, entry));
    this.#steps = this.#walk();
    soon(() => this.#work(done));
  }

  /** Gives up, leaving any earlier file as it was. */
  abort(): void {
    this.#failure ??= new Error('The snapshot was cancelled');
    finish(this.#steps);
    this.#conclude();
  }

  #work(done: (failure: unknown) => void): void {
    if (this.#isOver) return;
    for (const until = monotonic() + SLICE_MILLISECONDS; !this.#steps.next().done; ) {
      if (monotonic() < until && !this.#output.isFull) continue;
      this.#output.whenReady(() => this.#work(done));
      return;
    }
    this.#output.syncInBackground((failure) => {
      this.#failure ??= failure;
      this.#conclude();
      done(this.#failure);
    });
  }

  *#walk(): Steps {
    for (const part of this.#parts) yield* this.#writeSmallValues(part);
    for (const part of this.#parts) yield* this.#writeLargeValues(part);
    this.#file.end();
  }

  *#writeSmallValues(part: Part): Steps {
    let cursor = 0;
    for (let isDone = false; !isDone; yield) {
      const entries: Entry[] = [];
      const next = part.keyspace.table.index.scan(cursor, KEYS_PER_STEP, (entry) => entries.push(entry));
      // Entries may move during a pause, so a step that is cut short is scanned again.
      if (!this.#collect(part, entries)) continue;
      cursor = next;
      isDone = next === 0;
    }
  }

  /** Returns false if there was too much for one step. */
  #collect({ keyspace, strings }: Part, entries: readonly Entry[]): boolean {
    const until = this.#writer.written + BYTES_PER_STEP;
    for (const entry of keyspace.unsaved(entries)) {
      if (this.#writer.written > until) return false;
      const waits = isPagedString(keyspace, entry) && this.#attempt(() => strings.note(entry));
      if (!waits) keyspace.preserve(entry);
    }
    return true;
  }

  *#writeLargeValues({ index, keyspace, strings, collections }: Part): Steps {
    const { list } = strings;
    for (const entry of strings.drain()) {
      if (this.#failure !== undefined) continue;
      this.#file.heading(index, list.deadline(entry), TYPE.string, list.table.key(entry));
      yield* this.#untilFailure(this.#writer.pagedString(list.pagedString(entry)));
    }
    for (const { key, deadline, type, activeTimes, write, captures } of collections.splice(0)) {
      this.#file.heading(index, deadline, type, key, activeTimes);
      yield* this.#untilFailure(write(this.#writer));
      for (const [address] of captures) keyspace.heap.disposals.setCapture(address, undefined);
    }
    list.discard();
    keyspace.endSnapshot();
  }

  *#untilFailure(steps: Steps): Steps {
    while (this.#failure === undefined && !steps.next().done) yield;
  }

  /** Runs inside clients' commands too, so it must not throw. */
  #save(part: Part, entry: Entry): void {
    if (this.#failure !== undefined) return;
    const { index, keyspace, strings } = part;
    try {
      if (isPagedString(keyspace, entry)) strings.freeze(entry);
      else if (keyspace.isFlat(entry) || !this.#capture(part, entry)) this.#file.entry(index, keyspace, entry);
    } catch (error) {
      this.#failure = error;
    }
  }

  /** Returns false if the collection is small enough to be written at once. */
  #capture({ keyspace, strings, collections }: Part, entry: Entry): boolean {
    const structure = keyspace.structure(entry);
    const { capture, type } = encoderOf(keyspace, entry, this.#file.version);
    if (!structure || structure.memory() <= LARGE_BYTES) return false;
    const captured = capture?.(structure, keyspace.heap, strings.list.heap);
    if (!captured) return false;
    const [key, deadline] = [keyspace.table.key(entry).copy(), keyspace.deadline(entry)];
    collections.push({ ...captured, type, key, deadline, activeTimes: activeTimesOf(keyspace, entry) });
    for (const [address, capture] of captured.captures) keyspace.heap.disposals.setCapture(address, capture);
    return true;
  }

  /** Returns whether all is still well. */
  #attempt(action: () => void): boolean {
    try {
      if (this.#failure === undefined) action();
    } catch (error) {
      this.#failure = error;
    }
    return this.#failure === undefined;
  }

  #conclude(): void {
    this.#isOver = true;
    if (!this.#attempt(() => this.#output.keep())) this.#output.discard();
  }
}
