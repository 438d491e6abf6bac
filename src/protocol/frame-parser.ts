import RedisParser from 'redis-parser';
import { Slice } from '../support/slice';

/** A command's name and arguments. */
export type Request = readonly Slice[];

/** A typed array whose `slice` the type system lets us replace. */
const Bytes: new (buffer: ArrayBufferLike, offset: number, length: number) => object = Uint8Array;

/**
 * What redis-parser reads from. It calls `slice` for each argument, and a Buffer for each would be most of its
 * cost. This relies on the parser's internals, which is why its version is pinned.
 */
class FrameWindow extends Bytes {
  declare source: Buffer;
  declare origin: number;

  slice(start: number, end: number): Slice {
    return new Slice(this.source, this.origin + start, this.origin + end);
  }
}

/** Turns frames that the guard has passed into requests, which borrow the frames' bytes. */
export class FrameParser {
  #requests: Request[] = [];
  /** Reading these two from a Buffer is slow, and it is nearly always the same Buffer. */
  #source: Buffer | undefined = undefined;
  #memory: ArrayBufferLike = new ArrayBuffer(0);
  #memoryOffset = 0;

  readonly #parser = new RedisParser<Request>({
    returnBuffers: true,
    returnReply: (request) => {
      this.#requests.push(request);
    },
    returnError: (error) => {
      throw error;
    },
  });

  parse(bytes: Buffer, start: number, end: number): Request[] {
    if (bytes !== this.#source) this.#remember(bytes);
    const window = new FrameWindow(this.#memory, this.#memoryOffset + start, end - start);
    window.source = bytes;
    window.origin = start;
    const requests: Request[] = [];
    this.#requests = requests;
    this.#parser.execute(window);
    return requests;
  }

  /** Lets go of the latest input, which may be large. */
  forget(): void {
    this.#requests = [];
    this.#remember(Buffer.alloc(0));
  }

  #remember(bytes: Buffer): void {
    this.#source = bytes;
    this.#memory = bytes.buffer;
    this.#memoryOffset = bytes.byteOffset;
  }
}

/** A request that lasts, in one allocation. */
export function copyRequest(request: Request): Request {
  const bytes = Buffer.allocUnsafe(requestBytes(request));
  let end = 0;
  return request.map((argument) => {
    argument.copyTo(bytes, end);
    end += argument.length;
    return new Slice(bytes, end - argument.length, end);
  });
}

export function requestBytes(request: Request): number {
  let bytes = 0;
  for (let i = 0; i < request.length; i++) bytes += request[i].length;
  return bytes;
}
