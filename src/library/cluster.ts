import { SLOT_COUNT } from '../support/hashing/slots';
import { checkCount } from '../support/numbers/counts';
import type { NodeAddress } from './backend';
import { checkFlag, checkNames } from './checks';
import { endpointOf } from './endpoint';
import type { Line } from './line';
import { toWord } from './replies';
import { lifetimeOf } from './server';
import type { ClusterNode, RespletCluster } from './types';

function checkedSlot(slot: number): number {
  checkCount('A slot', slot, 0, SLOT_COUNT - 1);
  return slot;
}

export function clusterOf(line: Line, addresses: readonly NodeAddress[]): RespletCluster {
  const { backend } = line;
  const nodes = addresses.map(
    (address, index): ClusterNode => ({
      ...endpointOf(line, index, address),
      id: address.id,
      primary: () => nodes[backend.primaryOf(index)],
      stop: () => backend.setStopped(index, true),
      resume: () => backend.setStopped(index, false),
    }),
  );
  const placeOf = (node: ClusterNode): number => {
    if (!nodes.includes(node)) throw new TypeError('That is not one of cluster.nodes');
    return nodes.indexOf(node);
  };
  return {
    ...lifetimeOf(line),
    nodes,
    slotOf: (key) => backend.slotOf(toWord(key, 0)),
    nodeOf: (subject) => nodes[backend.nodeOf(typeof subject === 'number' ? checkedSlot(subject) : toWord(subject, 0))],
    moveSlot(slot, target, options = {}) {
      checkNames('moveSlot', options, ['halfway', 'except']);
      const { halfway, except } = options;
      checkFlag('halfway', halfway);
      if (except !== undefined && !(halfway && Array.isArray(except)))
        throw new TypeError('except is an array of keys, and goes with halfway: true');
      backend.moveSlot(checkedSlot(slot), placeOf(target), halfway ? (except ?? []).map(toWord) : undefined);
    },
    failover: (node) => nodes[backend.failOver(placeOf(node))],
  };
}
