import RedisParser from 'redis-parser';
import { Slice } from '../support/slice';

/** A command's name and arguments. */
export type Request = readonly Slice[];

/** A typed array whose `slice` the type system lets us replace. */
const Bytes: new (buffer: ArrayBufferLike, offset: number, length: number) => object = Uint8Array;

/**
 * What redis-parser reads from: a buffer from some point on. The parser calls `slice` for each argument, and a
 * Buffer for each would be most of its cost. This relies on its internals, which is why its version is pinned.
 */
export class FrameWindow extends Bytes {
  readonly source: Buffer;
  readonly origin: number;
  /** Where the frames end. It can move, so that one window serves batch after batch. */
  end: number;

  constructor(source: Buffer, origin: number) {
    super(source.buffer, source.byteOffset + origin, source.length - origin);
    this.source = source;
    this.origin = origin;
    this.end = origin;
  }

  get length(): number {
    return this.end - this.origin;
  }

  slice(start: number, end: number): Slice {
    return new Slice(this.source, this.origin + start, this.origin + end);
  }
}

/** Turns frames that the guard has passed into requests, which borrow the frames' bytes. */
export class FrameParser {
  #requests: Request[] | undefined = undefined;

  readonly #parser = new RedisParser<Request>({
    returnBuffers: true,
    returnReply: (request) => {
      if (this.#requests === undefined) this.#requests = [request];
      else this.#requests.push(request);
    },
    returnError: (error) => {
      throw error;
    },
  });

  parse(window: FrameWindow): Request[] {
    this.#parser.execute(window);
    const requests = this.#requests ?? [];
    this.#requests = undefined;
    return requests;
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
