import type { Request } from '../protocol/frame-parser';
import type { Database } from '../store/keyspace/database';
import type { DataType } from '../store/types/data-type';
import type { Slice } from '../support/bytes/slice';
import type { User } from './acl';
import type { Introduction } from './replication';
import type { Tracking } from './tracking';

export interface Wait {
  readonly keys: readonly Slice[];
  /** The command runs again when one of the keys changes and holds this type. */
  readonly type?: DataType<unknown>;
  /** Whether it also runs again when a key is gone. */
  readonly needsKeys?: boolean;
  /** A time, or Infinity. */
  readonly deadline: number;
  /** Answers a timeout, if not with nil. */
  readonly timedOut?: () => void;
  /** A time at which it runs again although no key has changed, or Infinity. */
  readonly retryAt?: number;
  /** What to run again, if not the request as it was sent. */
  readonly retry?: Request;
  /** It also runs again when this resolves, and finds the value in `awaited`. */
  readonly until?: Promise<unknown>;
  /** Whether the wait ends by itself, as MIGRATE's does. CLIENT UNBLOCK and the end of input then do not end it. */
  readonly mustFinish?: boolean;
  /** Called when the wait is over, however it ends. */
  readonly ended?: () => void;
}

/** CLIENT REPLY's choice. With `lost`, a fault closes the connection in place of the reply. */
export type ReplyMode = 'on' | 'off' | 'skip next' | 'skip' | 'lost';

export type ChannelKind = 'channel' | 'pattern' | 'shard';

/** What a handler may ask of whoever sent the command: a connection, a script or the AOF being replayed. */
export interface Client {
  readonly id: number;
  db: Database;
  name: string;
  libraryName: string;
  libraryVersion: string;
  readonly user: User;
  /** Whether it has logged in, or need not. */
  readonly isTrusted: boolean;
  readonly tracking: Tracking | undefined;
  /** Whether its commands leave the keys' times of last use alone. */
  noTouch: boolean;
  /** While a command runs again, the value that it had waited for. */
  readonly awaited: unknown;
  readonly replies: { mode: ReplyMode };
  /** The replication offset of its last write, which WAIT waits for. */
  readonly writtenUpTo: number;
  protectedFromEviction: boolean;
  /** Its class in CLIENT LIST and CLIENT KILL. */
  readonly type: 'normal' | 'pubsub' | 'replica' | 'master';
  readonly introduction: Introduction;
  /** ASKING holds for the next command, or the next transaction. */
  asking: 'no' | 'next' | 'now';
  /** Whether it has said READONLY. */
  readsFromReplica: boolean;
  readonly address: string;
  readonly localAddress: string;
  /** The whole seconds since it connected. */
  readonly age: number;
  readonly isLocal: boolean;
  readonly inTransaction: boolean;
  /** True inside EXEC or a script. */
  readonly isNested: boolean;
  /** False inside EXEC or a script, and for a call from the library. */
  readonly mayWait: boolean;
  readonly isScript: boolean;
  /** What it subscribes to, each name as its `Slice.identity()`. */
  readonly subscriptions: Readonly<Record<ChannelKind, Set<string>>>;
  readonly isSubscribed: boolean;

  /** Parks the client. Returns false where it may not wait; the handler then replies as for a timeout. */
  block(wait: Wait): boolean;
  /** Ends a wait as CLIENT UNBLOCK does. Returns whether there was one. */
  interrupt(withError: boolean): boolean;
  beginTransaction(): void;
  runTransaction(): void;
  discardTransaction(): void;
  watch(key: Slice): void;
  unwatch(): void;
  monitor(): void;
  reset(): void;
  /** Closes once the replies so far are sent. */
  quit(): void;
  kill(): void;
  /** Its line in CLIENT LIST. */
  describe(): string;
}
