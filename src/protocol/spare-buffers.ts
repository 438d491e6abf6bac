import { withCells } from '../support/bytes/slice';

const WORTH_KEEPING = 64 * 1024;
const MOST_KEPT = 128 * 1024 * 1024;

/** Large buffers that clients have finished with. Fresh memory costs a page fault every 4 KB; these cost none. */
export class SpareBuffers {
  #spares: Buffer[] = [];
  #keptBytes = 0;
  #wasUsed = false;

  /** A buffer of at least this size, with any content. */
  take(size: number): Buffer {
    const index = size < WORTH_KEEPING ? -1 : this.#spares.findLastIndex(({ length }) => length >= size);
    if (index < 0) return withCells(Buffer.allocUnsafeSlow(size));
    const [spare] = this.#spares.splice(index, 1);
    this.#keptBytes -= spare.length;
    this.#wasUsed = true;
    return spare;
  }

  /** Returns false if the buffer is so small that its owner may as well keep it. */
  giveBack(buffer: Buffer): boolean {
    if (buffer.length < WORTH_KEEPING) return false;
    if (this.#keptBytes + buffer.length <= MOST_KEPT) {
      this.#spares.push(buffer);
      this.#keptBytes += buffer.length;
    }
    return true;
  }

  /** Lets go of everything if nothing was taken since the last call, and returns how many bytes that was. */
  trim(): number {
    const dropped = this.#wasUsed ? 0 : this.#keptBytes;
    if (!this.#wasUsed) this.#spares = [];
    this.#keptBytes -= dropped;
    this.#wasUsed = false;
    return dropped;
  }
}
