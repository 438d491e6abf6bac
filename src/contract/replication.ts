import type { ReplyValue } from '../protocol/reply-writer';
import type { Peer } from '../settings/kinds';
import type { Slice } from '../support/bytes/slice';
import type { Client, Wait } from './client';

/** What a replica says of itself with REPLCONF, before it asks for data. */
export interface Introduction {
  host?: string;
  port?: number;
  /** Whether it can follow a change of the replication ID. */
  followsNewId?: boolean;
  /** Whether it can take a snapshot that ends with a mark, in place of one that starts with its length. */
  takesEndMark?: boolean;
  /** Whether it wants a snapshot and no stream, as `redis-cli --rdb` does. */
  isRdbOnly?: boolean;
  /** Which part of the snapshot it wants, if not all. */
  filter?: 'functions' | 'nothing';
}

/** The replication ID and offset from which a replica asks, with PSYNC, to go on. */
export interface Resumption {
  readonly id: string;
  readonly offset: number;
}

export interface FailoverRequest {
  readonly target: Peer | undefined;
  /** In milliseconds, or Infinity. */
  readonly timeout: number;
  readonly isForced: boolean;
}

/** What cannot be done throws a `ReplyError`. */
export interface Replicating {
  readonly isReplica: boolean;
  /** The offset of the latest write in the stream to replicas. */
  readonly position: number;
  /** The answer to ROLE. */
  role(): ReplyValue;
  /** Returns false if that is the primary already. */
  replicate(primary: Peer | undefined): boolean;
  /** Makes a client a replica, and answers its PSYNC or SYNC. For SYNC, `from` is undefined. */
  serve(client: Client, from: Resumption | undefined): void;
  /** Becomes the primary at the request of the present one, which has this ID. */
  takeOver(id: string): void;
  acknowledge(client: Client, offset: number, syncedOffset: number): void;
  /** How many replicas have all that a client has written or, with `onDisk`, have synced it to their AOF. */
  countAcknowledged(client: Client, onDisk: boolean): number;
  /** For WAIT: runs the client's command again when a replica acknowledges. The replicas are asked to at once. */
  nextAcknowledgement(client: Client): Pick<Wait, 'until' | 'ended'>;
  /** Sends replicas a command that publishes a message. */
  relay(name: string, channel: Slice, message: Slice): void;
  readonly failover: { readonly isActive: boolean; start(request: FailoverRequest): void; abort(): void };
}
