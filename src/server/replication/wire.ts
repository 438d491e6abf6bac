import { readFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import type { Readable } from '../../persistence/input';
import type { Spool } from '../../persistence/spool';
import { ReplyWriter } from '../../protocol/reply-writer';
import type { Peer } from '../../settings/kinds';
import type { Settings } from '../../settings/table';
import { load } from '../../support/runtime/lazy';
import { monotonic } from '../../support/runtime/real-time';

const LF = 10;
const LONGEST_LINE = 64 * 1024;

function dial({ host, port }: Peer, settings: Settings): Socket {
  if (!settings.tlsReplication) return connect({ host, port });
  const { tlsCertFile, tlsKeyFile, tlsClientCertFile, tlsClientKeyFile, tlsCaCertFile } = settings;
  const identity = tlsClientCertFile ? [tlsClientCertFile, tlsClientKeyFile] : [tlsCertFile, tlsKeyFile];
  const [cert, key, ca] = [...identity, tlsCaCertFile].map((path) => (path ? readFileSync(path) : undefined));
  // As in Redis, the given authority vouches for the primary under any name, since Sentinel hands out addresses.
  const trustsAuthority = ca && { checkServerIdentity: () => undefined };
  return load('node:tls').connect({ host, port, cert, key, ca, ...trustsAuthority });
}

/** A replica's socket to its primary. It is read only as fast as it is asked for. Reading throws once it has closed. */
export class Wire {
  readonly socket: Socket;
  heardAt: number = monotonic();
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #counted: (bytes: number) => void;
  #rest: Buffer | undefined = undefined;

  constructor(primary: Peer, settings: Settings, counted: (bytes: number) => void) {
    this.socket = dial(primary, settings).setNoDelay(true);
    // The iterator reports an error, but only while it is being asked.
    this.#chunks = this.socket.on('error', () => {})[Symbol.asyncIterator]();
    this.#counted = counted;
  }

  send(...words: (string | number)[]): void {
    const encoder = new ReplyWriter();
    encoder.value(words.map(String));
    this.socket.write(encoder.takeAll().view());
  }

  ask(...words: (string | number)[]): Promise<string> {
    this.send(...words);
    return this.line();
  }

  async chunk(): Promise<Buffer> {
    const rest = this.#rest;
    this.#rest = undefined;
    if (rest?.length) return rest;
    const { done, value } = await this.#chunks.next();
    if (done) throw new Error('the connection closed');
    this.heardAt = monotonic();
    this.#counted(value.length);
    return value;
  }

  /** The next line that is not empty. A primary sends empty ones while it prepares a snapshot. */
  async line(): Promise<string> {
    for (let text = ''; text.length < LONGEST_LINE; ) {
      const chunk = await this.chunk();
      const end = chunk.indexOf(LF) + 1;
      text = (text + chunk.toString('latin1', 0, end || chunk.length)).trimStart();
      if (end > 0) this.#rest = chunk.subarray(end);
      if (end > 0 && text !== '') return text.trimEnd();
    }
    throw new Error('the primary sent a line that does not end');
  }

  /** A snapshot comes after its length, or between two copies of a random mark. */
  async snapshot(bytes: Spool): Promise<Readable> {
    const heading = await this.line();
    const [, length, mark] = /^\$(?:(\d{1,15})|EOF:(.{40}))$/.exec(heading) ?? [];
    if (mark !== undefined) return this.#upTo(Buffer.from(mark, 'latin1'), bytes);
    if (length === undefined) throw new Error(`the primary answered ${heading.slice(0, 200)}`);
    while (bytes.length < Number(length)) {
      const chunk = await this.chunk();
      const taken = Math.min(chunk.length, Number(length) - bytes.length);
      bytes.add(chunk, taken);
      this.#rest = chunk.subarray(taken);
    }
    return bytes;
  }

  /** The primary sends nothing after the mark until it is acknowledged. */
  async #upTo(mark: Buffer, bytes: Spool): Promise<Readable> {
    const tail = Buffer.alloc(mark.length);
    while (!tail.equals(mark)) {
      bytes.add(await this.chunk());
      if (bytes.length >= mark.length) bytes.read(bytes.length - mark.length, bytes.length, tail, 0);
    }
    return { length: bytes.length - mark.length, read: bytes.read.bind(bytes) };
  }
}
