import type { Configuration } from '../settings/configuration';
import type { Settings } from '../settings/table';
import type { Store } from '../store/store';
import type { Logger } from '../support/logger';
import type { Slice } from '../support/slice';
import type { RedisVersion } from '../support/version';
import type { Users } from './access';
import type { Broker } from './broker';
import type { Client } from './client';
import type { LocalNode } from './cluster';
import type { ClockControl, FaultControl, StateControl } from './controls';
import type { Catalog } from './description';
import type { Facts, SlowCommands, Timings } from './monitoring';
import type { Replicating } from './replication';
import type { Dumping, Saving } from './saving';
import type { Scripting } from './scripting';
import type { Tracker } from './tracking';

export type Setback = 'failed' | 'aborted';

export interface Leaving {
  /**
   * Stops the server, or throws if the data should be saved and cannot be, unless `force`. If it must first wait for
   * replicas, it returns a promise, which resolves only if the stop then fails or is aborted.
   */
  begin(save: boolean | undefined, force: boolean, mayWait: boolean): Promise<Setback> | undefined;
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
  readonly broker: Broker;
  readonly slow: SlowCommands;
  readonly clock: ClockControl;
  readonly faults: FaultControl;
  readonly state: StateControl;
  readonly statistics: Timings;
  readonly users: Users;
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
  readonly departure: Leaving;
  /** Undefined for a server that is in no cluster. */
  readonly node: LocalNode | undefined;

  /** Acts on changed settings. Throws if one cannot take effect. */
  applySettings(): void;
  /** Writes the settings and users to the configuration file. */
  rewriteConfiguration(): void;
  /** Refuses, as out of memory, if the JavaScript heap has no room to remember these keys, channels or scripts. */
  ensureHeapRoom(names: readonly Slice[]): void;
  /** The sections of INFO, in order, each measured when it is called. */
  report(): ReadonlyMap<string, () => Facts>;
  resetStatistics(): void;

  /** Stops listening, and starts again after a real delay. */
  outage(milliseconds: number): void;
}
