import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

export type Argument = string | Buffer | number | bigint;
export type Command = readonly Argument[];

/** Strings are read as UTF-8, errors become `Error`s, and a map is its keys and values in turn, as in RESP2. */
export type Value = string | number | bigint | boolean | null | Error | Value[];

/** One RESP value, with its type marker kept. */
export interface Frame {
  type: string;
  /** The whole value as it was on the wire. */
  bytes: Buffer;
  /** A blob's contents, or the rest of the first line for every other type. */
  payload: Buffer;
  children: Frame[];
}

const BLOB_TYPES = '$=!';
const AGGREGATE_TYPES = '*~>%';

export function encodeCommand(command: Command): Buffer {
  const parts: Buffer[] = [];
  let text = `*${command.length}\r\n`;
  for (const argument of command) {
    if (Buffer.isBuffer(argument)) {
      parts.push(Buffer.from(`${text}$${argument.length}\r\n`), argument);
      text = '\r\n';
    } else {
      text += `$${Buffer.byteLength(String(argument))}\r\n${argument}\r\n`;
    }
  }
  return Buffer.concat([...parts, Buffer.from(text)]);
}

/** Reads the value at `start` without its children. Its `end` may lie beyond the bytes that have arrived. */
function readHeader(bytes: Buffer, start: number) {
  const lineEnd = bytes.indexOf(0x0a, start) - 1;
  if (lineEnd < 0) return undefined;
  const type = String.fromCharCode(bytes[start]);
  const isBlob = BLOB_TYPES.includes(type);
  const size = isBlob || AGGREGATE_TYPES.includes(type) ? Number(bytes.toString('latin1', start + 1, lineEnd)) : -1;
  if (isBlob && size >= 0) return { type, payloadStart: lineEnd + 2, end: lineEnd + size + 4, childCount: 0 };
  return { type, payloadStart: start + 1, end: lineEnd + 2, childCount: Math.max(0, type === '%' ? 2 * size : size) };
}

export function parseFrame(bytes: Buffer, start = 0): Frame {
  const header = readHeader(bytes, start);
  if (!header || header.end > bytes.length) throw new Error('Incomplete RESP value');
  const children: Frame[] = [];
  let end = header.end;
  while (children.length < header.childCount) {
    const child = parseFrame(bytes, end);
    children.push(child);
    end += child.bytes.length;
  }
  const payload = bytes.subarray(header.payloadStart, header.end - 2);
  return { type: header.type, bytes: bytes.subarray(start, end), payload, children };
}

export function decodeFrame({ type, bytes, payload, children }: Frame): Value {
  if (type === '_' || ('$*'.includes(type) && bytes.toString('latin1', 1, 3) === '-1')) return null;
  if (AGGREGATE_TYPES.includes(type)) return children.map(decodeFrame);
  const text = payload.toString();
  switch (type) {
    case '-':
    case '!':
      return new Error(text);
    case ':':
    case '(':
      return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
    case ',':
      return Number(text.replace('inf', 'Infinity'));
    case '#':
      return text === 't';
    case '=':
      return text.slice('txt:'.length);
    default:
      return text;
  }
}

export class Reply {
  constructor(readonly bytes: Buffer) {}

  /** The exact bytes, one character each. */
  get text(): string {
    return this.bytes.toString('latin1');
  }

  get frame(): Frame {
    return parseFrame(this.bytes);
  }

  get value(): Value {
    return decodeFrame(this.frame);
  }
}

/** A client that hides nothing: every reply, pushes included, comes out of `read` in order of arrival. */
export class RawClient {
  /** Resolves, once the connection has closed, with every byte that was received and not read. */
  readonly closed: Promise<Buffer>;
  readonly #replies: Reply[] = [];
  readonly #readers: { resolve(reply: Reply): void; reject(error: Error): void }[] = [];
  #isClosed = false;

  // The unfinished reply: its bytes, how far they are scanned, and what must arrive before the scan can go on.
  #chunks: Buffer[] = [];
  #received = 0;
  #scanned = 0;
  #needed = 0;
  #valuesLeft = 1;

  static async connect(address: { host: string; port: number }, protocol: 2 | 3 = 2): Promise<RawClient> {
    const socket = connect({ host: address.host, port: address.port, noDelay: true });
    await once(socket, 'connect');
    const client = new RawClient(socket);
    if (protocol === 3) {
      const hello = await client.call('HELLO', 3);
      if (hello instanceof Error) throw hello;
    }
    return client;
  }

  private constructor(readonly socket: Socket) {
    socket.on('data', (chunk: Buffer) => this.#receive(chunk));
    // A reset is one more way to close, and 'close' follows it.
    socket.on('error', () => {});
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        this.#isClosed = true;
        for (const reader of this.#readers.splice(0)) reader.reject(closedEarly());
        resolve(Buffer.concat([...this.#replies.map((reply) => reply.bytes), ...this.#chunks]));
      });
    });
  }

  /** Writes bytes as they are; a string stands for one byte per character. */
  writeRaw(bytes: string | Buffer): void {
    this.socket.write(typeof bytes === 'string' ? Buffer.from(bytes, 'latin1') : bytes);
  }

  /** Writes a command without waiting for its reply. */
  write(...command: Command): void {
    this.writeRaw(encodeCommand(command));
  }

  read(): Promise<Reply> {
    const reply = this.#replies.shift();
    if (reply) return Promise.resolve(reply);
    if (this.#isClosed) return Promise.reject(closedEarly());
    return new Promise((resolve, reject) => this.#readers.push({ resolve, reject }));
  }

  send(...command: Command): Promise<Reply> {
    this.write(...command);
    return this.read();
  }

  /** Like `send`, for the decoded value. An error reply is returned, not thrown. */
  async call(...command: Command): Promise<Value> {
    return (await this.send(...command)).value;
  }

  /** Sends the commands in one write, and reads one reply for each. */
  pipeline(commands: readonly Command[]): Promise<Reply[]> {
    this.writeRaw(Buffer.concat(commands.map(encodeCommand)));
    return Promise.all(commands.map(() => this.read()));
  }

  async close(): Promise<void> {
    this.socket.destroy();
    await this.closed;
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#received += chunk.length;
    if (this.#received < this.#needed) return;

    const bytes = Buffer.concat(this.#chunks);
    let start = 0;
    let header = readHeader(bytes, this.#scanned);
    while (header && header.end <= bytes.length) {
      this.#scanned = header.end;
      this.#valuesLeft += header.childCount - 1;
      if (this.#valuesLeft === 0) {
        this.#deliver(new Reply(bytes.subarray(start, header.end)));
        start = header.end;
        this.#valuesLeft = 1;
      }
      header = readHeader(bytes, this.#scanned);
    }
    this.#chunks = [bytes.subarray(start)];
    this.#received = bytes.length - start;
    this.#scanned -= start;
    this.#needed = header ? header.end - start : 0;
  }

  #deliver(reply: Reply): void {
    const reader = this.#readers.shift();
    if (reader) reader.resolve(reply);
    else this.#replies.push(reply);
  }
}

function closedEarly(): Error {
  return new Error('The connection closed before the reply came');
}
