import { closeSync, fsync, fsyncSync, openSync, rmSync } from 'node:fs';
import { ByteChunks } from '../support/byte-chunks';
import { renameOverLarge, writeFully } from './files';

/** Where a snapshot goes. A method that fails throws, and `discard` is then called. */
export interface Output {
  write(bytes: Buffer, length: number): void;
  sync(): void;
  /** Calls back, perhaps with an error, unless it is discarded meanwhile. */
  syncInBackground(done: (failure: unknown) => void): void;
  keep(): void;
  discard(): void;
}

/** A file that takes the place of any earlier one only when it is whole and on disk. */
export class FileOutput implements Output {
  readonly #path: string;
  readonly #temporary: string;
  readonly #descriptor: number;
  #state: 'writing' | 'syncing' | 'closed' = 'writing';

  constructor(path: string, temporary: string) {
    this.#path = path;
    this.#temporary = temporary;
    this.#descriptor = openSync(temporary, 'w');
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
    this.#close();
    rmSync(this.#temporary, { force: true });
  }

  /** A descriptor that is being synced is closed when that ends. */
  #close(): void {
    const isIdle = this.#state === 'writing';
    this.#state = 'closed';
    if (isIdle) closeSync(this.#descriptor);
  }
}

export class MemoryOutput implements Output {
  readonly bytes = new ByteChunks();

  write(bytes: Buffer, length: number): void {
    this.bytes.add(bytes, length);
  }

  sync(): void {}

  syncInBackground(done: (failure: unknown) => void): void {
    done(undefined);
  }

  keep(): void {}

  discard(): void {}
}
