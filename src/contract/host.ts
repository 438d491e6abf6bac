import type { Configuration } from '../settings/configuration';
import type { Settings } from '../settings/table';
import type { Store } from '../store/store';
import type { Slice } from '../support/bytes/slice';
import type { Logger } from '../support/runtime/logger';
import type { RedisVersion } from '../support/version';
import type { AclControl } from './acl';
import type { Client } from './client';
import type { LocalNode, Mode } from './cluster';
import type { ClockControl, FaultControl, ResetControl } from './controls';
import type { Catalog } from './description';
import type { InfoFields, SlowCommands, Timings } from './monitoring';
import type { PubSubControl } from './pubsub';
import type { Replicating } from './replication';
import type { Dumping, Saving } from './saving';
import type { Scripting } from './scripting';
import type { Tracker } from './tracking';

export type ShutdownFailure = 'failed' | 'aborted';

export interface ShutdownControl {
  /**
   * Stops the server, or throws if the data should be saved and cannot be, unless `force`. If it must first wait for
   * replicas, it returns a promise, which resolves only if the stop then fails or is aborted.
   */
  begin(save: boolean | undefined, force: boolean, mayWait: boolean): Promise<ShutdownFailure> | undefined;
  /** Returns whether a stop was under way. */
  abort(): boolean;
}

/** What a handler may ask of the server. */
export interface Host {
  readonly store: Store;
  readonly log: Logger;
  readonly settings: Settings;
  readonly version: RedisVersion;
  readonly configuration: Configuration;
  readonly commands: Catalog;
  readonly clients: ReadonlyMap<number, Client>;
  readonly pubsub: PubSubControl;
  readonly slow: SlowCommands;
  readonly clock: ClockControl;
  readonly faults: FaultControl;
  readonly resetter: ResetControl;
  readonly statistics: Timings;
  readonly acl: AclControl;
  readonly tracker: Tracker;
  readonly pauses: {
    pause(milliseconds: number, scope: 'all' | 'write'): void;
    unpause(): void;
    /** Keeps the data still until the function that it returns is called. */
    holdWrites(): () => void;
  };
  readonly persistence: Saving;
  readonly payloads: Dumping;
  readonly scripts: Scripting;
  readonly replication: Replicating;
  readonly shutdown: ShutdownControl;
  readonly mode: Mode;
  /** Undefined for a server that is in no cluster. */
  readonly node: LocalNode | undefined;

  /** Acts on changed settings. Throws if one cannot take effect. */
  applySettings(): void;
  /** Writes the settings and users to the configuration file. */
  rewriteConfiguration(): void;
  /** Refuses, as out of memory, if the JavaScript heap has no room to remember these keys, channels or scripts. */
  ensureHeapRoom(names: readonly Slice[]): void;
  /** The sections of INFO, in order, each measured when it is called. */
  info(): ReadonlyMap<string, () => InfoFields>;
  resetStatistics(): void;

  /** Stops listening, and starts again after a real delay. */
  outage(milliseconds: number): void;
}
