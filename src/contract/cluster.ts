import type { Slice } from '../support/bytes/slice';
import type { Client } from './client';

export interface ClusterMember {
  readonly id: string;
  readonly shardId: string;
  /** Undefined for a primary. */
  readonly primary: ClusterMember | undefined;
  readonly epoch: number;
  readonly isStopped: boolean;
  /** Its replication offset. */
  readonly offset: number;
  /** Where this client is to reach it. */
  addressFor(client: Client): { readonly host: string; readonly port: number };
}

export interface SlotRange {
  readonly first: number;
  readonly last: number;
  readonly owner: ClusterMember;
}

/** The nodes and the map of slots that they share. What cannot be done throws a `ReplyError`. */
export interface ClusterControl {
  readonly nodes: readonly ClusterMember[];
  readonly isUp: boolean;
  /** The slots that are being migrated, and the target of each. */
  readonly moving: ReadonlyMap<number, ClusterMember>;
  ranges(): SlotRange[];
  ownerOf(slot: number): ClusterMember;
  /** With `except`, the migration stays open: those keys and the slot remain with the source, and other keys move. */
  moveSlot(slot: number, target: ClusterMember, except: readonly Slice[] | undefined): void;
  /** Promotes `node` or, if it is a primary, its first replica. Returns the promoted node. */
  failOver(node: ClusterMember): ClusterMember;
  setStopped(node: ClusterMember, isStopped: boolean): Promise<void>;
  setBaseline(): void;
  reset(): void;
}

/** The node that a command runs on. */
export interface LocalNode extends ClusterMember {
  readonly cluster: ClusterControl;
  countKeys(slot: number): number;
  /** They last until the data next changes. */
  keysIn(slot: number, most: number): Slice[];
  /** Gives a message to the subscribers of the other nodes or, for a shard channel, of this shard's. */
  spread(kind: 'channel' | 'shard', channel: Slice, message: Slice): void;
}

export type Mode = 'standalone' | 'cluster' | 'sentinel';
