import { clusterOf } from './library/cluster';
import type { ClusterOptions, SentinelOptions, ServerOptions } from './library/options';
import { planCluster, planSentinel, planServer } from './library/plans';
import { sentinelOf } from './library/sentinel';
import { serverOf } from './library/server';
import { start } from './library/start';
import type { RespletCluster, RespletSentinel, RespletServer } from './library/types';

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
export type { ClusterOptions, RespletCluster, RespletSentinel, RespletServer, SentinelOptions, ServerOptions };

/** Starts a server, by default on a free loopback port and with no files. */
export async function startServer(options: ServerOptions = {}): Promise<RespletServer> {
  return start(planServer(options), options.thread, serverOf);
}

/** Starts a cluster for tests, by default of three primaries on free loopback ports. */
export async function startCluster(options: ClusterOptions = {}): Promise<RespletCluster> {
  return start(planCluster(options), options.thread, clusterOf);
}

/** Starts a primary with replicas and sentinels for tests, by default one and three, on free loopback ports. */
export async function startSentinel(options: SentinelOptions = {}): Promise<RespletSentinel> {
  return start(planSentinel(options), options.thread, sentinelOf);
}
