import type { Database } from '../store/keyspace/database';
import type { Slice } from '../support/bytes/slice';
import type { Steps } from '../support/visiting';
import type { Environment } from './environment';
import { ensure, Input, type Readable } from './input';
import { readRdb } from './rdb/load';

const LONGEST_AUX_FIELD = 64;
const CHECKSUM_BYTES = 8;

/** A snapshot that is loaded beside the data, and takes its place only once all of it has been found good. */
export class Replacement {
  /** The RDB file's auxiliary fields. */
  readonly auxFields = new Map<string, string>();
  readonly #environment: Environment;
  readonly #databases: readonly Database[];
  readonly #libraries: Slice[] = [];
  /** What has been loaded counts as background memory, or the data that is being served would be evicted for it. */
  #backgroundBytes = 0;

  constructor(environment: Environment) {
    this.#environment = environment;
    this.#databases = environment.store.spareDatabases();
  }

  *load(input: Input, timeShift = 0): Steps {
    const steps = readRdb(input, {
      databases: this.#databases,
      pages: this.#environment.store.pages,
      keptFrom: -Infinity,
      timeShift,
      log: this.#environment.log,
      addLibrary: (source) => this.#libraries.push(source),
      noteAuxField: (name, value) => this.auxFields.set(name.text(LONGEST_AUX_FIELD), value.text(LONGEST_AUX_FIELD)),
    });
    while (this.#step(steps)) yield;
    ensure(input.remaining === 0, 'bytes are left over');
  }

  /** Throws, and changes nothing, if a library does not compile. */
  install(): void {
    const { libraries, store } = this.#environment;
    libraries.addLibraries(this.#libraries, 'flush');
    this.#countAsBackground(-this.#backgroundBytes);
    store.replaceWith(this.#databases);
  }

  /** Frees what was loaded, unless it was installed. */
  discard(): void {
    this.#countAsBackground(-this.#backgroundBytes);
    for (const db of this.#databases) db.flush();
  }

  /** Returns false after the last step. */
  #step(steps: Steps): boolean {
    const { meter } = this.#environment.store;
    const before = meter.bytes;
    try {
      return !steps.next().done;
    } finally {
      this.#countAsBackground(meter.bytes - before);
    }
  }

  #countAsBackground(bytes: number): void {
    this.#backgroundBytes += bytes;
    this.#environment.store.meter.moveToBackground(bytes);
  }
}

/** Whether a snapshot's checksum matches or is turned off. If so, a failure to load it is not due to damage. */
export function isIntact(snapshot: Readable): boolean {
  if (snapshot.length < CHECKSUM_BYTES) return false;
  const input = new Input(snapshot);
  while (input.remaining > CHECKSUM_BYTES) input.take(Math.min(2 ** 20, input.remaining - CHECKSUM_BYTES));
  return [input.checksum(), 0n].includes(input.int64());
}
