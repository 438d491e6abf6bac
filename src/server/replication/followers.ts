import type { Client, Wait } from '../../contract/client';
import { refusal } from '../../contract/errors';
import type { Resumption } from '../../contract/replication';
import { CommandJournal } from '../../persistence/aof/journal';
import { monotonic } from '../../support/real-time';
import { Slice } from '../../support/slice';
import type { Session } from '../execution/session';
import { FullCopy } from './full-copy';
import type { History } from './history';
import { RemoteFollower } from './remote-follower';
import { type Follower, type ReplicationHost, secondsSince } from './roles';

const PING = Slice.ofText('*1\r\n$4\r\nPING\r\n');
const GET_ACKNOWLEDGEMENT = Slice.ofText('*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n');

/** A server's replicas, and the stream that they get: its own writes or, on a replica, its primary's as they came. */
export class Followers {
  /** Where a primary's writes are encoded, for as long as it keeps a history. */
  feed: CommandJournal | undefined = undefined;
  readonly #server: ReplicationHost;
  readonly #history: History;
  /** The database in which the stream stands, if another server writes it. */
  readonly #streamDatabase: () => number;
  #all: readonly Follower[] = [];
  readonly #waits = new Map<Client, (value: true) => void>();
  #copy: FullCopy | undefined = undefined;
  #wantsAcknowledgements = false;
  #pingedAt: number = monotonic();
  #lastHadOneAt: number = monotonic();

  constructor(server: ReplicationHost, history: History, streamDatabase: () => number) {
    this.#server = server;
    this.#history = history;
    this.#streamDatabase = streamDatabase;
  }

  get all(): readonly Follower[] {
    this.#all = this.#all.filter((follower) => !(follower instanceof RemoteFollower) || follower.isConnected);
    return this.#all;
  }

  get healthyCount(): number {
    const { minReplicasMaxLag } = this.#server.settings;
    return this.all.filter(({ state, lag }) => state === 'online' && lag <= minReplicasMaxLag).length;
  }

  /** To be called when the role changes, or a history starts or ends. What was written before still goes out. */
  reviewFeed(): void {
    const isWanted = this.#history.isKept && !this.#server.replication.isReplica;
    if (isWanted === (this.feed !== undefined)) return;
    this.feed?.commit();
    this.flush();
    this.feed = isWanted ? new CommandJournal() : undefined;
    this.#lastHadOneAt = monotonic();
    this.#server.rewire();
  }

  /** Sends the whole units that have been written. */
  flush(): void {
    const { feed } = this;
    if (feed === undefined) return;
    if (feed.gaps > 0) {
      this.#server.log('warning', 'A write could not be encoded for replicas, so they need a full copy');
      this.closeAll();
      this.#history.start();
      feed.gaps = 0;
    }
    const length = feed.committedBytes;
    if (length > 0) {
      this.send(new Slice(feed.pending.bytes, 0, length));
      feed.written(length);
    }
    if (this.#wantsAcknowledgements && this.#all.length > 0) this.send(GET_ACKNOWLEDGEMENT);
    this.#wantsAcknowledgements = false;
  }

  send(bytes: Slice): void {
    this.#history.add(bytes);
    for (const follower of this.#all) follower.send(bytes);
    this.#server.statistics.replicationBytesOut += bytes.length * this.#all.length;
  }

  /** Adds one that is to get the stream from here on, which then says first which database it is in. */
  add(follower: Follower): void {
    if (!this.#history.isKept) this.#history.start();
    this.reviewFeed();
    this.flush();
    this.feed?.startFile();
    this.#all = [...this.#all, follower];
  }

  remove(follower: Follower): void {
    this.#all = this.#all.filter((other) => other !== follower);
  }

  closeAll(): void {
    for (const follower of this.all) follower.close();
  }

  serve(session: Session, from: Resumption | undefined): void {
    const { log, persistence, statistics } = this.#server;
    const { filter, takesEndMark, wantsOnlyCopy } = session.introduction;
    if (session.replica) return;
    if (!session.mayWait) throw refusal('Only a connection can be a replica');
    if (filter && !takesEndMark) throw refusal('Filtered replica requires EOF capability');
    if (session.reply.size > 0) throw refusal('SYNC and PSYNC are invalid with pending output');
    const follower = new RemoteFollower(session, from !== undefined, () => this.#copy?.review());
    if (wantsOnlyCopy) this.#all = [...this.#all, follower];
    else this.add(follower);
    const missed = from && !wantsOnlyCopy ? this.#history.since(from) : undefined;
    log('notice', `The replica at ${session.address} ${missed ? 'resumes' : 'needs a full copy'}`);
    if (missed) {
      statistics.partialSyncs++;
      follower.resume(this.#history.id, missed);
      return;
    }
    statistics.fullSyncs++;
    if (from && from.id !== '?') statistics.failedPartialSyncs++;
    if (filter === undefined) {
      this.#copyForWaiting();
      return;
    }
    follower.beginCopy(this.#history.id, this.#history.offset);
    follower.addToCopy(persistence.image(filter));
    follower.endCopy();
  }

  acknowledged(): void {
    for (const wake of this.#waits.values()) wake(true);
  }

  countAcknowledged(session: Session, onDisk: boolean): number {
    this.flush();
    // It may have written in a history that was since given up.
    const written = Math.min(session.writtenUpTo, this.#history.offset);
    const hasAll = ({ state, acknowledged, synced }: Follower): boolean =>
      state === 'online' && (onDisk ? synced : acknowledged) >= written;
    return this.all.filter(hasAll).length;
  }

  /** Asks the replicas how far they are. The function says whether all have what was written until now. */
  awaitAll(): () => boolean {
    this.flush();
    const { offset } = this.#history;
    this.#wantsAcknowledgements = this.#remote().some((follower) => follower.lacks(offset));
    this.flush();
    return () => !this.#remote().some((follower) => follower.lacks(offset));
  }

  /** The replicas are asked only once for a wait, or their answers and the asking would go on for ever. */
  nextAcknowledgement(client: Client): Pick<Wait, 'until' | 'ended'> {
    this.#wantsAcknowledgements ||= !this.#waits.has(client);
    const until = new Promise((wake) => this.#waits.set(client, wake));
    return { until, ended: () => this.#waits.delete(client) };
  }

  /** A failover waits for a replica to reach the end of the stream, which pings would keep moving. */
  tick(isNewSecond: boolean, isFailingOver: boolean): void {
    const { settings, log } = this.#server;
    const now = monotonic();
    this.#copyForWaiting();
    if (!isNewSecond) return;
    for (const follower of this.#remote()) {
      if (follower.review(settings.replTimeout)) continue;
      log('warning', `Closing the replica at ${follower.session.address}, which has been silent for repl-timeout`);
      follower.close();
    }
    if (this.#all.length > 0) this.#lastHadOneAt = now;
    if (this.feed === undefined) return;
    if (secondsSince(this.#pingedAt, now) >= settings.replPingReplicaPeriod && !isFailingOver) {
      this.#pingedAt = now;
      this.flush();
      if (this.#all.length > 0) this.send(PING);
    }
    if (settings.replBacklogTtl > 0 && secondsSince(this.#lastHadOneAt, now) > settings.replBacklogTtl) {
      this.flush();
      this.#history.drop();
      this.reviewFeed();
    }
  }

  #remote(): RemoteFollower[] {
    return this.all.filter((follower) => follower instanceof RemoteFollower);
  }

  /** One snapshot serves all who are waiting when it can begin. */
  #copyForWaiting(): void {
    const waiting = this.#remote().filter(({ isWaiting }) => isWaiting);
    const { persistence } = this.#server;
    if (!persistence.isBusy) this.#copy = undefined;
    if (waiting.length === 0 || persistence.isBusy) return;
    this.flush();
    const { id, offset } = this.#history;
    const facts = { 'repl-stream-db': this.#streamDatabase(), 'repl-id': id, 'repl-offset': offset };
    this.feed?.startFile();
    for (const follower of waiting) follower.beginCopy(id, offset);
    this.#copy = new FullCopy(waiting, () => this.#server.statistics);
    persistence.copyInBackground(this.#copy, facts);
  }
}
