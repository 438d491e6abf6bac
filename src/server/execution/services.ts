import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import type { Host } from '../../contract/host';
import type { Journal } from '../../contract/journal';
import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import { ReplyError } from '../../support/reply-error';
import type { Acl } from '../acl/acl';
import type { ServerClock } from '../controls/clock';
import type { FaultRules } from '../controls/fault-rules';
import type { Monitors } from '../monitoring/monitors';
import type { SlowLog } from '../monitoring/slow-log';
import type { Statistics } from '../monitoring/statistics';
import type { Blocking } from '../notify/blocking';
import type { Changes } from '../notify/changes';
import type { PubSub } from '../notify/pubsub';
import type { TrackingTable } from '../notify/tracking';
import type { Admission } from './admission';
import type { Dispatcher } from './dispatcher';
import type { Observers } from './observers';
import type { Pauses } from './pauses';
import type { Session } from './session';
import type { Status } from './status';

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
  isolated(action: () => void): void;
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
    isolated: (action) => action(),
    ...sizes,
    ...ignored,
  };
}

/** The log of writes, as dispatch drives it. */
export interface WriteJournal extends Journal {
  /** Starts on a command, whose effects are to be logged under this database. */
  enter(db: Database): void;
  /** Logs the request, unless the handler gave effects in its place. */
  record(request: Request): void;
  /** Logs that a key, or some of its fields, went without a command asking. */
  dropped(db: Database, key: Slice, fields?: readonly Slice[]): void;
  /** Ends a unit that must replay whole or not at all. */
  commit(): void;
}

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

/** A whole server, as a session sees it. A part of the server is given only the others that it uses. */
export interface Services extends Host {
  readonly commands: CommandTable;
  readonly clients: ReadonlyMap<number, Session>;
  readonly status: Status;
  readonly clock: ServerClock;
  readonly faults: FaultRules;
  readonly pubsub: PubSub;
  readonly slow: SlowLog;
  readonly blocking: Blocking;
  readonly changes: Changes;
  readonly monitors: Monitors;
  readonly observers: Observers;
  readonly statistics: Statistics;
  readonly dispatcher: Dispatcher;
  readonly admission: Admission;
  readonly pauses: Pauses;
  readonly acl: Acl;
  readonly tracker: TrackingTable;
  /** Sends changes to replicas and the AOF. Returns false if some that must be on disk before their replies are not. */
  flushChanges(): boolean;
}
