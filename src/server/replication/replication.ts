import type { Client, Wait } from '../../contract/client';
import { refusal } from '../../contract/errors';
import type { Replicating, Resumption } from '../../contract/replication';
import type { ReplyValue } from '../../protocol/reply-writer';
import type { Peer } from '../../settings/kinds';
import { monotonic } from '../../support/real-time';
import { ReplyError } from '../../support/reply-error';
import type { Slice } from '../../support/slice';
import type { Session } from '../execution/session';
import { Applier } from './applier';
import { Failover, isSamePeer } from './failover';
import { Followers } from './followers';
import { History } from './history';
import { type LinkOwner, PrimaryLink } from './primary-link';
import { RemoteFollower } from './remote-follower';
import type { ReplicationHost, Upstream } from './roles';

const READ_ONLY = new ReplyError("READONLY You can't write against a read only replica.");
const TOO_FEW_REPLICAS = new ReplyError('NOREPLICAS Not enough good replicas to write.');
const STALE = new ReplyError("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
const DEMOTED = 'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)';

/** A server's role, and what follows from it. */
export class Replication implements Replicating, LinkOwner {
  readonly history = new History();
  readonly followers: Followers;
  readonly failover: Failover;
  /** Undefined on a primary. */
  upstream: Upstream | undefined = undefined;
  writeFault: ReplyError | undefined = undefined;
  staleFault: ReplyError | undefined = undefined;
  readonly #server: ReplicationHost;
  #applier: Applier | undefined = undefined;
  /** The `replicaof` that is in force. */
  #configured: Peer | undefined = undefined;
  #reviewedAt: number = monotonic();

  constructor(server: ReplicationHost) {
    this.#server = server;
    this.followers = new Followers(server, this.history, () => (this.upstream ? this.applier.database : 0));
    this.failover = new Failover(server, this.history, this.followers, (primary, handedOver) =>
      this.#follow(primary, handedOver),
    );
  }

  get isReplica(): boolean {
    return this.upstream !== undefined;
  }

  get position(): number {
    return this.history.offset + (this.followers.feed?.pending.length ?? 0);
  }

  get applier(): Applier {
    this.#applier ??= new Applier(this.#server, this.history, this.followers);
    return this.#applier;
  }

  applySettings(): void {
    const { replicaof, replBacklogSize } = this.#server.settings;
    this.history.resize(replBacklogSize);
    if (this.#server.node) {
      // A cluster's map decides the roles.
      this.#server.settings.replicaof = this.#configured;
    } else if (!isSamePeer(replicaof, this.#configured)) {
      if (this.failover.isActive) this.failover.abort();
      this.#follow(replicaof);
    }
    this.changed();
  }

  tick(): void {
    if (!this.history.isKept && !this.upstream && this.followers.all.length === 0) return;
    const isNewSecond = monotonic() - this.#reviewedAt >= 1000;
    if (isNewSecond) this.#reviewedAt = monotonic();
    this.upstream?.tick();
    this.followers.tick(isNewSecond, this.failover.isActive);
    this.failover.review();
    this.changed();
  }

  stop(): void {
    this.followers.flush();
    this.upstream?.close();
  }

  role(): ReplyValue {
    const { upstream, history } = this;
    if (upstream) {
      const { host, port, state } = upstream;
      return ['slave', host, port, state, state === 'connected' ? history.offset : -1];
    }
    this.followers.flush();
    const online = this.followers.all.filter(({ state }) => state === 'online');
    return [
      'master',
      history.offset,
      online.map(({ host, port, acknowledged }) => [host, `${port}`, `${acknowledged}`]),
    ];
  }

  replicate(primary: Peer | undefined): boolean {
    if (this.failover.isActive) throw refusal('REPLICAOF not allowed while failing over.');
    if (isSamePeer(this.upstream, primary) && this.upstream?.problem === undefined) return false;
    this.#follow(primary);
    return true;
  }

  /** Changes the role, or the primary. The data stays until a new primary has sent its own. */
  setUpstream(upstream: Upstream | undefined): void {
    const wasReplica = this.isReplica;
    this.upstream?.close();
    this.upstream = upstream;
    this.#server.settings.replicaof = this.#configured = upstream && { host: upstream.host, port: upstream.port };
    if (wasReplica && !upstream) this.branch();
    if (!wasReplica && upstream) this.#dismissWaiters();
    this.followers.reviewFeed();
    this.#server.pauses.reconsider();
    this.changed();
  }

  /** Its own replicas connect again, and so learn the new ID. */
  branch(id?: string): void {
    this.history.branch(id);
    this.followers.closeAll();
  }

  changed(): void {
    const { upstream } = this;
    const { replicaReadOnly, replicaServeStaleData, minReplicasToWrite, minReplicasMaxLag } = this.#server.settings;
    if (upstream?.problem !== undefined && this.history.isKept) {
      // A transaction may have been applied in part, so nothing can be resumed from here.
      this.history.drop();
      this.followers.closeAll();
    }
    const hasTooFew =
      minReplicasMaxLag > 0 && minReplicasToWrite > 0 && this.followers.healthyCount < minReplicasToWrite;
    if (upstream) this.writeFault = replicaReadOnly ? READ_ONLY : undefined;
    else this.writeFault = hasTooFew ? TOO_FEW_REPLICAS : undefined;
    this.staleFault = upstream && upstream.state !== 'connected' && !replicaServeStaleData ? STALE : undefined;
    this.#server.rewire();
  }

  serve(client: Client, from: Resumption | undefined): void {
    if (this.failover.isActive) throw new ReplyError("NOMASTERLINK Can't SYNC while failing over");
    if (this.upstream && this.upstream.state !== 'connected')
      throw new ReplyError("NOMASTERLINK Can't SYNC while not connected with my master");
    this.followers.serve(client as Session, from);
  }

  takeOver(id: string): void {
    if (!this.upstream || this.#server.node) throw refusal("PSYNC FAILOVER can't be sent to a master.");
    if (id !== this.history.id) throw refusal('PSYNC FAILOVER replid must match my replid.');
    this.#follow(undefined);
  }

  acknowledge(client: Client, offset: number, syncedOffset: number): void {
    const { replica } = client as Session;
    if (!(replica instanceof RemoteFollower)) return;
    replica.acknowledge(offset, syncedOffset);
    this.followers.acknowledged();
    if (this.writeFault) this.changed();
  }

  countAcknowledged(client: Client, onDisk: boolean): number {
    return this.followers.countAcknowledged(client as Session, onDisk);
  }

  nextAcknowledgement(client: Client): Pick<Wait, 'until' | 'ended'> {
    return this.followers.nextAcknowledgement(client);
  }

  relay(name: string, channel: Slice, message: Slice): void {
    this.followers.feed?.instead([name, channel, message]);
  }

  #follow(primary: Peer | undefined, handedOver?: (succeeded: boolean) => void): void {
    const server = this.#server;
    server.log('notice', primary ? `Becoming a replica of ${primary.host}:${primary.port}` : 'Becoming a primary');
    this.setUpstream(primary && new PrimaryLink(server, this, primary, handedOver));
  }

  /** What they wait for would now come by the stream, which nobody may take from. */
  #dismissWaiters(): void {
    for (const { client } of [...this.#server.blocking.waits]) {
      const session = client as Session;
      session.failWait(DEMOTED);
      session.quit();
    }
  }
}
