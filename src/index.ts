import { clusterOf } from './library/cluster';
import type { ClusterOptions, ServerOptions } from './library/options';
import { planCluster, planServer } from './library/plans';
import { serverOf } from './library/server';
import { start } from './library/start';
import type { RespletCluster, RespletServer } from './library/types';

export type { PresetOptions } from './library/options';
export type {
  Clock,
  ClusterNode,
  Dump,
  FaultMatch,
  Faults,
  RecordedCommand,
  Recording,
  Reply,
  Snapshot,
} from './library/types';
export type { ClusterOptions, RespletCluster, RespletServer, ServerOptions };

/** Starts a server, by default on a free loopback port and with no files. */
export async function startServer(options: ServerOptions = {}): Promise<RespletServer> {
  return start(planServer(options), options.thread, serverOf);
}

/** Starts a cluster for tests, by default of three primaries on free loopback ports. */
export async function startCluster(options: ClusterOptions = {}): Promise<RespletCluster> {
  return start(planCluster(options), options.thread, clusterOf);
}
