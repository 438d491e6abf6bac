import type { InfoFields } from '../../contract/monitoring';
import type { Settings } from '../../settings/table';
import type { Replication } from './replication';
import type { PrimaryLink } from './roles';

function replicaInfo(primaryLink: PrimaryLink, offset: number, settings: Settings): InfoFields {
  const isUp = primaryLink.state === 'connected';
  return {
    master_host: primaryLink.host,
    master_port: primaryLink.port,
    master_link_status: isUp ? 'up' : 'down',
    master_last_io_seconds_ago: primaryLink.silentFor,
    master_sync_in_progress: Number(primaryLink.state === 'sync'),
    slave_read_repl_offset: offset,
    slave_repl_offset: offset,
    ...(!isUp && { master_link_down_since_seconds: primaryLink.downFor }),
    ...(primaryLink.problem !== undefined && { master_link_error: primaryLink.problem.replace(/[^ -~]/g, ' ') }),
    slave_priority: settings.replicaPriority,
    slave_read_only: Number(settings.replicaReadOnly),
    replica_announced: Number(settings.replicaAnnounced),
  };
}

/** INFO replication, which is all that Sentinel goes by. */
export function replicationInfo(
  { primaryLink, replicas, backlog, failover }: Replication,
  settings: Settings,
): InfoFields {
  replicas.flush();
  const { all } = replicas;
  const fields: Record<string, string | number> = { role: primaryLink ? 'slave' : 'master' };
  if (primaryLink) Object.assign(fields, replicaInfo(primaryLink, backlog.offset, settings));
  fields.connected_slaves = all.length;
  if (settings.minReplicasToWrite > 0 && settings.minReplicasMaxLag > 0)
    fields.min_slaves_good_slaves = replicas.healthyCount;
  for (const [index, { host, port, state, acknowledged, lag }] of all.entries())
    fields[`slave${index}`] = `ip=${host},port=${port},state=${state},offset=${acknowledged},lag=${lag}`;
  fields.master_failover_state = failover.state;
  fields.master_replid = backlog.id;
  fields.master_replid2 = backlog.formerId;
  fields.master_repl_offset = backlog.offset;
  fields.second_repl_offset = backlog.branchedAt;
  fields.repl_backlog_active = Number(backlog.isKept);
  fields.repl_backlog_size = settings.replBacklogSize;
  fields.repl_backlog_first_byte_offset = backlog.isKept ? backlog.offset - backlog.length + 1 : 0;
  fields.repl_backlog_histlen = backlog.length;
  return fields;
}
