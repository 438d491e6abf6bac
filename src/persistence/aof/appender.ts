import { closeSync, fdatasync, fdatasyncSync, fstatSync, ftruncateSync, openSync, truncateSync } from 'node:fs';
import { monotonic } from '../../support/runtime/real-time';
import { writeFully } from '../files';
import type { CommandJournal } from './journal';

const SYNC_MILLISECONDS = 1000;

/** The open file at the end of the AOF. */
export class Appender {
  size: number;
  /** What went wrong with the latest write or sync, until one succeeds. */
  failure: unknown = undefined;
  readonly #path: string;
  readonly #descriptor: number;
  #isDirty = false;
  #isSyncing = false;
  #isClosed = false;
  #syncedAt: number = monotonic();

  constructor(path: string) {
    this.#path = path;
    this.#descriptor = openSync(path, 'a');
    this.size = fstatSync(this.#descriptor).size;
  }

  get isSynced(): boolean {
    return !this.#isDirty && !this.#isSyncing && this.failure === undefined;
  }

  /** Moves the journal's whole units to the file. On failure they stay in the journal, and none is half written. */
  write(journal: CommandJournal, syncs: boolean): void {
    if (this.#isClosed) return;
    const length = journal.committedBytes;
    try {
      if (this.failure !== undefined) truncateSync(this.#path, this.size);
      writeFully(this.#descriptor, journal.pending.bytes, length);
      if (syncs) fdatasyncSync(this.#descriptor);
    } catch (error) {
      this.failure = error;
      try {
        ftruncateSync(this.#descriptor, this.size);
      } catch {
        // It is tried again before the next write, and a torn end is dropped at start-up anyway.
      }
      return;
    }
    this.failure = undefined;
    this.#isDirty = !syncs;
    this.size += length;
    journal.written(length);
  }

  /** Starts a sync off this thread, if one is due. */
  syncInBackground(failed: () => void): void {
    if (!this.#isDirty || this.#isSyncing || monotonic() - this.#syncedAt < SYNC_MILLISECONDS) return;
    this.#isDirty = false;
    this.#isSyncing = true;
    this.#syncedAt = monotonic();
    fdatasync(this.#descriptor, (error) => {
      this.#isSyncing = false;
      this.failure ??= error ?? undefined;
      if (this.#isClosed) closeSync(this.#descriptor);
      else if (error) failed();
    });
  }

  close(): void {
    if (!this.#isClosed && !this.#isSyncing) closeSync(this.#descriptor);
    this.#isClosed = true;
  }
}
