import type { ServerResponse } from 'node:http';
import { Duplex } from 'node:stream';
import { JsonReplies, type JsonReply } from './json-replies';
import { Refusal, type Words } from './requests';

/** As at Upstash, for a request and for its reply. */
export const LARGEST_BODY_BYTES: number = 10 * 1024 * 1024;

const LINE_END = Buffer.from('\r\n');

/**
 * What stands for a socket under the connection that serves one HTTP request. Commands go in and replies come out as
 * for any client, so that users, faults, limits and the AOF apply with no further word.
 */
export class Exchange extends Duplex {
  readonly #replies: JsonReplies;
  readonly #response: ServerResponse;
  #take: (reply: JsonReply) => void = () => {};
  #fail: (refusal: Refusal) => void = () => {};
  #room = LARGEST_BODY_BYTES;
  #hasLeft = false;
  #written: (() => void) | undefined = undefined;

  constructor(response: ServerResponse, encoding: 'base64' | 'utf8') {
    super();
    this.#response = response;
    this.#replies = new JsonReplies(encoding, (reply) => this.#take(reply));
    // A response that waits behind another on its socket is not told when that closes.
    const { socket } = response.req;
    const leave = (): void => this.#leave();
    response.once('close', leave);
    socket.once('close', leave).setMaxListeners(0);
    this.once('close', () => socket.off('close', leave));
    if (socket.destroyed) this.destroy();
  }

  /** Resolves with a reply for each command. With `inTransaction`, it adds EXEC and resolves with what that gives. */
  ask(commands: readonly Words[], inTransaction = false): Promise<JsonReply[]> {
    const replies: JsonReply[] = [];
    const { length } = commands;
    if (length === 0) return Promise.resolve(replies);
    return new Promise((resolve, reject) => {
      this.#fail = reject;
      this.#take = (reply) => {
        const count = replies.push(reply);
        if (!inTransaction) return count === length && resolve(replies);
        if (count === length) this.#replies.spreadsNext = true;
        if (count === length + 1 && !this.#replies.hasSpread)
          reject(
            new Refusal(replies.find(({ error }) => error !== undefined)?.error ?? 'ERR the transaction did not run'),
          );
        return count === 2 * length && resolve(replies.slice(length));
      };
      this.#send(inTransaction ? [...commands, [Buffer.from('EXEC')]] : commands);
    });
  }

  /** Sends a command whose replies do not end. */
  follow(command: Words, take: (reply: JsonReply) => void): void {
    this.#take = take;
    this.#room = Infinity;
    this.#send([command]);
  }

  override _read(): void {}

  override _write(chunk: Buffer, _: string, done: () => void): void {
    this.#room -= chunk.length;
    if (this.#room < 0) this.#fail(new Refusal(`ERR max response size exceeded. Limit: ${LARGEST_BODY_BYTES} bytes`));
    // The connection uses its buffer again.
    else if (!this.#hasLeft) this.#replies.feed(Buffer.from(chunk));
    this.#written = done;
    // What a slow subscriber has not read stays with the connection, under its output limit.
    if (this.#hasLeft || !this.#response.writableNeedDrain) this.#takeMore();
    else this.#response.once('drain', () => this.#takeMore());
  }

  override _final(done: () => void): void {
    done();
    this.destroy();
  }

  /** A connection that is closed under its request, as by a fault, takes the HTTP connection with it. */
  override _destroy(_: Error | null, done: () => void): void {
    // A last reply that has just come is still to be sent.
    queueMicrotask(() => this.#fail(new Refusal('ERR the connection was closed', 0)));
    done();
  }

  #takeMore(): void {
    const written = this.#written;
    this.#written = undefined;
    written?.();
  }

  /** Ends the input, as a client that closes its socket does. The commands that were sent still run. */
  #leave(): void {
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    this.push(null);
    this.#takeMore();
  }

  #send(commands: readonly Words[]): void {
    const encode = (words: Words): Buffer[] => [
      Buffer.from(`*${words.length}\r\n`),
      ...words.flatMap((word) => [Buffer.from(`$${word.length}\r\n`), word, LINE_END]),
    ];
    if (this.destroyed || this.#hasLeft) this.#fail(new Refusal('ERR the connection was closed', 0));
    else this.push(Buffer.concat(commands.flatMap(encode)));
  }
}
