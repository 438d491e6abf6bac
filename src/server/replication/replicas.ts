import type { Client, Wait } from '../../contract/client';
import { refusal } from '../../contract/errors';
import type { Resumption } from '../../contract/replication';
import { CommandJournal } from '../../persistence/aof/journal';
import { Slice } from '../../support/bytes/slice';
import { monotonic } from '../../support/runtime/real-time';
import type { Session } from '../execution/session';
import type { Backlog } from './backlog';
import { FullSync } from './full-sync';
import { RemoteReplica } from './remote-replica';
import { type Replica, type ReplicationParts, secondsSince } from './roles';

const PING = Slice.ofText('*1\r\n$4\r\nPING\r\n');
const GET_ACKNOWLEDGEMENT = Slice.ofText('*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n');

/** A server's replicas, and the stream that they get: its own writes or, on a replica, its primary's as they came. */
export class Replicas {
  /** Where a primary's writes are encoded, for as long as it keeps a backlog. */
  feed: CommandJournal | undefined = undefined;
  readonly #server: ReplicationParts;
  readonly #backlog: Backlog;
  /** The database that the stream has selected, when this server relays a primary's stream. */
  readonly #streamDatabase: () => number;
  #all: readonly Replica[] = [];
  readonly #waits = new Map<Client, (value: true) => void>();
  #copy: FullSync | undefined = undefined;
  #wantsAcknowledgements = false;
  #pingedAt: number = monotonic();
  #lastHadOneAt: number = monotonic();

  constructor(server: ReplicationParts, backlog: Backlog, streamDatabase: () => number) {
    this.#server = server;
    this.#backlog = backlog;
    this.#streamDatabase = streamDatabase;
  }

  get all(): readonly Replica[] {
    this.#all = this.#all.filter((replica) => !(replica instanceof RemoteReplica) || replica.isConnected);
    return this.#all;
  }

  get healthyCount(): number {
    const { minReplicasMaxLag } = this.#server.settings;
    return this.all.filter(({ state, lag }) => state === 'online' && lag <= minReplicasMaxLag).length;
  }

  /** To be called when the role changes, or the backlog is started or dropped. Earlier writes are still sent. */
  reviewFeed(): void {
    const isWanted = this.#backlog.isKept && !this.#server.status.isReplica;
    if (isWanted === (this.feed !== undefined)) return;
    this.feed?.commit();
    this.flush();
    this.feed = isWanted ? new CommandJournal() : undefined;
    this.#lastHadOneAt = monotonic();
    this.#server.status.setJournal('replicas', this.feed);
  }

  /** Sends the whole units that have been written. */
  flush(): void {
    const { feed } = this;
    if (feed === undefined) return;
    if (feed.gaps > 0) {
      this.#server.log('warning', 'A write could not be encoded for replicas, so they need a full copy');
      this.closeAll();
      this.#backlog.start();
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
    this.#backlog.add(bytes);
    for (const replica of this.#all) replica.send(bytes);
    this.#server.statistics.replicationBytesOut += bytes.length * this.#all.length;
  }

  /** Adds a replica that gets the stream from here on, starting with a SELECT. */
  add(replica: Replica): void {
    if (!this.#backlog.isKept) this.#backlog.start();
    this.reviewFeed();
    this.flush();
    this.feed?.startFile();
    this.#all = [...this.#all, replica];
  }

  remove(replica: Replica): void {
    this.#all = this.#all.filter((other) => other !== replica);
  }

  closeAll(): void {
    for (const replica of this.all) replica.close();
  }

  serve(session: Session, from: Resumption | undefined): void {
    const { log, persistence, statistics } = this.#server;
    const { filter, takesEndMark, isRdbOnly } = session.introduction;
    if (session.replica) return;
    if (filter && !takesEndMark) throw refusal('Filtered replica requires EOF capability');
    if (session.reply.size > 0) throw refusal('SYNC and PSYNC are invalid with pending output');
    const replica = new RemoteReplica(session, from !== undefined, () => this.#copy?.review());
    if (isRdbOnly) this.#all = [...this.#all, replica];
    else this.add(replica);
    const missed = from && !isRdbOnly ? this.#backlog.since(from) : undefined;
    log('notice', `The replica at ${session.address} ${missed ? 'resumes' : 'needs a full copy'}`);
    if (missed) {
      statistics.partialSyncs++;
      replica.resume(this.#backlog.id, missed);
      return;
    }
    statistics.fullSyncs++;
    if (from && from.id !== '?') statistics.failedPartialSyncs++;
    if (filter === undefined) {
      this.#copyForWaiting();
      return;
    }
    replica.beginCopy(this.#backlog.id, this.#backlog.offset);
    replica.addToCopy(persistence.image(filter));
    replica.endCopy();
  }

  acknowledged(): void {
    for (const wake of this.#waits.values()) wake(true);
  }

  countAcknowledged(client: Client, onDisk: boolean): number {
    this.flush();
    // The client may have written under an earlier replication ID, at an offset beyond the present one.
    const written = Math.min(client.writtenUpTo, this.#backlog.offset);
    const hasAll = ({ state, acknowledged, synced }: Replica): boolean =>
      state === 'online' && (onDisk ? synced : acknowledged) >= written;
    return this.all.filter(hasAll).length;
  }

  /** Asks lagging replicas for an ACK. The returned function says whether all have the writes made until now. */
  awaitAll(): () => boolean {
    this.flush();
    const { offset } = this.#backlog;
    this.#wantsAcknowledgements = this.#remote().some((replica) => replica.lacks(offset));
    this.flush();
    return () => !this.#remote().some((replica) => replica.lacks(offset));
  }

  /** GETACK is sent once for each WAIT. Otherwise every ACK would rerun the command, which would ask again. */
  nextAcknowledgement(client: Client): Pick<Wait, 'until' | 'ended'> {
    this.#wantsAcknowledgements ||= !this.#waits.has(client);
    const until = new Promise((wake) => this.#waits.set(client, wake));
    return { until, ended: () => this.#waits.delete(client) };
  }

  /** Sends no PING during a failover, which waits for a replica to reach an offset that PINGs would keep moving. */
  tick(isNewSecond: boolean, isFailingOver: boolean): void {
    const { settings, log } = this.#server;
    const now = monotonic();
    this.#copyForWaiting();
    if (!isNewSecond) return;
    for (const replica of this.#remote()) {
      if (replica.review(settings.replTimeout)) continue;
      log('warning', `Closing the replica at ${replica.session.address}, which has been silent for repl-timeout`);
      replica.close();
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
      this.#backlog.drop();
      this.reviewFeed();
    }
  }

  #remote(): RemoteReplica[] {
    return this.all.filter((replica) => replica instanceof RemoteReplica);
  }

  /** One snapshot serves all who are waiting when it can begin. */
  #copyForWaiting(): void {
    const waiting = this.#remote().filter(({ isWaiting }) => isWaiting);
    const { persistence } = this.#server;
    if (!persistence.isBusy) this.#copy = undefined;
    this.#copy?.tick(waiting.length > 0 || persistence.isAnyJobDue);
    if (waiting.length === 0 || persistence.isBusy) return;
    this.flush();
    const { id, offset } = this.#backlog;
    const auxFields = { 'repl-stream-db': this.#streamDatabase(), 'repl-id': id, 'repl-offset': offset };
    this.feed?.startFile();
    for (const replica of waiting) replica.beginCopy(id, offset);
    this.#copy = new FullSync(waiting, this.#server.statistics);
    persistence.copyInBackground(this.#copy, auxFields);
  }
}
