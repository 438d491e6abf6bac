import type { Client } from '../../contract/client';
import type { ClusterControl, ClusterMember, LocalNode, SlotRange } from '../../contract/cluster';
import type { ReplyValue } from '../../protocol/reply-writer';
import { SLOT_COUNT } from '../../support/hashing/slots';
import type { RedisVersion } from '../../support/version';

function rangesOf(cluster: ClusterControl, node: ClusterMember): SlotRange[] {
  return cluster.ranges().filter(({ owner }) => owner === node);
}

/** A primary, and then its replicas. */
function shardOf({ nodes }: ClusterControl, primary: ClusterMember): ClusterMember[] {
  return [primary, ...nodes.filter((node) => node.primary === primary)];
}

/** The slots that this node is migrating or importing. A node shows only its own. */
function openSlots(node: LocalNode): string[] {
  return [...node.cluster.moving].flatMap(([slot, target]) => {
    const source = node.cluster.ownerOf(slot);
    if (source === node) return `[${slot}->-${target.id}]`;
    return target === node ? `[${slot}-<-${source.id}]` : [];
  });
}

/** A line of CLUSTER NODES. There is no bus, so its port and the times of its pings are zero. */
export function describeNode(node: ClusterMember, viewer: LocalNode, client: Client): string {
  const { host, port } = node.addressFor(client);
  const flags = [node === viewer && 'myself', node.primary ? 'slave' : 'master', node.isStopped && 'fail'];
  return [
    `${node.id} ${host}:${port}@0 ${flags.filter(Boolean).join(',')} ${node.primary?.id ?? '-'}`,
    `0 0 ${(node.primary ?? node).epoch} ${node.isStopped ? 'disconnected' : 'connected'}`,
    ...rangesOf(viewer.cluster, node).map(({ first, last }) => (first === last ? first : `${first}-${last}`)),
    ...(node === viewer ? openSlots(viewer) : []),
  ].join(' ');
}

export function describeSlots(cluster: ClusterControl, client: Client): ReplyValue {
  return cluster.ranges().map(({ first, last, owner }) => {
    const listed = shardOf(cluster, owner).filter((node) => node === owner || !node.isStopped);
    const describe = (node: ClusterMember): ReplyValue => {
      const { host, port } = node.addressFor(client);
      return [host, port, node.id, {}];
    };
    return [first, last, ...listed.map(describe)];
  });
}

export function describeShards(cluster: ClusterControl, client: Client): ReplyValue {
  const describe = (node: ClusterMember): ReplyValue => {
    const { host, port } = node.addressFor(client);
    const [role, health] = [node.primary ? 'replica' : 'master', node.isStopped ? 'fail' : 'online'];
    return { id: node.id, port, ip: host, endpoint: host, role, 'replication-offset': node.offset, health };
  };
  return cluster.nodes
    .filter(({ primary }) => !primary)
    .map((primary) => ({
      slots: rangesOf(cluster, primary).flatMap(({ first, last }) => [first, last]),
      nodes: shardOf(cluster, primary).map(describe),
    }));
}

/** They count the work of CLUSTER MIGRATION, which Resplet does not have. */
// biome-ignore format: a plain list
const MIGRATION_COUNTS = [
  'active_tasks', 'active_trim_running', 'active_trim_current_job_keys', 'active_trim_current_job_trimmed',
  'stats_active_trim_started', 'stats_active_trim_completed', 'stats_active_trim_cancelled',
];

export function describeCluster(node: LocalNode, version: RedisVersion): string {
  const { cluster } = node;
  const ranges = cluster.ranges();
  const failed = ranges.reduce((sum, { first, last, owner }) => sum + (owner.isStopped ? last - first + 1 : 0), 0);
  const fields = {
    state: cluster.isUp ? 'ok' : 'fail',
    slots_assigned: SLOT_COUNT,
    slots_ok: SLOT_COUNT - failed,
    slots_pfail: 0,
    slots_fail: failed,
    known_nodes: cluster.nodes.length,
    size: new Set(ranges.map(({ owner }) => owner)).size,
    current_epoch: Math.max(...cluster.nodes.map(({ epoch }) => epoch)),
    my_epoch: (node.primary ?? node).epoch,
    stats_messages_sent: 0,
    stats_messages_received: 0,
  };
  const lines = Object.entries(fields).map(([name, value]) => `cluster_${name}:${value}\r\n`);
  const migrations = version.answersAs(8, 4)
    ? MIGRATION_COUNTS.map((name) => `cluster_slot_migration_${name}:0\r\n`)
    : [];
  return `${lines.join('')}total_cluster_links_buffer_limit_exceeded:0\r\n${migrations.join('')}`;
}
