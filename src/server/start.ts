import { existsSync, mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { Configuration } from '../settings/configuration';
import { servesRest } from '../settings/table';
import { checkCount } from '../support/numbers/counts';
import type { Logger } from '../support/runtime/logger';
import { Cluster, type ClusterShape } from './cluster/cluster';
import { Engine } from './engine';
import { SentinelGroup, type SentinelShape } from './sentinel/group';

const MOST_NODES = 100;

export type Shape = ClusterShape | SentinelShape;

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

function sizeOf(shape: Shape): number {
  if ('sentinels' in shape) {
    if (typeof shape.name !== 'string' || !/^[\w.-]+$/.test(shape.name))
      throw new RangeError('name must be letters, digits and the signs . - _');
    checkCount('replicas', shape.replicas, 0);
    checkCount('sentinels', shape.sentinels, 1);
    return 1 + shape.replicas + shape.sentinels;
  }
  const { primaries, replicas } = shape;
  checkCount('primaries', primaries, 1);
  const isList = Array.isArray(replicas);
  if (isList && replicas.length !== primaries)
    throw new RangeError('A list of replicas must have a number for each primary');
  let sum = 0;
  for (const count of isList ? replicas : [replicas]) {
    checkCount('replicas', count, 0);
    sum += count;
  }
  return primaries + (isList ? sum : primaries * sum);
}

function checkGroup({ values }: Configuration, shape: Shape, size: number): void {
  const what = 'sentinels' in shape ? 'A group with sentinels' : 'A cluster';
  if (size > MOST_NODES) throw new RangeError(`${what} has at most ${MOST_NODES} nodes, and this would have ${size}`);
  if (Math.max(values.port, values.clusterAnnouncePort) + size > 65_536)
    throw new RangeError('The ports would go past 65535');
  if (values.dir === '' && (values.save.length > 0 || values.appendonly))
    throw new Error(`${what} keeps no files unless it is given a dir`);
  if (values.unixsocket !== '' || values.tlsPort > 0 || servesRest(values))
    throw new Error(`${what} listens on plain TCP only`);
  if (values.replicaof) throw new Error(`replicaof cannot be used in ${what.toLowerCase()}`);
  if ('sentinels' in shape && values.clusterEnabled) throw new Error('cluster-enabled cannot be used with sentinels');
}

/** The nodes have the same settings, ports that follow each other from `offset` on, and a folder each. */
function nodeConfiguration(
  configuration: Configuration,
  index: number,
  offset: number,
  clusterEnabled: boolean,
): Configuration {
  const { port, clusterAnnouncePort, aclfile, dir } = configuration.values;
  // A folder that is missing is left for the node to report.
  const own = existsSync(dir) ? resolve(dir, `node-${index}`) : dir;
  if (own !== dir) mkdirSync(own, { recursive: true });
  return configuration.copyWith({
    clusterEnabled,
    port: port && port + offset + index,
    clusterAnnouncePort: clusterAnnouncePort && clusterAnnouncePort + index,
    aclfile: aclfile && resolve(dir, aclfile),
    dir: own,
  });
}

/** A sentinel listens where the nodes do. As is usual, it has none of their passwords or users. */
function sentinelConfiguration({ values }: Configuration, index: number): Configuration {
  const { port, bind, protectedMode, replicaAnnounceIp, redisVersion, valkeyVersion } = values;
  const shared = { bind, protectedMode, replicaAnnounceIp, redisVersion, valkeyVersion };
  return new Configuration().copyWith({ ...shared, port: port && port + index });
}

function createEngines(configuration: Configuration, { shape, log }: Launch): Engine[] {
  if (!shape) return [new Engine(configuration, log, configuration.values.clusterEnabled ? new Cluster() : undefined)];
  const size = sizeOf(shape);
  checkGroup(configuration, shape, size);
  const [group, sentinels] =
    'sentinels' in shape ? [new SentinelGroup(shape), shape.sentinels] : [new Cluster(shape), 0];
  const nodes = size - sentinels;
  const configurationOf = (index: number): Configuration =>
    index < nodes
      ? nodeConfiguration(configuration, index, sentinels, sentinels === 0)
      : sentinelConfiguration(configuration, index - nodes);
  return Array.from({ length: size }, (_, index) => new Engine(configurationOf(index), log, group));
}

/** Starts a server, or all those of a group. If one cannot start, none is left running. */
export async function startEngines(configuration: Configuration, launch: Launch): Promise<Engine[]> {
  const { anyPort, resettable, unref } = launch;
  const engines = createEngines(configuration, launch);
  for (const { listeners } of engines) listeners.keepsProcessAlive = !unref;
  const outcomes = await Promise.allSettled(engines.map((engine) => engine.start(anyPort, resettable)));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure) {
    await stopEngines(engines.filter((_, index) => outcomes[index].status === 'fulfilled'));
    throw failure.reason;
  }
  engines[0].group?.form();
  return engines;
}

/** Stops them without saving, unless they are stopping already. */
export async function stopEngines(engines: readonly Engine[]): Promise<void> {
  for (const engine of engines) engine.stop(false, true);
  await Promise.all(engines.map(({ stopped }) => stopped));
}
