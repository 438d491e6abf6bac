import type { Client } from '../../contract/client';
import type { ClusterMember, LocalNode } from '../../contract/cluster';
import type { Slice } from '../../support/slice';
import { slotOf } from '../../support/slots';
import { type Calls, Redirection } from '../execution/services';

const CROSS_SLOT = new Redirection("CROSSSLOT Keys in request don't hash to the same slot");
const TRY_AGAIN = new Redirection('TRYAGAIN Multiple keys request during rehashing of slot');
const DOWN = new Redirection('CLUSTERDOWN The cluster is down');

/** What one command, or a transaction, needs of a node. */
interface Needs {
  readonly keys: Slice[];
  /** Whether the keys are the names of shard channels. */
  areChannels: boolean;
  writes: boolean;
  isAsking: boolean;
}

function needsOf(client: Client, commands: Calls): Needs {
  const needs: Needs = { keys: [], areChannels: true, writes: false, isAsking: client.asking !== 'no' };
  commands.forEach((command, request) => {
    for (const { position, use } of command.keysOf(request)) {
      needs.keys.push(request[position]);
      needs.areChannels &&= use === 'not_key';
    }
    needs.writes ||= command.writes;
    needs.isAsking ||= command.flags.has('asking');
  });
  return needs;
}

function sendTo(node: ClusterMember, how: 'MOVED' | 'ASK', slot: number, client: Client): Redirection {
  const { host, port } = node.addressFor(client);
  return new Redirection(`${how} ${slot} ${host}:${port}`);
}

/** Undefined if `node` is to run the commands. `has` says which keys are there, which matters while a slot moves. */
export function route(
  node: LocalNode,
  client: Client,
  commands: Calls,
  has: (key: Slice) => boolean,
): Redirection | undefined {
  const { cluster } = node;
  const { keys, areChannels, writes, isAsking } = needsOf(client, commands);
  if (keys.length === 0) return undefined;
  const slot = slotOf(keys[0]);
  for (let index = 1; index < keys.length; index++) if (slotOf(keys[index]) !== slot) return CROSS_SLOT;
  if (!cluster.isUp && !areChannels) return DOWN;
  const [owner, target] = [cluster.ownerOf(slot), cluster.moving.get(slot)];
  if (target && owner === node && !areChannels && !keys.every(has))
    return keys.some(has) ? TRY_AGAIN : sendTo(target, 'ASK', slot, client);
  if (target === node && isAsking) {
    const areSeveral = !areChannels && keys.some((key) => !key.equals(keys[0]));
    return areSeveral && !keys.every(has) ? TRY_AGAIN : undefined;
  }
  const isForReplica = node.primary === owner && !writes && (client.readsFromReplica || areChannels);
  return owner === node || isForReplica ? undefined : sendTo(owner, 'MOVED', slot, client);
}
