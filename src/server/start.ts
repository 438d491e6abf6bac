import { resolve } from 'node:path';
import type { Configuration } from '../settings/configuration';
import type { Logger } from '../support/runtime/logger';
import { Cluster, type Shape } from './cluster/cluster';
import { Engine } from './engine';

const MOST_NODES = 100;

export interface Launch {
  /** Undefined for one server. */
  readonly shape: Shape | undefined;
  readonly log: Logger;
  /** Whether port 0 asks for a free port, rather than for none. */
  readonly anyPort: boolean;
  /** Whether to remember the start, so that it can be returned to. With test controls it always is. */
  readonly resettable?: boolean;
  readonly unref?: boolean;
}

function checkCluster({ values }: Configuration, { primaries, replicas }: Shape): void {
  if (!Number.isInteger(primaries) || primaries < 1)
    throw new RangeError('primaries must be a whole number, 1 or more');
  if (!Number.isInteger(replicas) || replicas < 0) throw new RangeError('replicas must be a whole number, 0 or more');
  const size = primaries * (1 + replicas);
  if (size > MOST_NODES) throw new RangeError(`A cluster has at most ${MOST_NODES} nodes, and this would have ${size}`);
  if (Math.max(values.port, values.clusterAnnouncePort) + size > 65_536)
    throw new RangeError('The ports would go past 65535');
  if (values.save.length > 0 || values.appendonly) throw new Error('A cluster of several nodes keeps no files');
  if (values.unixsocket !== '' || values.tlsPort > 0)
    throw new Error('A cluster of several nodes listens on plain TCP only');
}

/** The nodes have the same settings, and ports that follow each other. */
function nodeConfiguration(configuration: Configuration, index: number): Configuration {
  const { port, clusterAnnouncePort, aclfile, dir } = configuration.values;
  return configuration.copyWith({
    clusterEnabled: true,
    port: port && port + index,
    clusterAnnouncePort: clusterAnnouncePort && clusterAnnouncePort + index,
    aclfile: aclfile && resolve(dir, aclfile),
    dir: '',
  });
}

/** Starts a server, or all the nodes of a cluster. If one cannot start, none is left running. */
export async function startEngines(configuration: Configuration, launch: Launch): Promise<Engine[]> {
  const { shape, log, anyPort, resettable, unref } = launch;
  if (shape) checkCluster(configuration, shape);
  const cluster = shape || configuration.values.clusterEnabled ? new Cluster(shape) : undefined;
  const engines = Array.from(
    { length: cluster?.size ?? 1 },
    (_, index) => new Engine(shape ? nodeConfiguration(configuration, index) : configuration, log, cluster),
  );
  for (const { listeners } of engines) listeners.keepsProcessAlive = !unref;
  const outcomes = await Promise.allSettled(engines.map((engine) => engine.start(anyPort, resettable)));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure) {
    await stopEngines(engines.filter((_, index) => outcomes[index].status === 'fulfilled'));
    throw failure.reason;
  }
  cluster?.form();
  return engines;
}

/** Stops them without saving, unless they are stopping already. */
export async function stopEngines(engines: readonly Engine[]): Promise<void> {
  for (const engine of engines) engine.stop(false, true);
  await Promise.all(engines.map(({ stopped }) => stopped));
}
