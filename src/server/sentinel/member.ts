import type { InfoFields } from '../../contract/monitoring';
import { monotonic } from '../../support/runtime/real-time';
import type { Services } from '../execution/services';
import type { Clients } from '../network/clients';
import { reachableHost } from '../network/url';
import type { Neighbour } from '../replication/local-link';

/** What a group needs of each of its servers. */
export type MemberHost = Neighbour['server'] &
  Services & {
    readonly connections: Clients;
    readonly listeners: { readonly host: string };
    readonly isStopping: boolean;
    readonly stopped: Promise<void>;
    info(): ReadonlyMap<string, () => InfoFields>;
    stopListening(): Promise<void>;
    resumeListening(): Promise<void>;
  };

/** A primary, a replica or a sentinel. */
export class Member implements Neighbour {
  /** When it was found to be stopped, while it is. */
  downSince: number | undefined = undefined;
  /** When it took its present role. */
  roleSince: number = monotonic();
  /** Whether a test has stopped it. */
  isSuspended = false;

  constructor(readonly server: MemberHost) {}

  get id(): string {
    return String(this.server.info().get('Server')?.().run_id);
  }

  get isStopped(): boolean {
    return this.isSuspended || this.server.isStopping;
  }

  get host(): string {
    return this.server.settings.replicaAnnounceIp || reachableHost(this.server.listeners.host);
  }

  get port(): number {
    return this.server.settings.port;
  }
}

/** What a group's sentinels tell of it, and can ask of it. */
export interface Watched {
  readonly name: string;
  readonly primary: Member;
  readonly replicas: readonly Member[];
  readonly sentinels: readonly Member[];
  /** How many failovers there have been. */
  readonly epoch: number;
  /** How many sentinels are a majority. */
  readonly quorum: number;
  failOver(): Member;
}
