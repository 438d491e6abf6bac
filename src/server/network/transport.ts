import { writeSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Duplex } from 'node:stream';

export type Receiver = (bytes: Buffer, length: number) => void;

interface Handle {
  readonly fd?: number;
  readonly useUserBuffer?: unknown;
}

/**
 * A client's socket. This is the one place that leans on Node's internals, for two savings: reading into a reused
 * buffer, which Node offers only on sockets that it did not accept itself, and writing straight to the descriptor.
 * Where the internals are not as expected, under TLS, or for a stream that is no socket, it uses the public stream.
 */
export class Transport {
  readonly socket: Duplex;
  /** -1 when writes must go through the stream. */
  readonly descriptor: number = -1;

  constructor(accepted: Duplex, readBuffer: Buffer | undefined, receive: Receiver) {
    const internals = accepted as unknown as { _handle: Handle | null };
    const handle = internals._handle;
    if (readBuffer === undefined || 'encrypted' in accepted || typeof handle?.useUserBuffer !== 'function') {
      this.socket = accepted.on('data', (bytes: Buffer) => receive(bytes, bytes.length)).resume();
      return;
    }
    internals._handle = null;
    accepted.destroy();
    const callback = (length: number): void => receive(readBuffer, length);
    const options = { handle, allowHalfOpen: true, onread: { buffer: readBuffer, callback } };
    this.socket = new Socket(options as SocketConstructorOpts);
    if (process.platform !== 'win32') this.descriptor = handle.fd ?? -1;
  }

  /** Writes what the system takes at once, and returns how much that was. The stream must have nothing queued. */
  writeNow(bytes: Buffer, length: number): number {
    if (this.descriptor < 0 || this.socket.destroyed) return 0;
    try {
      return writeSync(this.descriptor, bytes, 0, length);
    } catch {
      // The socket is full or broken. The caller falls back to the stream, which waits or reports the error.
      return 0;
    }
  }
}
