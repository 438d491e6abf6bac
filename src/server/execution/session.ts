import { Arguments } from '../../contract/arguments';
import type { ChannelKind, Client, Wait } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import type { Journal } from '../../contract/journal';
import type { Introduction } from '../../contract/replication';
import type { Tracking } from '../../contract/tracking';
import type { Request } from '../../protocol/frame-parser';
import { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import type { RedisVersion } from '../../support/version';
import type { AclUser } from '../acl/user';
import type { Blockable } from '../notify/blocking';
import { INTEREST_BYTES } from '../notify/key-registry';
import { Watch } from '../notify/watch';
import { clientInfo } from './client-info';
import { Replies, Waiting } from './client-state';
import type { Link, Services } from './services';
import { Transaction } from './transaction';

const TOO_MANY_KEYS = refusal('waiting on so many keys would exceed client-query-buffer-limit');
const EXEC_ABORTED = new ReplyError('EXECABORT Transaction discarded because of previous errors.');

interface ReplicaState {
  /** How much of the stream it has yet to take. */
  readonly unsentBytes: number;
  outputChanged(): void;
  release(): void;
}

/** One client's state between commands. It is the context that handlers are given. */
export class Session implements Context, Client, Blockable {
  db: Database;
  readonly args = new Arguments();
  readonly reply = new ReplyWriter();
  version: RedisVersion;
  name = '';
  libraryName = '';
  libraryVersion = '';
  user: AclUser;
  authenticated: boolean;
  tracking: Tracking | undefined = undefined;
  noTouch = false;
  protectedFromEviction = false;
  isNested = false;
  isScript = false;
  /** Whether it is the library's caller, whom no pause or fault holds back and no observer sees. */
  isDirect = false;
  transaction: Transaction | undefined = undefined;
  readonly waiting = new Waiting();
  readonly replies = new Replies();
  /** Its place in the stream to replicas, up to which WAIT waits. */
  writtenUpTo = 0;
  /** Set once it is a replica. */
  replica: ReplicaState | undefined = undefined;
  /** Whether it stands for a replica's link to its primary. */
  isPrimary = false;
  asking: Client['asking'] = 'no';
  readsFromReplica = false;
  lastCommand: Command | undefined = undefined;
  lastActive: number;
  commandCount = 0;
  subscriptionBytes = 0;
  readonly #createdAt: number;
  #introduction: Introduction | undefined = undefined;
  #watch: Watch | undefined = undefined;
  #subscriptions: Record<ChannelKind, Set<string>> | undefined = undefined;

  constructor(
    readonly id: number,
    readonly server: Services,
    readonly link: Link,
  ) {
    this.db = server.store.databases[0];
    this.version = server.version;
    this.user = server.acl.defaultUser;
    this.authenticated = this.user.isOpen;
    this.#createdAt = this.lastActive = server.clock.now();
  }

  get client(): Client {
    return this;
  }

  get awaited(): unknown {
    return this.waiting.outcome;
  }

  get now(): number {
    return this.server.store.now;
  }

  get journal(): Journal | undefined {
    return this.server.status.journal;
  }

  get address(): string {
    return this.link.address;
  }

  get localAddress(): string {
    return this.link.localAddress;
  }

  get age(): number {
    return Math.max(0, Math.floor((this.now - this.#createdAt) / 1000));
  }

  get isLocal(): boolean {
    return this.link.isLocal;
  }

  get isTrusted(): boolean {
    return this.authenticated || this.server.acl.defaultUser.isOpen;
  }

  get type(): Client['type'] {
    if (this.replica) return 'replica';
    return this.isPrimary ? 'master' : this.isSubscribed ? 'pubsub' : 'normal';
  }

  get introduction(): Introduction {
    this.#introduction ??= {};
    return this.#introduction;
  }

  get mayWait(): boolean {
    return !this.isNested && !this.isDirect;
  }

  get inTransaction(): boolean {
    return this.transaction !== undefined;
  }

  get subscriptions(): Record<ChannelKind, Set<string>> {
    this.#subscriptions ??= { channel: new Set(), pattern: new Set(), shard: new Set() };
    return this.#subscriptions;
  }

  get isWatching(): boolean {
    return this.#watch !== undefined;
  }

  get isSubscribed(): boolean {
    return this.subscriptionBytes > 0;
  }

  /** What the server holds for this client because of its earlier commands. */
  get heldBytes(): number {
    return (this.transaction?.bytes ?? 0) + (this.#watch?.bytes ?? 0) + this.subscriptionBytes;
  }

  noteWrite(): void {
    this.replies.awaitAof = true;
    this.writtenUpTo = this.server.replication.position;
  }

  block(wait: Wait): boolean {
    if (!this.mayWait) return false;
    if (wait.keys.length * INTEREST_BYTES > this.server.settings.clientQueryBufferLimit) throw TOO_MANY_KEYS;
    this.server.ensureHeapRoom(wait.keys);
    this.waiting.asked = wait;
    this.waiting.mustFinish = wait.mustFinish ?? false;
    return true;
  }

  endWait(answer: () => void): void {
    this.link.isolated(() => {
      const mark = this.reply.size;
      answer();
      this.waiting.onReply?.(this.reply, mark);
      if (this.waiting.isSilenced) this.reply.truncate(mark);
      this.#stopWaiting();
    });
  }

  retry(command: Command, request: Request, awaited?: unknown): void {
    const { admission, blocking, dispatcher, statistics } = this.server;
    // What a command has awaited has happened already, and it must now conclude.
    const verdict = awaited ? undefined : admission.judge(this, command, request, 'waking');
    if (verdict === 'postponed') {
      blocking.postpone(this);
      return;
    }
    if (verdict) {
      statistics.rejected[command.id]++;
      blocking.remove(this);
      this.endWait(() => dispatcher.replyError(this, verdict.message));
      return;
    }
    this.link.isolated(() => {
      this.waiting.outcome = awaited;
      const isAnswered = dispatcher.retry(this, command, request);
      this.waiting.outcome = undefined;
      if (isAnswered) this.#stopWaiting();
    });
  }

  #stopWaiting(): void {
    const waited = this.server.blocking.remove(this);
    if (waited) this.server.dispatcher.concludeWait(this, waited.command, waited.request);
    if (this.tracking) this.tracking.isReversed = false;
    if (this.replies.mode === 'lost') this.quit();
    this.resume();
  }

  resume(): void {
    this.waiting.end();
    this.lastActive = this.server.clock.now();
    this.link.wake();
  }

  interrupt(withError: boolean): boolean {
    const { blocking } = this.server;
    if (!blocking.holds(this) || this.waiting.mustFinish) return false;
    if (withError) this.failWait('UNBLOCKED client unblocked via CLIENT UNBLOCK');
    else blocking.timeOut(this);
    return true;
  }

  failWait(message: string): void {
    const { dispatcher, statistics } = this.server;
    if (this.lastCommand) statistics.failed[this.lastCommand.id]++;
    this.endWait(() => dispatcher.replyError(this, message));
  }

  deliver(frame: Slice): void {
    if (this.server.status.current === this) this.replies.defer(frame);
    else this.link.send(frame);
  }

  beginTransaction(): void {
    this.transaction = new Transaction(this.server.commands);
  }

  runTransaction(): void {
    const { transaction } = this;
    if (!transaction) throw refusal('EXEC without MULTI');
    const unchanged = this.#watch?.holds() ?? true;
    this.discardTransaction();
    if (transaction.spoiled) throw EXEC_ABORTED;
    if (!unchanged) {
      this.reply.nilArray();
      return;
    }
    this.reply.array(transaction.size);
    this.isNested = true;
    try {
      const { admission, dispatcher, statistics } = this.server;
      transaction.forEach((command, request) => {
        const verdict = admission.judge(this, command, request, 'exec');
        if (!(verdict instanceof ReplyError)) return dispatcher.callNested(this, command, request);
        statistics.rejected[command.id]++;
        dispatcher.replyError(this, verdict.message);
      });
    } finally {
      this.isNested = false;
    }
  }

  discardTransaction(): void {
    this.transaction = undefined;
    this.unwatch();
  }

  watch(key: Slice): void {
    this.#watch ??= new Watch(this.server.changes.watches);
    this.#watch.add(this.db, key);
  }

  unwatch(): void {
    this.#watch?.end();
    this.#watch = undefined;
  }

  monitor(): void {
    this.server.monitors.clients.add(this);
  }

  reset(): void {
    this.release();
    this.db = this.server.store.databases[0];
    this.reply.protocol = 2;
    this.replies.mode = 'on';
    this.name = '';
    this.protectedFromEviction = false;
    this.noTouch = this.readsFromReplica = false;
    this.asking = 'no';
    this.logOut();
  }

  logOut(): void {
    this.user = this.server.acl.defaultUser;
    this.authenticated = this.user.isOpen;
  }

  /** Withdraws from everything in the server that refers to this client. */
  release(): void {
    const { blocking, pubsub, monitors, pauses, tracker } = this.server;
    this.discardTransaction();
    pauses.forget(this);
    blocking.remove(this);
    monitors.clients.delete(this);
    if (this.tracking) tracker.change(this, undefined);
    if (this.isSubscribed) pubsub.unsubscribeAll(this);
  }

  quit(): void {
    this.link.quit();
  }

  kill(): void {
    this.link.kill();
  }

  describe(): string {
    return clientInfo(this, this.#watch, this.#subscriptions);
  }
}
