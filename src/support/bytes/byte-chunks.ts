import type { ByteSource } from './slice';

const CHUNK_BYTES = 256 * 1024;

/** Bytes that are only ever added to. They lie in pieces, so that there may be any number and none is moved. */
export class ByteChunks implements ByteSource {
  length = 0;
  readonly #chunks: Buffer[] = [];

  add(bytes: Buffer, length: number = bytes.length): void {
    for (let taken = 0; taken < length; ) {
      const at = this.length % CHUNK_BYTES;
      if (at === 0) this.#chunks.push(Buffer.allocUnsafeSlow(CHUNK_BYTES));
      const copied = bytes.copy(this.#chunks[this.#chunks.length - 1], at, taken, length);
      taken += copied;
      this.length += copied;
    }
  }

  read(start: number, end: number, target: Buffer, at: number): void {
    for (let from = start; from < end; ) {
      const within = from % CHUNK_BYTES;
      const chunk = this.#chunks[Math.floor(from / CHUNK_BYTES)];
      from += chunk.copy(target, at + from - start, within, Math.min(CHUNK_BYTES, within + end - from));
    }
  }

  /** Several readers may share them, so they are left to the collector. */
  free(): void {}
}
