import { Input } from '../../persistence/input';
import type { Slice } from '../../support/bytes/slice';
import { messageOf } from '../../support/reply-error';
import { monotonic } from '../../support/runtime/real-time';
import { finish } from '../../support/visiting';
import type { Replication } from './replication';
import { type PrimaryLink, type Replica, type ReplicationParts, secondsSince } from './roles';

/** A server in this process, and where it is reached. */
export interface Neighbour {
  readonly server: ReplicationParts & { readonly replication: Replication };
  readonly host: string;
  readonly port: number;
}

/**
 * Both ends of a link between two servers in one process. It carries the same stream as a socket would, but the
 * replica has each write before the writer has its reply, so that no test depends on timing.
 */
class LocalLink implements PrimaryLink {
  readonly host: string;
  readonly port: number;
  state: PrimaryLink['state'] = 'connect';
  problem: string | undefined = undefined;
  readonly #primary: Neighbour;
  readonly #replica: Neighbour;
  readonly #asReplica: Replica;
  #lostAt: number | undefined = undefined;

  constructor(primary: Neighbour, replica: Neighbour) {
    this.host = primary.host;
    this.port = primary.port;
    this.#primary = primary;
    this.#replica = replica;
    const { backlog } = replica.server.replication;
    this.#asReplica = {
      host: replica.host,
      port: replica.port,
      state: 'online',
      get acknowledged() {
        return backlog.offset;
      },
      synced: -1,
      lag: 0,
      unsentBytes: 0,
      send: (bytes) => this.#apply(bytes),
      close: () => this.disconnect(),
    };
  }

  get silentFor(): number {
    return this.state === 'connected' ? 0 : -1;
  }

  get downFor(): number {
    return this.state === 'connected' || this.#lostAt === undefined ? -1 : secondsSince(this.#lostAt, monotonic());
  }

  leadsTo(primary: Neighbour): boolean {
    return primary === this.#primary && this.state !== 'none';
  }

  connect(): void {
    if (this.state !== 'connect') return;
    const [from, to] = [this.#primary.server, this.#replica.server];
    const { backlog, applier } = to.replication;
    from.replication.replicas.add(this.#asReplica);
    const { id, offset } = from.replication.backlog;
    const missed = backlog.isKept && from.replication.backlog.since({ id: backlog.id, offset: backlog.offset + 1 });
    applier.restart();
    this.state = 'connected';
    if (missed) {
      from.statistics.partialSyncs++;
      if (id !== backlog.id) to.replication.branch(id);
      for (const piece of missed) this.#apply(piece);
    } else {
      from.statistics.fullSyncs++;
      const replacement = to.persistence.replacement();
      finish(replacement.load(new Input(from.persistence.image())));
      applier.install(replacement, id, offset);
    }
    this.#changed();
  }

  disconnect(): void {
    if (this.state !== 'connected') return;
    this.#primary.server.replication.replicas.remove(this.#asReplica);
    this.state = 'connect';
    this.#lostAt = monotonic();
    this.#changed();
  }

  /** `linkLocally` connects it, when both ends run. */
  tick(): void {}

  close(): void {
    this.disconnect();
    this.state = 'none';
  }

  #apply(bytes: Slice): void {
    try {
      if (this.state === 'connected') this.#replica.server.replication.applier.feed(bytes.view());
    } catch (error) {
      // This runs while the primary answers a client, which must not fail for the replica's fault.
      this.problem = messageOf(error);
      this.close();
    }
  }

  #changed(): void {
    for (const { server } of [this.#primary, this.#replica]) server.replication.changed();
  }
}

/** Has a replica follow a primary, over the link that it has if that leads there. */
export function linkLocally(primary: Neighbour, replica: Neighbour, isUp: boolean): void {
  const { replication } = replica.server;
  const { primaryLink } = replication;
  const link =
    primaryLink instanceof LocalLink && primaryLink.leadsTo(primary) ? primaryLink : new LocalLink(primary, replica);
  if (link !== primaryLink) replication.setPrimaryLink(link);
  if (isUp) link.connect();
  else link.disconnect();
}
