import type { Socket } from 'node:net';
import type { FrameParser, Request } from '../protocol/frame-parser';
import { RequestReader } from '../protocol/request-reader';
import type { SpareBuffers } from '../protocol/spare-buffers';
import { after } from '../support/real-time';
import { messageOf } from '../support/reply-error';
import type { Slice } from '../support/slice';
import type { Dispatcher } from './dispatcher';
import { Outbox } from './outbox';
import { prefetch } from './prefetch';
import type { Link, Services } from './services';
import { Session } from './session';
import { Transport } from './transport';

/** Replies are sent when this many bytes wait, and commands stop if they cannot be. */
const REPLY_BATCH_BYTES = 128 * 1024;
const TURN_MILLISECONDS = 1;
/** A read this short is run with those of other clients, once all are read, while the code is in the caches. */
const SHORT_READ_BYTES = 4096;
const WORTH_PREFETCHING = 4;
/** How long a closing socket is still read: closing with unread input would reset it and lose the last reply. */
const LINGER_MILLISECONDS = 500;

/** What the connections of one server share. */
export interface ConnectionHub {
  readonly server: Services;
  readonly dispatcher: Dispatcher;
  readonly parser: FrameParser;
  readonly spares: SpareBuffers;
  readonly readBuffer: Buffer | undefined;
  /** Calls `attend` and then `answer`, once the sockets that are ready now have been read. */
  schedule(connection: Connection): void;
  /** Called before any reply leaves. Returns false if changes that must be on disk first are not. */
  flushLog(): boolean;
  closed(connection: Connection): void;
}

export interface Endpoints {
  readonly address: string;
  readonly localAddress: string;
  readonly isLocal: boolean;
}

/**
 * One client's socket, and the pace at which its commands run. A client that is blocked or does not read its
 * replies is still read from: pausing it would hide its disconnect, or deadlock a long pipeline.
 */
export class Connection implements Link {
  readonly session: Session;
  readonly address: string;
  readonly localAddress: string;
  readonly isLocal: boolean;
  isScheduled = false;
  readonly #hub: ConnectionHub;
  readonly #reader: RequestReader;
  readonly #transport: Transport;
  readonly #outbox: Outbox;
  #state: 'open' | 'closing' | 'closed' = 'open';
  #inputEnded = false;
  /** Whether there may be commands that have not run. */
  #hasInput = false;
  /** Whether it has used up its turn, and is not read until it has another. */
  #yielding = false;
  #turnSpent = 0.5;
  #wasActive = false;
  #overSoftLimitSince: number | undefined = undefined;

  constructor(hub: ConnectionHub, id: number, accepted: Socket, endpoints: Endpoints) {
    this.#hub = hub;
    this.address = endpoints.address;
    this.localAddress = endpoints.localAddress;
    this.isLocal = endpoints.isLocal;
    this.session = new Session(id, hub.server, this);
    this.#reader = new RequestReader(hub.parser, hub.spares, hub.server.settings);
    this.#transport = new Transport(accepted, hub.readBuffer, (bytes, length) =>
      this.guarded(() => this.#receive(bytes, length)),
    );
    this.#outbox = new Outbox(this.session.reply, this.#transport, () => this.wake());
    const kill = (): void => this.kill();
    this.#transport.socket.on('error', kill).on('close', kill);
    this.#transport.socket.on('end', () => {
      this.#inputEnded = true;
      this.guarded(() => this.#run());
      this.wake();
    });
  }

  get socket(): Socket {
    return this.#transport.socket;
  }

  get descriptor(): number {
    return this.#transport.descriptor;
  }

  get inputBytes(): number {
    return this.#reader.pendingBytes;
  }

  get outputBytes(): number {
    return this.#outbox.pendingBytes;
  }

  get bufferBytes(): number {
    return this.#reader.capacity + this.session.reply.bytes.length;
  }

  wake(): void {
    if (!this.isScheduled) this.#hub.schedule(this);
  }

  /** Whatever goes wrong outside a handler, such as a failed allocation, costs only this connection. */
  guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#hub.dispatcher.current = undefined;
      this.#drop(messageOf(error));
    }
  }

  /** The connection's turn, after `wake`. */
  attend(): void {
    if (this.#yielding) this.socket.resume();
    this.#yielding = false;
    if (this.#hasInput) this.#run();
  }

  /** Sends replies, once every connection has had its turn. */
  answer(): void {
    this.#flush();
    if (this.#hasInput && this.#mayRun) this.wake();
  }

  send(frame: Slice): void {
    if (this.#state !== 'open') return;
    try {
      this.session.reply.pushed(frame);
    } catch (error) {
      // This runs inside another client's command, which must not fail for it.
      this.#drop(messageOf(error));
      return;
    }
    this.wake();
    if (this.session.reply.length > 1024) this.#enforceOutputLimit();
  }

  quit(): void {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    this.wake();
  }

  kill(): void {
    this.#leave();
    this.socket.destroy();
  }

  /** Sends what can be sent at once, for a server that is stopping. */
  flushAndKill(): void {
    this.#flush();
    this.kill();
  }

  /** Once a second: gives up buffers that went unused, and applies the limits that depend on time. */
  review(now: number): void {
    const { session } = this;
    const { settings, monitors } = this.#hub.server;
    if (!this.#wasActive) {
      this.#reader.trim();
      if (session.reply.length === 0) session.reply.dropBuffer();
    }
    this.#wasActive = false;
    this.#enforceOutputLimit();
    const mayIdle = session.isWaiting || session.isSubscribed || monitors.clients.has(session);
    if (settings.timeout > 0 && !mayIdle && now - session.lastActive > settings.timeout * 1000) this.kill();
  }

  #receive(bytes: Buffer, length: number): void {
    if (this.#state !== 'open') return;
    this.#hub.server.statistics.bytesIn += length;
    // A short read means that the client had paused, so it starts a new turn.
    if (length < 32 * 1024) this.#turnSpent = 0;
    this.#reader.feed(bytes, length);
    this.#hasInput = true;
    if (length < SHORT_READ_BYTES) this.#reader.retain();
    else this.#run();
    this.#enforceInputLimit();
    this.wake();
  }

  #enforceInputLimit(): void {
    const { server } = this.#hub;
    if (this.#reader.pendingBytes + this.session.heldBytes <= server.settings.clientQueryBufferLimit) return;
    if (this.#state !== 'open') return;
    server.statistics.inputLimitDisconnections++;
    server.log('warning', `Closing ${this.address}: client-query-buffer-limit exceeded`);
    this.#refuse('ERR client-query-buffer-limit exceeded');
  }

  get #mayRun(): boolean {
    const { session } = this;
    return this.#state === 'open' && !session.isWaiting && session.reply.size < REPLY_BATCH_BYTES;
  }

  #run(): void {
    const { dispatcher, server } = this.#hub;
    dispatcher.readClock();
    this.session.lastActive = server.store.now;
    const started = dispatcher.tick;
    let exhausted = false;
    while (this.#mayRun && !this.#yielding && !exhausted) {
      const batch = this.#reader.nextBatch(this.session.isTrusted);
      if (batch === undefined) exhausted = true;
      else this.#runBatch(batch);
      if (this.#turnSpent + dispatcher.tick - started > TURN_MILLISECONDS) this.#yield();
    }
    this.#reader.retain();
    if (!this.#yielding) this.#turnSpent += dispatcher.tick - started;
    if (this.#reader.problem !== undefined) this.#refuse(`ERR Protocol error: ${this.#reader.problem}`);
    if (this.#inputEnded && (exhausted || server.blocking.holds(this.session))) this.#finish();
    this.#hasInput = !exhausted;
  }

  #runBatch(batch: readonly Request[]): void {
    const { dispatcher } = this.#hub;
    const { session } = this;
    if (batch.length >= WORTH_PREFETCHING) prefetch(session, batch);
    const started = dispatcher.tick;
    let done = 0;
    while (done < batch.length && this.#mayRun && dispatcher.execute(session, batch[done])) {
      done++;
      if (session.reply.size >= REPLY_BATCH_BYTES) this.#flush();
    }
    this.#reader.unread(batch, done);
    // Blank lines, and commands that are refused or queued, take time too.
    if (dispatcher.tick === started) dispatcher.readClock();
    if (session.heldBytes > 0) this.#enforceInputLimit();
  }

  #yield(): void {
    this.#yielding = true;
    this.#turnSpent = 0;
    this.socket.pause();
    this.wake();
  }

  #flush(): void {
    if (this.#state === 'closed' || (!this.#hub.flushLog() && this.session.awaitsLog)) return;
    this.session.awaitsLog = false;
    this.#wasActive = true;
    if (this.session.reply.length > 1024 || this.#outbox.isBusy || this.session.reply.earlier.length > 0) {
      this.#enforceOutputLimit();
    }
    this.#hub.server.statistics.bytesOut += this.#outbox.send();
    if (this.#state !== 'closing' || this.#outbox.isBusy) return;
    this.#leave();
    const cancel = after(LINGER_MILLISECONDS, () => this.socket.destroy());
    this.socket.once('close', cancel).end().resume();
  }

  #enforceOutputLimit(): void {
    const { settings, statistics, store } = this.#hub.server;
    const limits = settings.clientOutputBufferLimit;
    const { hard, soft, softSeconds } = this.session.isSubscribed ? limits.pubsub : limits.normal;
    const bytes = this.outputBytes;
    this.#overSoftLimitSince = soft > 0 && bytes >= soft ? (this.#overSoftLimitSince ?? store.now) : undefined;
    const overSoftFor = store.now - (this.#overSoftLimitSince ?? store.now);
    if (!(hard > 0 && bytes >= hard) && overSoftFor <= softSeconds * 1000) return;
    statistics.outputLimitDisconnections++;
    this.#drop('client-output-buffer-limit exceeded');
  }

  #refuse(message: string): void {
    if (this.#state !== 'open') return;
    this.#hub.dispatcher.replyError(this.session, message);
    this.#finish();
  }

  /** Takes no more commands, and stops waiting, so that nothing is handed to a client that is leaving. */
  #finish(): void {
    this.session.release();
    this.quit();
  }

  #drop(reason: string): void {
    this.#hub.server.log('warning', `Closing ${this.address}: ${reason}`);
    this.kill();
  }

  #leave(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.session.release();
    this.#outbox.discard();
    this.#hub.closed(this);
  }
}
