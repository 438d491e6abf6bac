import type { Arguments } from '../../contract/arguments';
import type { ClusterMember, LocalNode } from '../../contract/cluster';
import type { Context } from '../../contract/context';
import { refusal, shown } from '../../contract/errors';
import { SLOT_COUNT } from '../../support/hashing/slots';

const DISABLED = refusal('This instance has cluster support disabled');

export function localNode({ server }: Context): LocalNode {
  if (!server.node) throw DISABLED;
  return server.node;
}

export function nextNode(context: Context): ClusterMember {
  const id = shown(context.args.next(), 128);
  const found = localNode(context).cluster.nodes.find((node) => node.id === id);
  if (!found) throw refusal(`Unknown node ${id}`);
  return found;
}

export function nextSlot(args: Arguments): number {
  const slot = args.integer();
  if (slot < 0 || slot >= SLOT_COUNT) throw refusal('Invalid slot');
  return slot;
}

/** A cluster has one database. */
export function refuseInCluster({ server }: Context, name: string): void {
  if (server.node) throw refusal(`${name} is not allowed in cluster mode`);
}
