import type { Duplex } from 'node:stream';
import type { FrameParser, Request } from '../../protocol/frame-parser';
import { RequestReader } from '../../protocol/request-reader';
import type { SpareBuffers } from '../../protocol/spare-buffers';
import type { Slice } from '../../support/bytes/slice';
import { messageOf } from '../../support/reply-error';
import { after } from '../../support/runtime/real-time';
import { SOME_FRACTION } from '../../support/runtime/v8';
import { prefetch } from '../execution/prefetch';
import { type Link, type Services, Traffic } from '../execution/services';
import type { Session } from '../execution/session';
import { Outbox } from './outbox';
import type { Participant, Rounds } from './rounds';
import { Transport } from './transport';

/** Replies are sent when this many bytes wait, and commands stop if they cannot be. */
const REPLY_BATCH_BYTES = 128 * 1024;
const TURN_MILLISECONDS = 1;
/** A read this short is run with those of other clients, once all are read, while the code is in the caches. */
const SHORT_READ_BYTES = 16 * 1024;
const QUEUED_BYTES = 512 * 1024;
/** How long a closing socket is still read: closing with unread input would reset it and lose the last reply. */
const LINGER_MILLISECONDS = 500;

// biome-ignore format: a plain list
export interface NetworkParts extends Pick<Services,
  'acl' | 'commands' | 'dispatcher' | 'flushChanges' | 'log' | 'monitors' | 'settings' | 'statistics' | 'status' | 'store'> {
  newSession(id: number, link: Link): Session;
}

/** What the connections of one server share. */
export interface ConnectionHub {
  readonly server: NetworkParts;
  readonly parser: FrameParser;
  readonly spares: SpareBuffers;
  readonly readBuffer: Buffer | undefined;
  readonly rounds: Rounds;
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
export class Connection implements Link, Participant {
  readonly session: Session;
  readonly address: string;
  readonly localAddress: string;
  readonly isLocal: boolean;
  readonly traffic = new Traffic();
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
  #turnSpent = SOME_FRACTION;
  #wasActive = false;
  readonly #acceptedIn: number;
  /** The latest two rounds in which it was read. */
  #readIn = -2;
  #readEarlierIn = -2;
  #overSoftLimitSince: number | undefined = undefined;

  constructor(hub: ConnectionHub, id: number, accepted: Duplex, endpoints: Endpoints) {
    this.#hub = hub;
    this.#acceptedIn = hub.rounds.number;
    this.address = endpoints.address;
    this.localAddress = endpoints.localAddress;
    this.isLocal = endpoints.isLocal;
    this.session = hub.server.newSession(id, this);
    this.#reader = new RequestReader(hub.parser, hub.spares, hub.server.settings);
    this.#transport = new Transport(accepted, hub.readBuffer, (bytes, length) =>
      this.isolated(() => this.#receive(bytes, length)),
    );
    this.#outbox = new Outbox(this.session.reply, this.#transport, () => this.wake());
    const kill = (): void => this.kill();
    this.#transport.socket.on('error', kill).on('close', kill);
    this.#transport.socket.on('end', () => {
      this.#inputEnded = this.#hasInput = true;
      if (this.#isAbandoned) this.#finish();
      this.wake();
    });
  }

  get socket(): Duplex {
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

  get inputCapacity(): number {
    return this.#reader.capacity;
  }

  get bufferBytes(): number {
    return this.#reader.capacity + this.#outbox.capacity;
  }

  get inputMark(): number {
    return this.#readIn;
  }

  get isNew(): boolean {
    return this.#acceptedIn === this.#hub.rounds.number;
  }

  get mayHaveJumpedAhead(): boolean {
    return this.#readEarlierIn === this.#hub.rounds.number - 1;
  }

  get isAboutToWait(): boolean {
    return this.#hub.server.commands.find([this.#reader.nextName()])?.flags.has('blocking') === true;
  }

  /** Only a lone request is looked into, which is what each of a crowd of workers sends. */
  get mayFeedWaiters(): boolean {
    if (!this.#hasInput) return false;
    const request = this.#reader.loneRequest(this.session.isTrusted);
    const command = request && this.#hub.server.commands.find(request);
    if (!request || !command || command.runsCommands) return true;
    if (!command.flags.has('blocking')) return command.writes;
    // A command that moves an element has nothing to give while its source is missing.
    const { db } = this.session;
    return command.grows && (request.length < 2 || (!db.isEmpty && db.keyspace.table.find(request[1]) !== 0));
  }

  get waitsUnconfirmed(): boolean {
    return this.session.waiting.isActive && this.#readIn === this.#hub.rounds.number;
  }

  wake(): void {
    if (!this.isScheduled) this.#hub.rounds.schedule(this);
  }

  /** Whatever goes wrong outside a handler, such as a failed allocation, costs only this connection. */
  isolated(action: () => void): void {
    const { status } = this.#hub.server;
    const caller = status.current;
    try {
      action();
    } catch (error) {
      status.current = caller;
      this.#drop(messageOf(error));
    }
  }

  attend(): void {
    this.isolated(() => {
      if (this.#yielding) {
        this.socket.resume();
        this.#yielding = false;
        // While it was not read, its close would not have shown.
        this.#readIn = this.#hub.rounds.number;
      }
      if (this.#hasInput) this.#run();
    });
  }

  answer(): void {
    this.isolated(() => this.#flush());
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
    if (this.session.reply.length > 1024) this.enforceOutputLimit();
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
    this.isolated(() => this.#flush());
    this.kill();
  }

  /** Once a second: gives up buffers that went unused, and applies the limits that depend on time. */
  review(now: number): void {
    const { session } = this;
    const { settings, monitors } = this.#hub.server;
    if (!this.#wasActive) {
      this.#reader.trim();
      this.#outbox.trim();
    }
    this.#wasActive = false;
    this.enforceOutputLimit();
    const mayIdle = session.waiting.isActive || session.type !== 'normal' || monitors.clients.has(session);
    if (settings.timeout > 0 && !mayIdle && now - session.lastActive > settings.timeout * 1000) this.kill();
  }

  #receive(bytes: Buffer, length: number): void {
    if (this.#state !== 'open') return;
    const { server, rounds } = this.#hub;
    server.statistics.bytesIn += length;
    server.statistics.reads++;
    this.traffic.bytesIn += length;
    this.traffic.reads++;
    // A short read means that the client had paused, so it starts a new turn.
    if (length < 32 * 1024) this.#turnSpent = 0;
    this.#reader.feed(bytes, length);
    this.#hasInput = true;
    if (this.#readIn !== rounds.number) this.#readEarlierIn = this.#readIn;
    this.#readIn = rounds.number;
    if (length < SHORT_READ_BYTES || rounds.hasQueue) this.#queue(length);
    else this.#run();
    // What is left of a long pipeline has had its turn, and holds nobody up.
    if (this.#hasInput && !this.#yielding) rounds.hasQueue = true;
    this.#enforceInputLimit();
    this.wake();
  }

  /** Keeps input for the connection's turn. A flood must not pile up meanwhile, or it would reach the input limit. */
  #queue(length: number): void {
    this.#reader.retain();
    if (length >= SHORT_READ_BYTES && this.#mayRun && this.#reader.pendingBytes > QUEUED_BYTES) this.#yield();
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
    return this.#state === 'open' && !session.waiting.isActive && session.reply.size < REPLY_BATCH_BYTES;
  }

  /** As in Redis, a client that stops sending while it waits for a key or a pause has left. */
  get #isAbandoned(): boolean {
    return (
      this.#inputEnded &&
      this.session.waiting.isActive &&
      !this.session.waiting.wasDelayed &&
      !this.session.waiting.mustFinish
    );
  }

  #run(): void {
    const { server } = this.#hub;
    const { dispatcher } = server;
    dispatcher.readClock();
    this.session.lastActive = server.store.now;
    const started = dispatcher.tick;
    let exhausted = false;
    while (this.#mayRun && !this.#yielding && !exhausted) {
      const batch = this.#reader.nextBatch(this.session.isTrusted);
      if (batch === undefined) exhausted = true;
      else this.#runBatch(batch);
      // A waiter must go on being read, or its close would not show.
      if (this.#turnSpent + dispatcher.tick - started > TURN_MILLISECONDS && !this.session.waiting.isActive)
        this.#yield();
    }
    this.#reader.retain();
    if (!this.#yielding) this.#turnSpent += dispatcher.tick - started;
    if (this.#reader.problem !== undefined) this.#refuse(`ERR Protocol error: ${this.#reader.problem}`);
    if ((this.#inputEnded && exhausted) || this.#isAbandoned) this.#finish();
    this.#hasInput = !exhausted;
  }

  #runBatch(batch: readonly Request[]): void {
    const { dispatcher } = this.#hub.server;
    const { session } = this;
    this.traffic.batches++;
    this.traffic.requests += batch.length;
    prefetch(session, batch);
    const started = dispatcher.tick;
    let done = 0;
    while (done < batch.length && this.#mayRun && dispatcher.execute(session, batch[done])) {
      done++;
      if (session.reply.size < REPLY_BATCH_BYTES) continue;
      this.#flush();
      // Sending is no part of the next command's time.
      dispatcher.readClock();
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
    if (this.#state === 'closed' || (!this.#hub.server.flushChanges() && this.session.replies.awaitAof)) return;
    this.session.replies.awaitAof = false;
    this.#wasActive = true;
    if (this.session.reply.length > 1024 || this.#outbox.isBusy || this.session.reply.earlier.length > 0) {
      this.enforceOutputLimit();
    }
    const { statistics } = this.#hub.server;
    const sent = this.#outbox.send();
    statistics.bytesOut += sent;
    this.traffic.bytesOut += sent;
    if (sent > 0) statistics.writes++;
    this.session.replica?.outputChanged();
    if (this.#state !== 'closing' || this.#outbox.isBusy) return;
    this.#leave();
    const cancel = after(LINGER_MILLISECONDS, () => this.socket.destroy());
    this.socket.once('close', cancel).end().resume();
  }

  enforceOutputLimit(): void {
    const { settings, statistics, store } = this.#hub.server;
    const limits = settings.clientOutputBufferLimit;
    const { replica, isSubscribed } = this.session;
    const { hard, soft, softSeconds } = replica ? limits.slave : isSubscribed ? limits.pubsub : limits.normal;
    const bytes = replica ? replica.unsentBytes : this.outputBytes;
    this.#overSoftLimitSince = soft > 0 && bytes >= soft ? (this.#overSoftLimitSince ?? store.now) : undefined;
    const overSoftFor = store.now - (this.#overSoftLimitSince ?? store.now);
    if (!(hard > 0 && bytes >= hard) && overSoftFor <= softSeconds * 1000) return;
    statistics.outputLimitDisconnections++;
    this.#drop('client-output-buffer-limit exceeded');
  }

  #refuse(message: string): void {
    if (this.#state !== 'open') return;
    this.#hub.server.dispatcher.replyError(this.session, message);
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
    this.session.replica?.release();
  }
}
