import { closeSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ByteChunks } from '../support/bytes/byte-chunks';
import type { ByteSource } from '../support/bytes/slice';
import { randomId } from '../support/bytes/words';
import { writeFully } from './files';
import { readFully } from './input';

const MOST_IN_MEMORY = 8 * 2 ** 20;

/**
 * Holds a snapshot on its way to or from another server. All but its start goes to a file that has no name, so that
 * nothing is left behind. Where no file can be written, it stays in memory.
 */
export class Spool implements ByteSource {
  readonly #folder: string;
  /** The bytes are those in `#memory` up to `#fileStart`, then those in the file, then the rest in `#memory`. */
  readonly #memory = new ByteChunks();
  #fileStart = 0;
  #fileBytes = 0;
  #descriptor: number | undefined = undefined;
  #hasFailed = false;

  /** With no folder, the system's temporary one is used. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  get length(): number {
    return this.#memory.length + this.#fileBytes;
  }

  add(bytes: Buffer, length: number = bytes.length): void {
    if (this.length < MOST_IN_MEMORY || !this.#addToFile(bytes, length)) this.#memory.add(bytes, length);
  }

  read(start: number, end: number, target: Buffer, at: number): void {
    const fileEnd = this.#fileStart + this.#fileBytes;
    const [from, to] = [this.#fileStart, fileEnd].map((edge) => Math.min(Math.max(edge, start), end));
    this.#memory.read(start, from, target, at);
    if (this.#descriptor !== undefined)
      readFully(this.#descriptor, from - this.#fileStart, to - this.#fileStart, target, at + from - start);
    this.#memory.read(to - this.#fileBytes, end - this.#fileBytes, target, at + to - start);
  }

  free(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #addToFile(bytes: Buffer, length: number): boolean {
    if (this.#hasFailed) return false;
    try {
      if (this.#descriptor === undefined) {
        const path = join(this.#folder || tmpdir(), `temp-${randomId()}.rdb`);
        this.#descriptor = openSync(path, 'wx+', 0o600);
        this.#fileStart = this.#memory.length;
        unlinkSync(path);
      }
      writeFully(this.#descriptor, bytes, length);
      this.#fileBytes += length;
    } catch {
      this.#hasFailed = true;
    }
    return !this.#hasFailed;
  }
}
