// The public interface. It imports nothing, so that a user's compiler loads none of the server's types, nor Node's.

declare global {
  /** Present whatever `lib` a project compiles with. */
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

/** The server's time, in milliseconds since 1970. It runs for real until it is told otherwise. */
export interface Clock {
  now(): number;
  /** Moves forwards. Keys expire and blocking commands time out before this returns. */
  advance(milliseconds: number): void;
  /** Jumps to a time, forwards or backwards. */
  set(time: number | Date): void;
  /** Stands still, but for `advance` and `set`. */
  freeze(): void;
  /** Runs on from where it stands. */
  resume(): void;
  /** Takes the time from this function until `reset()`. With `() => Date.now()`, that is a runner's fake clock. */
  follow(now: () => number): void;
}

/** Which commands a fault strikes. */
export interface FaultMatch {
  /** A glob for the command's name, in any case, such as `get`, `*pop` or `client|id`. */
  readonly command: string;
  /** A glob that one of the command's keys must match. */
  readonly key?: string;
  /** How many commands to strike. The default is all, until `clear()`. */
  readonly times?: number;
  /** Whether to strike the commands that scripts run, too. */
  readonly inScripts?: boolean;
}

/** Ways to make a client's error paths run. */
export interface Faults {
  /** Answers matching commands with an error, without running them. The error starts with its code. */
  fail(match: FaultMatch & { readonly error?: string }): void;
  /** Holds matching commands back, on the server's clock. Other clients go on. */
  delay(match: FaultMatch & { readonly milliseconds: number }): void;
  /** Closes a matching command's connection: before it runs, or after it has run and in place of its reply. */
  disconnect(match: FaultMatch & { readonly when: 'before' | 'after' }): void;
  /** Removes every `fail`, `delay` and `disconnect`. */
  clear(): void;
  /** Closes every client's connection. */
  dropConnections(): void;
  /** Closes every connection and refuses new ones. The data stays. */
  stopListening(): Promise<void>;
  /** Listens again, on the same port. */
  resumeListening(): Promise<void>;
}

export type Argument = string | number | bigint | Uint8Array;

/** An integer beyond 2^53 comes as its digits. An error is returned only as an element, as after EXEC. */
export type Reply<Text = string> = Text | number | null | Error | Reply<Text>[];

export interface RecordedCommand {
  /** In lower case. A subcommand is the first of the `args`. */
  readonly name: string;
  /** Passwords are `(redacted)`. */
  readonly args: string[];
  readonly db: number;
  /** The sender's CLIENT ID. */
  readonly client: number;
  /** What it was answered, as `call` would give it. Undefined after an error, and while it waits. Not enumerable. */
  readonly reply?: Reply;
  /** The error that it was answered with, such as `WRONGTYPE …`. Not enumerable. */
  readonly error?: string;
}

/** Text, or a Buffer where the bytes are not UTF-8. */
export type DumpedValue = string | Uint8Array;

/** Lifetimes are in milliseconds, and are there only for what expires. */
export type DumpedKey = { ttl?: number } & (
  | { type: 'string'; value: DumpedValue }
  | { type: 'list' | 'set'; value: DumpedValue[] }
  | { type: 'zset'; value: [member: DumpedValue, score: number][] }
  | { type: 'hash'; value: Record<string, DumpedValue>; fieldTtls?: Record<string, number> }
  | {
      type: 'stream';
      value: [id: string, fieldsAndValues: DumpedValue[]][];
      groups?: Record<string, { lastId: string; pending: number }>;
    }
);

export type Dump = Record<string, DumpedKey>;

export interface Recording {
  /** In the order in which the server took them. Each is here by the time that its client has the reply. */
  readonly commands: RecordedCommand[];
  /** How many commands came after the recording was full. */
  readonly missed: number;
  stop(): void;
}

/** The keys, functions and scripts of one moment. Any server can restore it, any number of times. */
export interface Snapshot {
  /** On the server's clock. */
  readonly takenAt: number;
}

export interface Address {
  readonly host: string;
  readonly port: number;
  /** `redis://host:port`, with the password if there is one. */
  readonly url: string;
}

/** Something that clients connect to. */
export interface Endpoint extends Address {
  readonly faults: Faults;
  /** Runs a command at once, with no client. An error reply throws, and a blocking command answers as if timed out. */
  call(command: string, ...args: Argument[]): Reply;
  /** The same, with Buffers for strings. */
  callBuffer(command: string, ...args: Argument[]): Reply<Uint8Array>;
  /**
   * The keys that match a glob, in order, as plain data. The default is all of database 0. It throws if there are more
   * than `limit` values, by default 10,000, of which a long one counts once for each kilobyte.
   */
  dump(options?: { readonly pattern?: string; readonly db?: number; readonly limit?: number }): Dump;
  /** Records what clients send from now on: up to `limit` commands, by default 100,000, and up to 64 MB. */
  record(options?: { readonly limit?: number; readonly inScripts?: boolean }): Recording;
  /**
   * Resolves once a matching command has run or blocked, or at once if one is blocked now. After `timeout` real
   * milliseconds, by default 3,000, it rejects with what it did see.
   */
  waitFor(match: Pick<FaultMatch, 'command' | 'key'> & { readonly timeout?: number }): Promise<void>;
}

/** Something that is started and closed as a whole. */
export interface Lifetime {
  readonly clock: Clock;
  /** Returns keys, scripts, functions, settings, users, statistics, faults and the clock to how they started, or to the baseline. */
  reset(): void;
  /** Makes the present keys, scripts, functions, settings and users what `reset()` returns to. */
  setBaseline(): void;
  /** Saves if save points are set, closes every connection and frees the port. It may be called again. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

export interface RespletServer extends Endpoint, Lifetime {
  /** With the option `rest`, what an Upstash client is made with. */
  readonly rest: { readonly url: string; readonly token: string } | undefined;
  /** Deletes every key in every database. */
  flush(): void;
  snapshot(): Snapshot;
  /** Replaces all keys and functions, and loads the scripts. Each key gets the lifetime that it had left. */
  restore(snapshot: Snapshot): void;
}

export interface StoppableNode extends Endpoint {
  /** Closes its port and marks it as failed. Its data stays, and no replica takes over until `failover`. */
  stop(): Promise<void>;
  resume(): Promise<void>;
}

export interface ClusterNode extends StoppableNode {
  /** As CLUSTER MYID gives it. */
  readonly id: string;
  /** The node that this one replicates now, or undefined for a primary. */
  primary(): ClusterNode | undefined;
}

/** Nodes in this process, for testing cluster clients. They have one clock, and see each change at once. */
export interface RespletCluster extends Lifetime {
  /** The primaries that it started with, and then the replicas of each. */
  readonly nodes: readonly ClusterNode[];
  slotOf(key: string | Uint8Array): number;
  /** The primary that serves a key now, or that owns a slot. */
  nodeOf(keyOrSlot: string | Uint8Array | number): ClusterNode;
  /**
   * Gives a slot and its keys to a primary. With `halfway`, the keys go, but for those in `except`, and the slot does
   * not: clients get ASK until it is called again without.
   */
  moveSlot(
    slot: number,
    target: ClusterNode,
    options?: { readonly halfway?: boolean; readonly except?: readonly (string | Uint8Array)[] },
  ): void;
  /** Promotes a replica, or a primary's first replica, and returns it. The old primary becomes its replica. */
  failover(node: ClusterNode): ClusterNode;
}

/** A primary, its replicas and their sentinels in this process, for testing clients that ask Sentinel. */
export interface RespletSentinel extends Lifetime {
  /** The name by which clients ask for the primary. */
  readonly name: string;
  readonly sentinels: readonly StoppableNode[];
  /** The primary that it started with, and then the replicas. */
  readonly nodes: readonly StoppableNode[];
  primary(): StoppableNode;
  replicas(): StoppableNode[];
  /** Promotes a running replica, closes the nodes' connections and announces it. Resolves with the new primary. */
  failover(): Promise<StoppableNode>;
}
