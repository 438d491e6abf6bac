import type { NodeAddress } from './backend';
import { endpointOf } from './endpoint';
import type { Line } from './line';
import { lifetimeOf } from './server';
import type { RespletSentinel, StoppableNode } from './types';

export function sentinelOf(line: Line, addresses: readonly NodeAddress[]): RespletSentinel {
  const { backend } = line;
  const members = addresses.map(
    (address, index): StoppableNode => ({
      ...endpointOf(line, index, address),
      stop: () => backend.setStopped(index, true),
      resume: () => backend.setStopped(index, false),
    }),
  );
  const nodes = members.filter((_, index) => addresses[index].watches === undefined);
  const primary = (): StoppableNode => nodes[backend.watchedPrimary()];
  return {
    ...lifetimeOf(line),
    name: addresses.at(-1)?.watches ?? '',
    nodes,
    sentinels: members.slice(nodes.length),
    primary,
    replicas: () => nodes.toSpliced(backend.watchedPrimary(), 1),
    failover: async () => nodes[backend.failOver(0)],
  };
}
