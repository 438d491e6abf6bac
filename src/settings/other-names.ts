function parseDefaults(list: string): ReadonlyMap<string, string> {
  return new Map(list.split(/[,\n]\s*/).map((item) => [item.split('=')[0], item.split('=')[1] ?? '']));
}

/** Redis's settings that mean nothing here, with Redis's defaults. They are accepted and read back. */
export const INERT: ReadonlyMap<string, string> = parseDefaults(`acl-pubsub-default=resetchannels, acllog-max-len=128
  active-defrag-cycle-max=25, active-defrag-cycle-min=1, active-defrag-ignore-bytes=104857600, activedefrag=no
  active-defrag-max-scan-fields=1000, active-defrag-threshold-lower=10, active-defrag-threshold-upper=100
  active-expire-effort=1, activerehashing=yes, always-show-logo=no, aof-rewrite-incremental-fsync=yes
  aof-timestamp-enabled=no, aof-use-rdb-preamble=yes, aof_rewrite_cpulist, bgsave_cpulist, bind-source-addr
  bio_cpulist, busy-reply-threshold=5000, cluster-allow-pubsubshard-when-down=yes, cluster-allow-reads-when-down=no
  cluster-allow-replica-migration=yes, cluster-announce-bus-port=0, cluster-announce-hostname
  cluster-announce-human-nodename, cluster-announce-ip, cluster-announce-port=0, cluster-announce-tls-port=0
  cluster-config-file=nodes.conf, cluster-link-sendbuf-limit=0, cluster-migration-barrier=1
  cluster-node-timeout=15000, cluster-port=0, cluster-preferred-endpoint-type=ip, cluster-replica-no-failover=no
  cluster-replica-validity-factor=10, cluster-require-full-coverage=yes, crash-log-enabled=yes
  crash-memcheck-enabled=yes, daemonize=no, disable-thp=yes, dynamic-hz=yes, enable-module-command=no
  enable-protected-configs=no, hash-max-listpack-entries=512, hash-max-listpack-value=64, hz=10, ignore-warnings
  io-threads=1, io-threads-do-reads=no, jemalloc-bg-thread=yes, latency-tracking=yes
  latency-tracking-info-percentiles=50 99 99.9, lazyfree-lazy-eviction=no, lazyfree-lazy-expire=no
  lazyfree-lazy-server-del=no, lazyfree-lazy-user-del=no, lazyfree-lazy-user-flush=no, list-compress-depth=0
  list-max-listpack-size=-2, locale-collate, masterauth, masteruser, maxmemory-clients=0
  maxmemory-eviction-tenacity=10, min-replicas-max-lag=10, no-appendfsync-on-rewrite=no, oom-score-adj=no
  oom-score-adj-values=0 200 800, pidfile, proc-title-template={title} {listen-addr} {server-mode}
  propagation-error-behavior=ignore, rdb-del-sync-files=no, rdb-save-incremental-fsync=yes, rdbchecksum=yes
  rdbcompression=yes, repl-backlog-size=1048576, repl-backlog-ttl=3600, repl-disable-tcp-nodelay=no
  repl-diskless-load=disabled, repl-diskless-sync=yes, repl-diskless-sync-delay=5, repl-diskless-sync-max-replicas=0
  repl-ping-replica-period=10, repl-timeout=60, replica-announce-ip, replica-announce-port=0, replica-announced=yes
  replica-ignore-disk-write-errors=no, replica-ignore-maxmemory=yes, replica-lazy-flush=no, replica-priority=100
  replica-read-only=yes, replica-serve-stale-data=yes, sanitize-dump-payload=no, server_cpulist
  set-max-intset-entries=512, set-max-listpack-entries=128, set-max-listpack-value=64, set-proc-title=yes
  shutdown-on-sigint=default, shutdown-on-sigterm=default, shutdown-timeout=10, socket-mark-id=0, supervised=no
  syslog-enabled=no, syslog-facility=local0, syslog-ident=redis, tls-client-cert-file, tls-client-key-file
  tls-client-key-file-pass, tls-cluster=no, tls-dh-params-file, tls-prefer-server-ciphers=no, tls-replication=no
  tls-session-cache-size=20480, tls-session-cache-timeout=300, tls-session-caching=yes
  tracking-table-max-keys=1000000, zset-max-listpack-entries=128, zset-max-listpack-value=64`);

/** Settings that it would be unsafe to ignore, each with the one value that asks for nothing. */
export const REFUSED: ReadonlyMap<string, string> = parseDefaults(`replicaof, cluster-enabled=no, aclfile, user
  rename-command, loadmodule, sentinel, min-replicas-to-write=0, tls-protocols, tls-ciphers, tls-ciphersuites
  tls-ca-cert-dir, tls-key-file-pass`);

/** The current name of a setting that has an older one. */
export function currentName(name: string): string {
  const lower = name.toLowerCase();
  return lower === 'lua-time-limit'
    ? 'busy-reply-threshold'
    : lower.replace('ziplist', 'listpack').replace('slave', 'replica');
}

export function olderName(name: string): string | undefined {
  if (name === 'busy-reply-threshold') return 'lua-time-limit';
  if (/^(hash|list|zset)-max-listpack/.test(name)) return name.replace('listpack', 'ziplist');
  return /^(min-)?replica(?!-announced|-ignore-disk)/.test(name) ? name.replace('replica', 'slave') : undefined;
}
