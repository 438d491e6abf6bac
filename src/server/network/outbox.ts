import type { ReplyWriter } from '../../protocol/reply-writer';
import type { ByteSource } from '../../support/bytes/slice';
import { soon } from '../../support/runtime/real-time';
import type { Transport } from './transport';

const PIECE_BYTES = 256 * 1024;
/** A fast reader of a huge value gets this much before other clients have a turn. */
const TURN_BYTES = 4 * 1024 * 1024;
const WORTH_COPYING = 4096;
const LARGEST_SPARE_BYTES = 16 * 1024 * 1024;

/** Moves replies to a socket, with at most one write in flight. A streamed value is read a piece at a time. */
export class Outbox {
  /** Whether sending has to wait, and will call `drained` when it may go on. */
  isBusy = false;
  readonly #reply: ReplyWriter;
  readonly #transport: Transport;
  readonly #drained: () => void;
  #inFlight = 0;
  #source: ByteSource | undefined = undefined;
  #sourceSent = 0;
  #piece: Buffer | undefined = undefined;
  /** The last buffer handed to the socket. It alternates with the reply writer's, since fresh memory is slow. */
  #spare: Buffer | undefined = undefined;

  constructor(reply: ReplyWriter, transport: Transport, drained: () => void) {
    this.#reply = reply;
    this.#transport = transport;
    this.#drained = drained;
  }

  get pendingBytes(): number {
    return this.#inFlight + this.#reply.size + (this.#source ? this.#source.length - this.#sourceSent : 0);
  }

  get capacity(): number {
    return this.#reply.bytes.length + (this.#spare?.length ?? 0);
  }

  /** Sends what it can, and returns how many bytes that was. */
  send(): number {
    const reply = this.#reply;
    const streamed = this.#source !== undefined || reply.earlier.length > 0 ? this.#sendEarlier() : 0;
    const { bytes, length } = reply;
    if (this.isBusy || length === 0) return streamed;
    reply.length = 0;
    if (!this.#write(bytes, length)) {
      // The write before this one has ended, so its buffer is free.
      reply.dropBuffer(this.#spare);
      this.#spare = bytes.length <= LARGEST_SPARE_BYTES ? bytes : undefined;
    }
    return streamed + length;
  }

  /** Gives up the buffers that hold nothing. */
  trim(): void {
    this.#spare = undefined;
    if (this.#reply.length === 0) this.#reply.dropBuffer();
  }

  discard(): void {
    this.#source?.free();
    this.#source = undefined;
    this.#reply.truncate(0);
  }

  #sendEarlier(): number {
    let sent = 0;
    while (!this.isBusy) {
      const next = this.#source ?? this.#reply.takeEarlier();
      if (next === undefined) break;
      if ('free' in next) {
        sent += this.#sendPiece(next);
      } else {
        this.#write(next, next.length);
        sent += next.length;
      }
      if (sent >= TURN_BYTES && !this.isBusy) {
        this.isBusy = true;
        soon(this.#finished);
      }
    }
    return sent;
  }

  #sendPiece(source: ByteSource): number {
    const start = this.#sourceSent;
    const end = Math.min(source.length, start + PIECE_BYTES);
    const piece = this.#piece ?? Buffer.allocUnsafeSlow(PIECE_BYTES);
    source.read(start, end, piece, 0);
    // Nothing more is read until this write ends, so the piece can be used again either way.
    this.#write(piece, end - start);
    const done = end === source.length;
    if (done) source.free();
    this.#source = done ? undefined : source;
    this.#piece = done ? undefined : piece;
    this.#sourceSent = done ? 0 : end;
    return end - start;
  }

  /** Returns false if the socket keeps hold of `bytes`. */
  #write(bytes: Buffer, length: number): boolean {
    const written = this.#transport.writeNow(bytes, length);
    if (written === length) return true;
    const rest = bytes.subarray(written, length);
    const copied = rest.length <= WORTH_COPYING;
    this.isBusy = true;
    this.#inFlight = rest.length;
    this.#transport.socket.write(copied ? Buffer.from(rest) : rest, this.#finished);
    return copied;
  }

  readonly #finished = (): void => {
    this.isBusy = false;
    this.#inFlight = 0;
    this.#drained();
  };
}
