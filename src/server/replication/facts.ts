import type { Facts } from '../../contract/monitoring';
import type { Settings } from '../../settings/table';
import type { Replication } from './replication';
import type { Upstream } from './roles';

function replicaFacts(upstream: Upstream, offset: number, settings: Settings): Facts {
  const isUp = upstream.state === 'connected';
  return {
    master_host: upstream.host,
    master_port: upstream.port,
    master_link_status: isUp ? 'up' : 'down',
    master_last_io_seconds_ago: upstream.silentFor,
    master_sync_in_progress: Number(upstream.state === 'sync'),
    slave_read_repl_offset: offset,
    slave_repl_offset: offset,
    ...(!isUp && { master_link_down_since_seconds: upstream.downFor }),
    ...(upstream.problem !== undefined && { master_link_error: upstream.problem.replace(/[^ -~]/g, ' ') }),
    slave_priority: settings.replicaPriority,
    slave_read_only: Number(settings.replicaReadOnly),
    replica_announced: Number(settings.replicaAnnounced),
  };
}

/** INFO replication, which is all that Sentinel goes by. */
export function replicationFacts({ upstream, followers, history, failover }: Replication, settings: Settings): Facts {
  followers.flush();
  const { all } = followers;
  const facts: Record<string, string | number> = { role: upstream ? 'slave' : 'master' };
  if (upstream) Object.assign(facts, replicaFacts(upstream, history.offset, settings));
  facts.connected_slaves = all.length;
  if (settings.minReplicasToWrite > 0 && settings.minReplicasMaxLag > 0)
    facts.min_slaves_good_slaves = followers.healthyCount;
  for (const [index, { host, port, state, acknowledged, lag }] of all.entries())
    facts[`slave${index}`] = `ip=${host},port=${port},state=${state},offset=${acknowledged},lag=${lag}`;
  facts.master_failover_state = failover.state;
  facts.master_replid = history.id;
  facts.master_replid2 = history.formerId;
  facts.master_repl_offset = history.offset;
  facts.second_repl_offset = history.branchedAt;
  facts.repl_backlog_active = Number(history.isKept);
  facts.repl_backlog_size = settings.replBacklogSize;
  facts.repl_backlog_first_byte_offset = history.isKept ? history.offset - history.length + 1 : 0;
  facts.repl_backlog_histlen = history.length;
  return facts;
}
