import { hostAndPort } from '../../support/host-and-port';
import { monotonic } from '../../support/runtime/real-time';
import type { Member, Watched } from './member';

// What SENTINEL MASTER, REPLICAS and SENTINELS answer. Nothing is pinged, so the news of a running member is always fresh.

type Fields = Record<string, string | number>;

function since(time: number | undefined): number {
  return time === undefined ? 0 : Math.floor(monotonic() - time);
}

/** Sentinel gives every value as a string. */
function describe(
  member: Member,
  role: 'master' | 'slave' | 'sentinel',
  name: string,
  rest: Fields,
): Record<string, string> {
  const { isStopped, downSince } = member;
  const silence = since(downSince);
  const fields = {
    name,
    ip: member.host,
    port: member.port,
    runid: member.id,
    flags: isStopped ? `s_down,${role === 'master' ? 'o_down,' : ''}${role},disconnected` : role,
    'link-pending-commands': 0,
    'link-refcount': 1,
    'last-ping-sent': silence,
    'last-ok-ping-reply': silence,
    'last-ping-reply': silence,
    ...(isStopped && { 's-down-time': silence }),
    ...(isStopped && role === 'master' && { 'o-down-time': silence }),
    'down-after-milliseconds': 0,
    ...(role !== 'sentinel' && {
      'info-refresh': silence,
      'role-reported': role,
      'role-reported-time': since(member.roleSince),
    }),
    ...rest,
  };
  return Object.fromEntries(Object.entries(fields).map(([field, value]) => [field, String(value)]));
}

export function primaryRecord({ name, primary, replicas, sentinels, epoch, quorum }: Watched): Record<string, string> {
  return describe(primary, 'master', name, {
    'config-epoch': epoch,
    'num-slaves': replicas.length,
    'num-other-sentinels': sentinels.length - 1,
    quorum,
    'failover-timeout': 0,
    'parallel-syncs': replicas.length,
  });
}

export function replicaName({ host, port }: Member): string {
  return hostAndPort(host, port);
}

export function replicaRecord({ primary }: Watched, replica: Member): Record<string, string> {
  const { settings, replication } = replica.server;
  return describe(replica, 'slave', replicaName(replica), {
    'master-link-down-time': since(primary.downSince),
    'master-link-status': replication.primaryLink?.state === 'connected' ? 'ok' : 'err',
    'master-host': primary.host,
    'master-port': primary.port,
    'slave-priority': settings.replicaPriority,
    'slave-repl-offset': replication.backlog.offset,
    'replica-announced': Number(settings.replicaAnnounced),
  });
}

export function sentinelRecord(sentinel: Member): Record<string, string> {
  return describe(sentinel, 'sentinel', sentinel.id, {
    'last-hello-message': since(sentinel.downSince),
    'voted-leader': '?',
    'voted-leader-epoch': 0,
  });
}
