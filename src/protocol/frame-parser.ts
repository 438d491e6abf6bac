import RedisParser from 'redis-parser';
import { Slice } from '../support/bytes/slice';

/** A command's name and arguments. */
export type Request = readonly Slice[];

const IndexedBytes: new (buffer: ArrayBufferLike, offset: number, length: number) => object = Uint8Array;

/**
 * What redis-parser reads from: bytes by index, a length, and `slice` for each argument. Given a Buffer, it would spend
 * most of its time making more Buffers. This relies on its internals, which is why its version is pinned.
 */
export class FrameWindow extends IndexedBytes {
  readonly source: Buffer;
  readonly origin: number;
  /** Must equal the typed array's own length, since optimised code may read that instead. */
  readonly length: number;

  constructor(source: Buffer, origin: number, end: number) {
    super(source.buffer, source.byteOffset + origin, end - origin);
    this.source = source;
    this.origin = origin;
    this.length = end - origin;
    // V8 does not inline what a typed array inherits.
    this.slice = FrameWindow.prototype.slice;
  }

  shows(source: Buffer, origin: number, end: number): boolean {
    return this.source === source && this.origin === origin && this.length === end - origin;
  }

  slice(start: number, end: number): Slice {
    return new Slice(this.source, this.origin + start, this.origin + end);
  }
}

// A window takes only its indexing from Uint8Array, so it has no built-in member to override.
Object.setPrototypeOf(FrameWindow.prototype, Object.prototype);

/** Turns frames that the guard has passed into requests, which borrow the frames' bytes. Connections share one. */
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

  /** However it ends, nothing of these frames is left for the next caller. */
  parse(window: FrameWindow): Request[] {
    try {
      this.#parser.execute(window);
      if (this.#parser.buffer !== null) throw new Error('the parser stopped inside a frame');
      return this.#requests ?? [];
    } catch (error) {
      this.#parser.reset();
      throw error;
    } finally {
      this.#requests = undefined;
    }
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
