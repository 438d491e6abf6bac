import type { Persistence } from '../../persistence/persistence';
import type { Peer } from '../../settings/kinds';
import type { Slice } from '../../support/bytes/slice';
import type { InnerClient } from '../execution/inner-client';
import type { Services } from '../execution/services';
import type { Clients } from '../network/clients';

// The two ends of a link, which is a socket or, in a test cluster, a call.

/** A replica, as its primary sees it. */
export interface Replica extends Peer {
  /** In the words of INFO. */
  readonly state: 'wait_bgsave' | 'send_bulk' | 'online';
  readonly acknowledged: number;
  /** The offset up to which its AOF is synced to disk, or -1 without an AOF. */
  readonly synced: number;
  /** The whole seconds since it last acknowledged. */
  readonly lag: number;
  readonly unsentBytes: number;
  /** Takes whole units of the stream, which it must not keep. */
  send(bytes: Slice): void;
  close(): void;
}

/** A primary, as its replica sees it. */
export interface PrimaryLink extends Peer {
  /** In the words of ROLE. */
  readonly state: 'connect' | 'connecting' | 'handshake' | 'sync' | 'connected' | 'none';
  /** Why it has given up, if it has. */
  readonly problem: string | undefined;
  /** In whole seconds. `silentFor` is -1 while the link is down, and `downFor` while it is up or if it never was. */
  readonly silentFor: number;
  readonly downFor: number;
  tick(): void;
  close(): void;
}

// biome-ignore format: a plain list
export interface ReplicationParts extends Pick<Services,
  'blocking' | 'clients' | 'dispatcher' | 'log' | 'pauses' | 'settings' | 'statistics' | 'status' | 'store'> {
  readonly connections: Clients;
  readonly persistence: Persistence;
  readonly listeners: { readonly keepsProcessAlive: boolean };
  /** A client to replay a primary's commands. */
  newReplayer(address: string): InnerClient;
}

export function secondsSince(time: number, now: number): number {
  return Math.floor((now - time) / 1000);
}
