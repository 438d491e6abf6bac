import type { Socket } from 'node:net';
import { after, monotonic, soon } from '../../support/runtime/real-time';

const QUIET_MILLISECONDS = 15;
/** A client may pause in its handshake: ioredis 5 reads a file there. */
const QUIET_ROUNDS = 4;
/** An app that polls is never quiet. */
const LONGEST_WAIT_MILLISECONDS = 500;

/** The sockets that the app has opened to a preset's server. */
export class AppClients {
  readonly #sockets = new Set<Socket>();
  #hasNew = false;
  #isReleased = false;

  add(socket: Socket): void {
    this.#hasNew = true;
    this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    if (this.#isReleased) socket.unref();
  }

  /** Waits for clients that have just dialed to end their handshakes, and to send what they had queued. */
  async untilQuiet(activity: () => number): Promise<void> {
    const until = monotonic() + LONGEST_WAIT_MILLISECONDS;
    // A client may dial a moment after it is made.
    await new Promise<void>(soon);
    for (let quiet = this.#hasNew ? 0 : QUIET_ROUNDS; quiet < QUIET_ROUNDS && monotonic() < until; ) {
      const seen = activity();
      await new Promise<void>((elapsed) => after(QUIET_MILLISECONDS, elapsed, true));
      // A timer can come before input that has waited, if this thread was busy.
      await new Promise<void>(soon);
      quiet = seen === activity() ? quiet + 1 : 0;
    }
    this.#hasNew = false;
  }

  /** Once released, a client that was left open does not keep the runner alive. */
  setReleased(isReleased: boolean): void {
    this.#isReleased = isReleased;
    if (isReleased) for (const socket of this.#sockets) socket.unref();
  }
}
