import type { LocalNode } from '../../contract/cluster';
import { command, type Declaration } from '../../contract/command';
import { replyHelp } from '../../contract/command-table';
import type { Context } from '../../contract/context';
import type { CommandInfo, Description, Flag, Version } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { TIPS } from '../../contract/tips';
import { SLOT_COUNT, slotOf } from '../../support/hashing/slots';
import { localNode, nextNode, nextSlot } from '../shared/cluster';
import { describeCluster, describeNode, describeShards, describeSlots } from './descriptions';

const FIXED = refusal("Resplet's cluster has a fixed set of nodes that own every slot. RESPLET MOVESLOT moves one");

type Handler = (context: Context, node: LocalNode) => void;

/** A command that a standalone server refuses, which is how clients tell that it is not in a cluster. */
function inCluster(description: Description, run: Handler): Declaration {
  const categories = description.name.includes('|') ? [] : (['connection'] as const);
  return command({ ...description, categories, run: (context) => run(context, localNode(context)) });
}

const reads: Flag[] = ['stale'];
const readsAnyTime: Flag[] = ['loading', 'stale'];
const inspects: Flag[] = ['admin', 'stale'];
const changes: Flag[] = ['admin', 'stale', 'no_async_loading'];

/** A subcommand that only answers, and whose answer differs from node to node. */
function report(name: string, since: Version, flags: Flag[], summary: string, run: Handler, syntax = ''): Declaration {
  const arity = 2 + syntax.split(' ').filter(Boolean).length;
  return inCluster({ name: `cluster|${name}`, summary, since, syntax, arity, flags, tips: TIPS.varies }, run);
}

/** A subcommand that builds or reshapes a real cluster. A test cluster's nodes are fixed, so it is refused. */
function refused(name: string, arity: number, since: Version, flags: Flag[] = changes, tips?: string): Declaration {
  const summary = "Is refused: a test cluster's nodes are fixed.";
  return inCluster({ name: `cluster|${name}`, summary, since, arity, flags, tips }, () => {
    throw FIXED;
  });
}

function readMode(name: string, readsFromReplica: boolean, summary: string): Declaration {
  return inCluster(
    { name, summary, since: '3.0.0', arity: 1, flags: [...readsAnyTime, 'fast'] },
    ({ client, reply }) => {
      client.readsFromReplica = readsFromReplica;
      reply.ok();
    },
  );
}

const asking = inCluster(
  {
    name: 'asking',
    summary: 'Lets the next command use a slot that is on its way here.',
    since: '3.0.0',
    arity: 1,
    flags: ['fast'],
  },
  ({ client, reply }) => {
    client.asking = 'next';
    reply.ok();
  },
);

const keyslot = inCluster(
  { name: 'cluster|keyslot', summary: "Returns a key's slot.", since: '3.0.0', syntax: 'key', arity: 3, flags: reads },
  ({ args, reply }) => reply.integer(slotOf(args.next())),
);

const myid = inCluster(
  { name: 'cluster|myid', summary: "Returns this node's ID.", since: '3.0.0', arity: 2, flags: reads },
  ({ reply }, node) => reply.text(node.id),
);

const countkeysinslot = inCluster(
  {
    name: 'cluster|countkeysinslot',
    summary: "Counts a slot's keys on this node.",
    since: '3.0.0',
    syntax: 'slot',
    arity: 3,
    flags: reads,
  },
  ({ args, reply }, node) => reply.integer(node.countKeys(nextSlot(args))),
);

const failover = inCluster(
  {
    name: 'cluster|failover',
    summary: 'Promotes this replica.',
    since: '3.0.0',
    syntax: '[FORCE|TAKEOVER]',
    arity: -2,
    flags: changes,
  },
  ({ args, reply }, node) => {
    if (args.remaining > 1) throw errors.subcommandSyntax(args.all);
    const isForced = args.remaining > 0 && args.choice('force', 'takeover');
    if (!node.primary) throw refusal('You should send CLUSTER FAILOVER to a replica');
    if (node.primary.isStopped && !isForced)
      throw refusal('Master is down or failed, please use CLUSTER FAILOVER FORCE');
    node.cluster.failOver(node);
    reply.ok();
  },
);

const listKeys: Handler = ({ args, reply }, node) => {
  const [slot, count] = [args.integer(), args.integer()];
  if (slot < 0 || slot >= SLOT_COUNT || count < 0) throw refusal('Invalid slot or number of keys');
  reply.bulks(node.keysIn(slot, count));
};

const listNodes: Handler = ({ client, reply }, node) =>
  reply.verbatim(node.cluster.nodes.map((other) => `${describeNode(other, node, client)}\n`).join(''));

const listReplicas: Handler = (context, node) => {
  const primary = nextNode(context);
  if (primary.primary) throw refusal('The specified node is not a master');
  const replicas = node.cluster.nodes.filter((other) => other.primary === primary);
  context.reply.value(replicas.map((replica) => describeNode(replica, node, context.client)));
};

/** The nodes share one map, and so exchange no reports. */
const countReports: Handler = (context) => {
  nextNode(context);
  context.reply.integer(0);
};

export const CLUSTER: readonly Declaration[] = [
  asking,
  readMode('readonly', true, "Lets the connection read a replica's keys."),
  readMode('readwrite', false, 'Undoes READONLY.'),
  countkeysinslot,
  failover,
  keyslot,
  myid,
  report(
    'count-failure-reports',
    '3.0.0',
    inspects,
    'Counts reports of a failure, of which there are none.',
    countReports,
    'node-id',
  ),
  report('getkeysinslot', '3.0.0', reads, "Returns a slot's keys on this node.", listKeys, 'slot count'),
  report('info', '3.0.0', reads, "Describes the cluster's state.", ({ reply, version }, node) =>
    reply.verbatim(describeCluster(node, version)),
  ),
  report('links', '7.0.0', reads, 'Lists the links between nodes, of which there are none.', ({ reply }) =>
    reply.array(0),
  ),
  report('myshardid', '7.2.0', reads, "Returns the ID of this node's shard.", ({ reply }, node) =>
    reply.text(node.shardId),
  ),
  report('nodes', '3.0.0', reads, 'Describes each node.', listNodes),
  report('replicas', '5.0.0', inspects, "Describes a primary's replicas.", listReplicas, 'node-id'),
  report('slaves', '3.0.0', inspects, "Describes a primary's replicas.", listReplicas, 'node-id'),
  report('shards', '7.0.0', readsAnyTime, 'Returns the slots and nodes of each shard.', ({ client, reply }, node) =>
    reply.value(describeShards(node.cluster, client)),
  ),
  report('slots', '3.0.0', readsAnyTime, 'Returns the nodes of each range of slots.', ({ client, reply }, node) =>
    reply.value(describeSlots(node.cluster, client)),
  ),
  inCluster(
    { name: 'cluster|help', summary: 'Lists the subcommands.', since: '5.0.0', arity: 2, flags: readsAnyTime },
    ({ reply, server }) => replyHelp(reply, server.commands.named('cluster') as CommandInfo),
  ),
  refused('addslots', -3, '3.0.0'),
  refused('addslotsrange', -4, '7.0.0'),
  refused('bumpepoch', 2, '3.0.0', changes, TIPS.varies),
  refused('delslots', -3, '3.0.0'),
  refused('delslotsrange', -4, '7.0.0'),
  refused('flushslots', 2, '3.0.0'),
  refused('forget', 3, '3.0.0'),
  refused('meet', -4, '3.0.0'),
  refused('replicate', 3, '3.0.0'),
  refused('reset', -2, '3.0.0', [...inspects, 'noscript']),
  refused('saveconfig', 2, '3.0.0'),
  refused('set-config-epoch', 3, '3.0.0'),
  refused('setslot', -4, '3.0.0'),
];
