import { refusal } from '../../contract/errors';
import type { FailoverRequest } from '../../contract/replication';
import type { Peer } from '../../settings/kinds';
import { monotonic } from '../../support/runtime/real-time';
import type { Backlog } from './backlog';
import type { Replicas } from './replicas';
import type { ReplicationParts } from './roles';

interface Attempt extends FailoverRequest {
  readonly deadline: number;
  readonly releaseWrites: () => void;
  isHandingOver: boolean;
}

/** Becomes a replica of a server, or a primary again. With `handedOver`, that server is asked to take over. */
type Follow = (primary: Peer | undefined, handedOver?: (succeeded: boolean) => void) => void;

export function isSamePeer(one: Peer | undefined, other: Peer | undefined): boolean {
  return one?.host.toLowerCase() === other?.host.toLowerCase() && one?.port === other?.port;
}

/** FAILOVER: writes are held until a replica has them all, and the two then swap roles. */
export class Failover {
  readonly #server: ReplicationParts;
  readonly #backlog: Backlog;
  readonly #replicas: Replicas;
  readonly #follow: Follow;
  #attempt: Attempt | undefined = undefined;

  constructor(server: ReplicationParts, backlog: Backlog, replicas: Replicas, follow: Follow) {
    this.#server = server;
    this.#backlog = backlog;
    this.#replicas = replicas;
    this.#follow = follow;
  }

  get isActive(): boolean {
    return this.#attempt !== undefined;
  }

  get state(): string {
    if (this.#attempt === undefined) return 'no-failover';
    return this.#attempt.isHandingOver ? 'failover-in-progress' : 'waiting-for-sync';
  }

  start(request: FailoverRequest): void {
    const { target, timeout, isForced } = request;
    const { all } = this.#replicas;
    if (this.#attempt) throw refusal('FAILOVER already in progress.');
    if (this.#server.status.isReplica) throw refusal('FAILOVER is not valid when server is a replica.');
    if (all.length === 0) throw refusal('FAILOVER requires connected replicas.');
    if (isForced && (timeout === Infinity || !target))
      throw refusal('FAILOVER with force option requires both a timeout and target HOST and IP.');
    const chosen = all.find((replica) => isSamePeer(replica, target));
    if (target && !chosen) throw refusal('FAILOVER target HOST and PORT is not a replica.');
    if (chosen && chosen.state !== 'online') throw refusal('FAILOVER target replica is not online.');
    const releaseWrites = this.#server.pauses.holdWrites();
    this.#attempt = { ...request, deadline: monotonic() + timeout, releaseWrites, isHandingOver: false };
  }

  abort(): void {
    if (!this.#attempt) throw refusal('No failover in progress.');
    this.#end('it was aborted');
  }

  /** Called often, and only between commands. */
  review(): void {
    const attempt = this.#attempt;
    if (attempt === undefined || attempt.isHandingOver) return;
    this.#replicas.flush();
    const { target, isForced, deadline } = attempt;
    const candidates = this.#replicas.all.filter((replica) => !target || isSamePeer(replica, target));
    const ready = candidates.find(
      ({ state, acknowledged }) => state === 'online' && acknowledged === this.#backlog.offset,
    );
    const isLate = monotonic() >= deadline;
    const successor = ready ?? (isLate && isForced ? target : undefined);
    if (successor) {
      attempt.isHandingOver = true;
      const { host, port } = successor;
      this.#follow({ host, port }, (succeeded) => this.#end(succeeded ? undefined : 'the replica did not take over'));
    } else if (isLate) {
      this.#end('no replica caught up in time');
    }
  }

  #end(failure: string | undefined): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    if (failure !== undefined) this.#server.log('warning', `FAILOVER has ended, since ${failure}`);
    if (failure !== undefined && attempt?.isHandingOver) this.#follow(undefined);
    attempt?.releaseWrites();
  }
}
