import { copyBytes, Slice } from '../support/bytes/slice';
import { splitWords } from '../support/bytes/words';
import { ASTERISK, FrameGuard, type FrameLimits, MAX_LINE_BYTES } from './frame-guard';
import { type FrameParser, FrameWindow, type Request } from './frame-parser';
import type { SpareBuffers } from './spare-buffers';

/** Enough to overlap cache misses. A larger batch survives more collections, which makes V8 enlarge its young space. */
const BATCH_FRAMES = 32;
const NAME_WITHIN_BYTES = 32;
const LONE_REQUEST_BYTES = 1024;
const FIRST_LETTER = 65;
const LF = 10;
const NOTHING: Buffer = Buffer.alloc(0);

/** Turns one client's bytes into requests. It holds only bytes that have arrived, never an announced size. */
export class RequestReader {
  /** Set when the input is malformed; no request follows. */
  problem: string | undefined = undefined;
  readonly #guard = new FrameGuard();
  readonly #parser: FrameParser;
  readonly #limits: FrameLimits;
  /** Either the caller's buffer, borrowed until `retain`, or `#own`. */
  #bytes: Buffer = NOTHING;
  #own: Buffer = NOTHING;
  #start = 0;
  #end = 0;
  #batchStart = 0;
  #window: FrameWindow | undefined = undefined;
  readonly #spares: SpareBuffers;

  constructor(parser: FrameParser, spares: SpareBuffers, limits: FrameLimits) {
    this.#spares = spares;
    this.#parser = parser;
    this.#limits = limits;
  }

  get pendingBytes(): number {
    return this.#end - this.#start;
  }

  get capacity(): number {
    return this.#own.length;
  }

  feed(bytes: Buffer, length: number): void {
    if (this.#start === this.#end) {
      this.#bytes = bytes;
      this.#start = 0;
      this.#end = length;
      return;
    }
    if (this.#end + length > this.#own.length) this.#moveToOwn(length);
    copyBytes(bytes, 0, length, this.#own, this.#end);
    this.#end += length;
  }

  /** Copies what is still unread, since the buffer given to `feed` is about to be reused. */
  retain(): void {
    if (this.#start < this.#end) {
      if (this.#bytes !== this.#own) this.#moveToOwn(0);
      return;
    }
    this.#bytes = NOTHING;
    if (this.#spares.giveBack(this.#own)) this.trim();
  }

  /** Gives up a buffer that holds nothing. */
  trim(): void {
    if (this.#bytes !== NOTHING) return;
    this.#own = NOTHING;
    this.#window = undefined;
  }

  /** The next few whole requests, or none for blank input. They last until the next `feed` or `retain`. */
  nextBatch(trusted: boolean): Request[] | undefined {
    if (this.#start === this.#end || this.problem !== undefined) return undefined;
    this.#batchStart = this.#start;
    return this.#bytes[this.#start] === ASTERISK ? this.#readFrames(trusted) : this.#readInline();
  }

  /** A guess at the name in the next request, which is not yet checked: the first run of letters. */
  nextName(): Slice {
    const bytes = this.#bytes;
    const limit = Math.min(this.#end, this.#start + NAME_WITHIN_BYTES);
    let start = this.#start;
    while (start < limit && bytes[start] < FIRST_LETTER) start++;
    let end = start;
    while (end < limit && bytes[end] >= FIRST_LETTER) end++;
    return new Slice(bytes, start, end);
  }

  /** Peeks at the next request, if it is short and nothing else is buffered. It stays unread. */
  loneRequest(trusted: boolean): Request | undefined {
    const batch = this.pendingBytes > LONE_REQUEST_BYTES ? undefined : this.nextBatch(trusted);
    if (batch === undefined) return undefined;
    const isAll = batch.length === 1 && this.pendingBytes === 0;
    this.unread(batch, 0);
    return isAll ? batch[0] : undefined;
  }

  /** The latest batch as it came. */
  batchBytes(): Slice {
    return new Slice(this.#bytes, this.#batchStart, this.#start);
  }

  /** How many of those bytes belong to the requests from `index` on. */
  bytesFrom(batch: readonly Request[], index: number): number {
    if (index === batch.length) return 0;
    return this.#start - (index === 0 ? this.#batchStart : batch[index - 1][batch[index - 1].length - 1].end + 2);
  }

  /** Puts back the requests of the latest batch from `index` on. */
  unread(batch: readonly Request[], index: number): void {
    if (index === batch.length) return;
    this.#start -= this.bytesFrom(batch, index);
    this.#guard.reset();
  }

  #readFrames(trusted: boolean): Request[] | undefined {
    const guard = this.#guard;
    const bytes = this.#bytes;
    const start = this.#start;
    const end = this.#end;
    let at = guard.frameEnd(bytes, start, end, this.#limits, trusted);
    if (at < 0) {
      this.problem = guard.problem;
      return undefined;
    }
    if (guard.blank) {
      this.#start = at;
      return [];
    }
    for (let frames = 1; frames < BATCH_FRAMES && at < end && bytes[at] === ASTERISK; frames++) {
      const next = guard.frameEnd(bytes, at, end, this.#limits, trusted);
      if (next < 0 || guard.blank) {
        // This frame is checked again in the next batch: an AUTH or CONFIG SET in this one may change the limits.
        guard.reset();
        break;
      }
      at = next;
    }
    this.#start = at;
    if (!this.#window?.shows(bytes, start, at)) this.#window = new FrameWindow(bytes, start, at);
    return this.#parser.parse(this.#window);
  }

  #readInline(): Request[] | undefined {
    const start = this.#start;
    const length = this.#bytes.subarray(start, Math.min(this.#end, start + MAX_LINE_BYTES + 1)).indexOf(LF);
    if (length < 0) {
      if (this.pendingBytes > MAX_LINE_BYTES) this.problem = 'too big inline request';
      return undefined;
    }
    const words = splitWords(this.#bytes.toString('latin1', start, start + length));
    if (words === undefined) {
      this.problem = 'unbalanced quotes in request';
      return undefined;
    }
    this.#start += length + 1;
    return words.length === 0 ? [] : [words.map(Slice.ofText)];
  }

  /** Doubling keeps the copying linear, however the bytes trickle in. */
  #moveToOwn(extra: number): void {
    const pending = this.pendingBytes;
    const wanted = Math.max(256, 2 * pending + extra);
    const own = this.#own.length >= wanted ? this.#own : this.#spares.take(wanted);
    if (own === this.#bytes) own.copyWithin(0, this.#start, this.#end);
    else copyBytes(this.#bytes, this.#start, this.#end, own, 0);
    this.#own = this.#bytes = own;
    this.#start = 0;
    this.#end = pending;
  }
}
