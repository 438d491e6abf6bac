import { closeSync, fsync, fsyncSync, openSync, rmSync } from 'node:fs';
import { soon } from '../support/runtime/real-time';
import { renameOverLarge, writeFully } from './files';

/** Where a snapshot goes. A method that fails throws, and `discard` is then called, which never does. */
export interface Output {
  /** Whether the snapshot should pause. What is written meanwhile is still taken. */
  readonly isFull: boolean;
  /** Calls back when it is not full, and clients have had a turn. */
  whenReady(resume: () => void): void;
  write(bytes: Buffer, length: number): void;
  /** Calls back, perhaps with an error, unless it is discarded meanwhile. */
  syncInBackground(done: (failure: unknown) => void): void;
  keep(): void;
  discard(): void;
}

/** A file to write a snapshot to, and what to do once it is whole. */
export interface Destination {
  readonly output: FileOutput;
  install(): void;
}

/** A file that takes the place of any earlier one only when it is whole and on disk. */
export class FileOutput implements Output {
  readonly isFull = false;
  readonly #path: string;
  readonly #temporary: string;
  readonly #descriptor: number;
  #state: 'writing' | 'syncing' | 'closed' = 'writing';

  constructor(path: string, temporary: string) {
    this.#path = path;
    this.#temporary = temporary;
    this.#descriptor = openSync(temporary, 'w');
  }

  whenReady(resume: () => void): void {
    soon(resume);
  }

  write(bytes: Buffer, length: number): void {
    writeFully(this.#descriptor, bytes, length);
  }

  sync(): void {
    fsyncSync(this.#descriptor);
  }

  syncInBackground(done: (failure: unknown) => void): void {
    this.#state = 'syncing';
    fsync(this.#descriptor, (error) => {
      if (this.#state === 'closed') return closeSync(this.#descriptor);
      this.#state = 'writing';
      done(error ?? undefined);
    });
  }

  keep(): void {
    this.#close();
    renameOverLarge(this.#temporary, this.#path);
  }

  discard(): void {
    try {
      this.#close();
      rmSync(this.#temporary, { force: true });
    } catch {
      // The failure that led here is the one to report.
    }
  }

  /** A descriptor that is being synced is closed when that ends. */
  #close(): void {
    const isIdle = this.#state === 'writing';
    this.#state = 'closed';
    if (isIdle) closeSync(this.#descriptor);
  }
}
