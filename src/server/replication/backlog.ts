import type { Resumption } from '../../contract/replication';
import { copyBytes, Slice } from '../../support/bytes/slice';
import { randomId } from '../../support/bytes/words';

const NO_ID = '0'.repeat(40);
const SMALLEST_BACKLOG = 16 * 1024;
const LARGEST_BACKLOG = 2 ** 31 - 1;

/**
 * The replication ID and offset, and the stream's latest bytes. An ID and an offset mean the same data on every server.
 * Bytes are numbered from one, so `offset` is both how many there have been and the last one's number.
 */
export class Backlog {
  id: string = randomId();
  offset = 0;
  /** The previous replication ID, and the number of the first byte that the two IDs do not share. */
  formerId: string = NO_ID;
  branchedAt = -1;
  /** Without a backlog, writes are not counted, and the ID means nothing. */
  isKept = false;
  /** How many bytes the backlog holds. */
  length = 0;
  #size = SMALLEST_BACKLOG;
  /** A ring, in which the byte after `offset` goes at `offset` modulo its size. It is made when it is first needed. */
  #ring: Buffer | undefined = undefined;

  get memory(): number {
    return this.#ring?.length ?? 0;
  }

  /** Starts an empty backlog, at the ID and offset of a primary's snapshot or else under a new ID. */
  start(id: string = randomId(), offset: number = this.offset): void {
    this.drop();
    this.id = id;
    this.offset = offset;
    this.isKept = true;
  }

  drop(): void {
    this.id = randomId();
    this.formerId = NO_ID;
    this.branchedAt = -1;
    this.isKept = false;
    this.length = 0;
    this.#ring = undefined;
  }

  /** Goes on under another ID, as at a promotion. Replicas that knew the old one can still resume. */
  branch(id: string = randomId()): void {
    this.formerId = this.id;
    this.branchedAt = this.offset + 1;
    this.id = id;
  }

  resize(wanted: number): void {
    const size = Math.min(Math.max(wanted, SMALLEST_BACKLOG), LARGEST_BACKLOG);
    if (size === this.#size) return;
    const kept = this.#latest(this.length);
    this.offset -= this.length;
    [this.#size, this.#ring, this.length] = [size, undefined, 0];
    for (const piece of kept) this.add(piece);
  }

  add({ bytes, start, end }: Slice): void {
    const size = this.#size;
    this.#ring ??= Buffer.allocUnsafeSlow(size);
    for (let from = Math.max(start, end - size); from < end; ) {
      const at = (this.offset + from - start) % size;
      const count = Math.min(end - from, size - at);
      copyBytes(bytes, from, from + count, this.#ring, at);
      from += count;
    }
    this.offset += end - start;
    this.length = Math.min(size, this.length + end - start);
  }

  /** The bytes that a replica has missed, which last until the next `add`. Undefined if it needs a full copy. */
  since({ id, offset }: Resumption): Slice[] | undefined {
    const isOurs = id === this.id || (id === this.formerId && offset <= this.branchedAt);
    const missed = this.offset + 1 - offset;
    return this.isKept && isOurs && missed >= 0 && missed <= this.length ? this.#latest(missed) : undefined;
  }

  #latest(count: number): Slice[] {
    const [ring, end] = [this.#ring, this.offset % this.#size];
    if (ring === undefined) return [];
    const wrapped = Math.max(0, count - end);
    return [new Slice(ring, ring.length - wrapped, ring.length), new Slice(ring, end - count + wrapped, end)];
  }
}
