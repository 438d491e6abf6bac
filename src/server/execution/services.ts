import type { Client } from '../../contract/client';
import type { LocalNode } from '../../contract/cluster';
import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import type { Context } from '../../contract/context';
import type { Host } from '../../contract/host';
import type { Journal } from '../../contract/journal';
import type { ScriptCall } from '../../contract/scripting';
import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/database';
import { ReplyError } from '../../support/reply-error';
import type { Slice } from '../../support/slice';
import type { Account } from '../access/account';
import type { ServerClock } from '../controls/clock';
import type { FaultRules } from '../controls/fault-rules';
import type { Monitors } from '../monitoring/monitors';
import type { SlowLog } from '../monitoring/slow-log';
import type { Statistics } from '../monitoring/statistics';
import type { Blocking } from './blocking';
import type { Changes } from './changes';
import type { PubSub } from './pubsub';

// The parts of a server refer to each other. These interfaces let them do so without importing each other.

/** What has gone through one connection. */
export class Traffic {
  bytesIn = 0;
  bytesOut = 0;
  reads = 0;
  batches = 0;
  /** The requests in those batches. */
  requests = 0;
}

/** A session's way out: a socket, or nothing for scripts and replay. */
export interface Link {
  readonly address: string;
  readonly localAddress: string;
  readonly isLocal: boolean;
  readonly descriptor: number;
  readonly inputBytes: number;
  readonly inputCapacity: number;
  readonly outputBytes: number;
  readonly bufferBytes: number;
  readonly traffic: Traffic;
  /** Changes whenever input arrives. */
  readonly inputMark: number;
  /** Asks for replies to be sent and waiting commands to run, soon. */
  wake(): void;
  /** Runs waiting commands now. */
  attend(): void;
  /** Does work for this client. If that throws, it costs this client its connection, and nobody else anything. */
  guarded(action: () => void): void;
  /** Closes it if more output waits than its class may have. */
  enforceOutputLimit(): void;
  /** Sends an out-of-band message. */
  send(frame: Slice): void;
  quit(): void;
  kill(): void;
}

export function detachedLink(address: string): Link {
  const ignore = (): void => {};
  const sizes = { descriptor: -1, inputBytes: 0, inputCapacity: 0, outputBytes: 0, bufferBytes: 0, inputMark: 0 };
  const ignored = {
    wake: ignore,
    attend: ignore,
    enforceOutputLimit: ignore,
    send: ignore,
    quit: ignore,
    kill: ignore,
  };
  return {
    address,
    localAddress: '',
    isLocal: true,
    traffic: new Traffic(),
    guarded: (action) => action(),
    ...sizes,
    ...ignored,
  };
}

/** The log of writes, as dispatch drives it. */
export interface WriteLog extends Journal {
  /** Starts on a command, whose effects are to be logged under this database. */
  enter(db: Database): void;
  /** Logs the request, unless the handler gave effects in its place. */
  record(request: Request): void;
  /** Logs that a key, or some of its fields, went without a command asking. */
  dropped(db: Database, key: Slice, fields?: readonly Slice[]): void;
  /** Ends a unit that must replay whole or not at all. */
  commit(): void;
}

export interface TrackingHooks {
  readonly isActive: boolean;
  readonly clients: ReadonlySet<Client>;
  readonly readers: { readonly keyCount: number; readonly pairCount: number };
  readonly prefixCount: number;
  ran(client: Client, command: Command, request: Request): void;
  settle(): void;
}

/** How far a command has come. One that was `held` back or `queued` is seen again when it runs. */
export type Stage = 'held' | 'queued' | 'taken' | 'in transaction' | 'in script';

/** Told of a client's command just before it is dealt with. `db` is where it runs, which a script may have changed. */
export type Observer = (
  stage: Stage,
  command: Command | undefined,
  request: Request,
  client: Client,
  db: Database,
) => void;

/** Sends a client elsewhere in a cluster. It stands in place of the reply, even that of EXEC. */
export class Redirection extends ReplyError {}

/** What one run of a script is allowed. */
export interface ScriptTerms {
  readonly readOnly: boolean;
  readonly keepsToOneSlot: boolean;
  mayGrow: boolean;
  /** In a cluster, the slot of the keys that it has named so far. */
  slot: number | undefined;
}

/** Where a command comes from: a client, its transaction, its wait, or a script that runs on these terms. */
export type Origin = 'arrival' | 'exec' | 'waking' | ScriptTerms;

/** Undefined lets a command run. */
export type Verdict = ReplyError | 'postponed' | undefined;

export interface Router {
  /** Why a script may not use a command's keys here. */
  routeInScript(client: Client, command: Command, request: Request, terms: ScriptTerms): ReplyError | undefined;
  /** Undefined if the commands, which are one or a transaction's, are for this node. */
  route(client: Client, commands: Calls): Redirection | undefined;
}

export interface Calls {
  forEach(visit: (command: Command, request: Request) => void): void;
}

export function oneCall(command: Command, request: Request): Calls {
  return { forEach: (visit) => visit(command, request) };
}

export interface Dispatch {
  /** The client whose command is running. */
  readonly current: Client | undefined;
  /** Shows the observers a command within the current client's script or transaction. */
  showNested(caller: Client, command: Command, request: Request): void;
  callNested(caller: Context, command: Command, request: Request): void;
  retry(caller: Context, command: Command, request: Request): boolean;
  /** Counts a command that has waited, now that it is answered. */
  concludeWait(caller: Context, command: Command, request: Request): void;
  replyError(caller: Context, message: string): void;
}

export interface Services extends Host {
  readonly commands: CommandTable;
  readonly clock: ServerClock;
  readonly faults: FaultRules;
  readonly broker: PubSub;
  readonly slow: SlowLog;
  readonly blocking: Blocking;
  readonly changes: Changes;
  readonly monitors: Monitors;
  readonly statistics: Statistics;
  readonly dispatcher: Dispatch;
  readonly admission: {
    judge(client: Client, command: Command, request: Request, origin: Origin): Verdict;
    admitScript(flags: readonly string[] | undefined, call: ScriptCall): ScriptTerms;
  };
  readonly pauses: {
    readonly postponedCount: number;
    isBypassed: boolean;
    forget(client: Client): void;
  } & Host['pauses'];
  readonly users: Host['users'] & {
    readonly defaultUser: Account;
    /** The error for a request that a client's user may not make. */
    refuse(client: Client, command: Command, request: Request): ReplyError | undefined;
  };
  readonly tracker: Host['tracker'] & TrackingHooks;
  readonly journal: WriteLog | undefined;
  /** Sends changes to replicas and the log. Returns false if some that must be on disk before their replies are not. */
  flushChanges(): boolean;
  readonly node: (LocalNode & Router) | undefined;
  /** Why writes are refused: the disk is failing, this is a replica, or there are too few. */
  readonly writeFault: ReplyError | undefined;
  /** Why data is not served, on a replica that is out of touch. */
  readonly staleFault: ReplyError | undefined;
}
