import type { Client, Wait } from '../../contract/client';
import { refusal } from '../../contract/errors';
import type { Replicating, Resumption } from '../../contract/replication';
import type { ReplyValue } from '../../protocol/reply-writer';
import type { Peer } from '../../settings/kinds';
import type { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import { monotonic } from '../../support/runtime/real-time';
import { Applier } from './applier';
import { Backlog } from './backlog';
import { Failover, isSamePeer } from './failover';
import { type LinkOwner, RemoteLink } from './remote-link';
import { RemoteReplica } from './remote-replica';
import { Replicas } from './replicas';
import type { PrimaryLink, ReplicationParts } from './roles';

const READ_ONLY = new ReplyError("READONLY You can't write against a read only replica.");
const TOO_FEW_REPLICAS = new ReplyError('NOREPLICAS Not enough good replicas to write.');
const STALE = new ReplyError("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
const DEMOTED = 'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)';

/** A server's role, and what follows from it. */
export class Replication implements Replicating, LinkOwner {
  readonly backlog = new Backlog();
  readonly replicas: Replicas;
  readonly failover: Failover;
  /** Undefined on a primary. */
  primaryLink: PrimaryLink | undefined = undefined;
  readonly #server: ReplicationParts;
  #applier: Applier | undefined = undefined;
  /** The `replicaof` that is in force. */
  #configured: Peer | undefined = undefined;
  #reviewedAt: number = monotonic();

  constructor(server: ReplicationParts) {
    this.#server = server;
    this.replicas = new Replicas(server, this.backlog, () => (this.primaryLink ? this.applier.database : 0));
    this.failover = new Failover(server, this.backlog, this.replicas, (primary, handedOver) =>
      this.#follow(primary, handedOver),
    );
  }

  get isReplica(): boolean {
    return this.primaryLink !== undefined;
  }

  get position(): number {
    return this.backlog.offset + (this.replicas.feed?.pending.length ?? 0);
  }

  get applier(): Applier {
    this.#applier ??= new Applier(this.#server, this.backlog, this.replicas);
    return this.#applier;
  }

  applySettings(): void {
    const { replicaof, replBacklogSize } = this.#server.settings;
    this.backlog.resize(replBacklogSize);
    if (this.#server.status.node) {
      // A cluster's map decides the roles.
      this.#server.settings.replicaof = this.#configured;
    } else if (!isSamePeer(replicaof, this.#configured)) {
      if (this.failover.isActive) this.failover.abort();
      this.#follow(replicaof);
    }
    this.changed();
  }

  tick(): void {
    if (!this.backlog.isKept && !this.primaryLink && this.replicas.all.length === 0) return;
    const isNewSecond = monotonic() - this.#reviewedAt >= 1000;
    if (isNewSecond) this.#reviewedAt = monotonic();
    this.primaryLink?.tick();
    this.replicas.tick(isNewSecond, this.failover.isActive);
    this.failover.review();
    this.changed();
  }

  stop(): void {
    this.replicas.flush();
    this.primaryLink?.close();
  }

  role(): ReplyValue {
    const { primaryLink, backlog } = this;
    if (primaryLink) {
      const { host, port, state } = primaryLink;
      return ['slave', host, port, state, state === 'connected' ? backlog.offset : -1];
    }
    this.replicas.flush();
    const online = this.replicas.all.filter(({ state }) => state === 'online');
    return [
      'master',
      backlog.offset,
      online.map(({ host, port, acknowledged }) => [host, `${port}`, `${acknowledged}`]),
    ];
  }

  replicate(primary: Peer | undefined): boolean {
    if (this.failover.isActive) throw refusal('REPLICAOF not allowed while failing over.');
    if (isSamePeer(this.primaryLink, primary) && this.primaryLink?.problem === undefined) return false;
    this.#follow(primary);
    return true;
  }

  /** Changes the role, or the primary. The data stays until a new primary has sent its own. */
  setPrimaryLink(primaryLink: PrimaryLink | undefined): void {
    const wasReplica = this.isReplica;
    this.primaryLink?.close();
    this.primaryLink = primaryLink;
    this.#server.status.isReplica = this.isReplica;
    this.#server.settings.replicaof = this.#configured = primaryLink && {
      host: primaryLink.host,
      port: primaryLink.port,
    };
    if (wasReplica && !primaryLink) this.branch();
    if (!wasReplica && primaryLink) this.#dismissWaiters();
    this.replicas.reviewFeed();
    this.#server.pauses.reconsider();
    this.changed();
  }

  /** Its own replicas connect again, and so learn the new ID. */
  branch(id?: string): void {
    this.backlog.branch(id);
    this.replicas.closeAll();
  }

  changed(): void {
    const { primaryLink } = this;
    const { replicaReadOnly, replicaServeStaleData, minReplicasToWrite, minReplicasMaxLag } = this.#server.settings;
    if (primaryLink?.problem !== undefined && this.backlog.isKept) {
      // A transaction may have been applied in part, so nothing can be resumed from here.
      this.backlog.drop();
      this.replicas.closeAll();
    }
    const hasTooFew =
      minReplicasMaxLag > 0 && minReplicasToWrite > 0 && this.replicas.healthyCount < minReplicasToWrite;
    const { status } = this.#server;
    if (primaryLink) status.setWriteFault('replication', replicaReadOnly ? READ_ONLY : undefined);
    else status.setWriteFault('replication', hasTooFew ? TOO_FEW_REPLICAS : undefined);
    status.staleFault = primaryLink && primaryLink.state !== 'connected' && !replicaServeStaleData ? STALE : undefined;
  }

  serve(client: Client, from: Resumption | undefined): void {
    if (this.failover.isActive) throw new ReplyError("NOMASTERLINK Can't SYNC while failing over");
    if (this.primaryLink && this.primaryLink.state !== 'connected')
      throw new ReplyError("NOMASTERLINK Can't SYNC while not connected with my master");
    const session = this.#server.clients.get(client.id);
    if (!session?.mayWait) throw refusal('Only a connection can be a replica');
    this.replicas.serve(session, from);
  }

  takeOver(id: string): void {
    if (!this.primaryLink || this.#server.status.node) throw refusal("PSYNC FAILOVER can't be sent to a master.");
    if (id !== this.backlog.id) throw refusal('PSYNC FAILOVER replid must match my replid.');
    this.#follow(undefined);
  }

  acknowledge(client: Client, offset: number, syncedOffset: number): void {
    const replica = this.#server.clients.get(client.id)?.replica;
    if (!(replica instanceof RemoteReplica)) return;
    replica.acknowledge(offset, syncedOffset);
    this.replicas.acknowledged();
    if (this.#server.status.writeFault) this.changed();
  }

  countAcknowledged(client: Client, onDisk: boolean): number {
    return this.replicas.countAcknowledged(client, onDisk);
  }

  nextAcknowledgement(client: Client): Pick<Wait, 'until' | 'ended'> {
    return this.replicas.nextAcknowledgement(client);
  }

  relay(name: string, channel: Slice, message: Slice): void {
    this.replicas.feed?.instead([name, channel, message]);
  }

  #follow(primary: Peer | undefined, handedOver?: (succeeded: boolean) => void): void {
    const server = this.#server;
    server.log('notice', primary ? `Becoming a replica of ${primary.host}:${primary.port}` : 'Becoming a primary');
    this.setPrimaryLink(primary && new RemoteLink(server, this, primary, handedOver));
  }

  /** Disconnects blocked clients on becoming a replica, since serving them would change the primary's data here. */
  #dismissWaiters(): void {
    for (const { client } of [...this.#server.blocking.waits]) {
      client.failWait(DEMOTED);
      client.quit();
    }
  }
}
