import type { ClusterOptions, RespletCluster } from '../../src/index';
import { closeLater, libraryFor } from '../support/servers';

/** In a cluster of three, the keys b, c and a are on the first, second and third primary. */
export const SLOTS = { b: 3300, c: 7365, a: 15_495 };

export async function serveCluster(options: ClusterOptions = {}): Promise<RespletCluster> {
  return closeLater(await libraryFor(options).startCluster(options));
}

export function seedsOf({ nodes }: { nodes: readonly { host: string; port: number }[] }) {
  return nodes.map(({ host, port }) => ({ host, port }));
}
