import type { Client } from '../../contract/client';
import type { ClusterMember, LocalNode } from '../../contract/cluster';
import type { Command } from '../../contract/command';
import { refusal } from '../../contract/errors';
import type { Request } from '../../protocol/frame-parser';
import type { Slice } from '../../support/bytes/slice';
import { slotOf } from '../../support/hashing/slots';
import type { ReplyError } from '../../support/reply-error';
import type { RedisVersion } from '../../support/version';
import { type Calls, Redirection, type ScriptTerms } from '../execution/services';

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

/** A script cannot be sent elsewhere halfway, so it gets an error in place of a redirection. */
export function asScriptError(redirection: Redirection, { name }: Command, version: RedisVersion): ReplyError {
  if (redirection === DOWN) return refusal('Script attempted to execute a command while the cluster is down');
  if (redirection === CROSS_SLOT && version.answersAs(7, 4))
    return refusal(`Command '${name}' in script attempted to access keys that don't hash to the same slot`);
  if (redirection === TRY_AGAIN && version.answersAs(7, 4)) {
    return refusal(
      `Unable to execute command '${name}' in script because undeclared keys were accessed during rehashing of the slot`,
    );
  }
  return refusal('Script attempted to access a non local key in a cluster node');
}

export function checkScriptSlot(terms: ScriptTerms, command: Command, request: Request): ReplyError | undefined {
  const [key] = terms.keepsToOneSlot ? command.keysOf(request) : [];
  if (key === undefined) return undefined;
  const slot = slotOf(request[key.position]);
  terms.slot ??= slot;
  return slot === terms.slot ? undefined : refusal('Script attempted to access keys that do not hash to the same slot');
}
