import type { Socket } from 'node:net';
import { ReplyWriter } from '../../../protocol/reply-writer';
import { Slice } from '../../../support/bytes/slice';
import { codeOf } from '../../../support/reply-error';
import { ConnectionFailure, reasonOf } from '../failure';
import type { Reply } from './reply';
import { ReplyReader } from './reply-reader';

const CLOSED = 'Server closed the connection';

/** Words are a character per byte. */
export function encodeCommand(words: readonly string[], lastArgument?: Buffer): Buffer {
  const writer = new ReplyWriter();
  writer.value(lastArgument ? [...words, Slice.of(lastArgument)] : [...words]);
  return writer.takeAll().view();
}

/** A socket that is read only as fast as its replies are asked for. */
export class Connection {
  readonly #socket: Socket;
  readonly #reader = new ReplyReader();
  #failure: ConnectionFailure | undefined;
  #wakeReader: (() => void) | undefined;

  constructor(socket: Socket) {
    this.#socket = socket;
    socket.on('data', (chunk: Buffer) => {
      this.#reader.feed(chunk);
      if (this.#wakeReader) this.#wake();
      else socket.pause();
    });
    socket.on('error', (error) => this.#fail(codeOf(error) === 'EPIPE' ? CLOSED : reasonOf(error)));
    for (const event of ['end', 'close']) socket.on(event, () => this.#fail(CLOSED));
  }

  /** Resolves once the bytes have left. If they cannot, `read` says why. */
  write(bytes: Buffer): Promise<void> {
    return new Promise((resolve) => this.#socket.write(bytes, () => resolve()));
  }

  /** Replies that came before a failure are given first. */
  async read(): Promise<Reply> {
    for (;;) {
      const reply = this.#reader.next();
      if (reply) return reply;
      if (this.#failure) throw this.#failure;
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
        this.#socket.resume();
      });
    }
  }

  /** For the client's own commands, whose replies are not shown. */
  async call(...words: string[]): Promise<Reply> {
    void this.write(encodeCommand(words));
    for (;;) {
      const reply = await this.read();
      if (reply.type !== 'push') return reply;
    }
  }

  close(): void {
    this.#socket.destroy();
  }

  #fail(reason: string): void {
    this.#failure ??= new ConnectionFailure(`Error: ${reason}`);
    this.#wake();
  }

  #wake(): void {
    this.#wakeReader?.();
    this.#wakeReader = undefined;
  }
}
