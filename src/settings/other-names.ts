function parseDefaults(list: string): ReadonlyMap<string, string> {
  return new Map(list.split(/[,\n]\s*/).map((item) => [item.split('=')[0], item.split('=')[1] ?? '']));
}

/** Redis's settings that mean nothing here, with Redis's defaults. They are accepted and read back. */
export const INERT: ReadonlyMap<string, string> =
  parseDefaults(`active-defrag-cycle-max=25, active-defrag-cycle-min=1, active-defrag-ignore-bytes=104857600
  activedefrag=no, active-defrag-max-scan-fields=1000, active-defrag-threshold-lower=10
  active-defrag-threshold-upper=100, active-expire-effort=1, activerehashing=yes, always-show-logo=no
  aof-rewrite-incremental-fsync=yes, aof-timestamp-enabled=no, aof-use-rdb-preamble=yes, aof_rewrite_cpulist
  bgsave_cpulist, bind-source-addr, bio_cpulist, busy-reply-threshold=5000, cluster-allow-pubsubshard-when-down=yes
  cluster-allow-reads-when-down=no, cluster-allow-replica-migration=yes, cluster-announce-bus-port=0
  cluster-announce-human-nodename, cluster-announce-tls-port=0, cluster-config-file=nodes.conf
  cluster-link-sendbuf-limit=0, cluster-migration-barrier=1, cluster-node-timeout=15000, cluster-port=0
  cluster-preferred-endpoint-type=ip, cluster-replica-no-failover=no, cluster-replica-validity-factor=10
  crash-log-enabled=yes, crash-memcheck-enabled=yes, disable-thp=yes, dynamic-hz=yes, enable-module-command=no
  enable-protected-configs=no, hash-max-listpack-entries=512, hash-max-listpack-value=64, hz=10, ignore-warnings
  io-threads=1, io-threads-do-reads=no, jemalloc-bg-thread=yes, lazyfree-lazy-eviction=no, lazyfree-lazy-expire=no
  lazyfree-lazy-server-del=no, lazyfree-lazy-user-del=no, lazyfree-lazy-user-flush=no, list-compress-depth=0
  list-max-listpack-size=-2, locale-collate, maxmemory-clients=0, maxmemory-eviction-tenacity=10
  no-appendfsync-on-rewrite=no, oom-score-adj=no, oom-score-adj-values=0 200 800
  proc-title-template={title} {listen-addr} {server-mode}, propagation-error-behavior=ignore, rdb-del-sync-files=no
  rdb-save-incremental-fsync=yes, rdbchecksum=yes, rdbcompression=yes, repl-disable-tcp-nodelay=no
  repl-diskless-load=disabled, repl-diskless-sync=yes, repl-diskless-sync-delay=5, repl-diskless-sync-max-replicas=0
  replica-ignore-disk-write-errors=no, replica-ignore-maxmemory=yes, replica-lazy-flush=no, sanitize-dump-payload=no
  server_cpulist, set-max-intset-entries=512, set-max-listpack-entries=128, set-max-listpack-value=64
  set-proc-title=yes, shutdown-on-sigint=default, shutdown-on-sigterm=default, socket-mark-id=0
  supervised=no, syslog-enabled=no, syslog-facility=local0, syslog-ident=redis
  tls-client-key-file-pass, tls-cluster=no, tls-dh-params-file, tls-prefer-server-ciphers=no
  tls-session-cache-size=20480, tls-session-cache-timeout=300, tls-session-caching=yes, zset-max-listpack-entries=128
  zset-max-listpack-value=64`);

/** The same for Valkey and other versions of Redis. CONFIG GET's patterns skip these, as Redis 7.2 lacks them. */
export const INERT_UNLISTED: ReadonlyMap<string, string> = parseDefaults(`active-defrag-cycle-us=500
  aof-disable-auto-gc=no, aof-load-broken=no, aof-load-broken-max-size=4096, aof-load-corrupt-tail-max-size=0
  array-slice-size=4096, array-sparse-kmax=10, array-sparse-kmin=5
  availability-zone, client-default-resp=2, cluster-announce-client-ipv4, cluster-announce-client-ipv6
  cluster-announce-client-port=0, cluster-announce-client-tls-port=0, cluster-blacklist-ttl=60
  cluster-compatibility-sample-ratio=0, cluster-config-save-behavior=sync, cluster-databases=1
  cluster-manual-failover-timeout=5000, cluster-message-gossip-perc=10, cluster-ping-interval=0
  cluster-slot-migration-handoff-max-lag-bytes=1048576, cluster-slot-migration-log-max-len=1000
  cluster-slot-migration-max-archived-tasks=32, cluster-slot-migration-sync-buffer-drain-timeout=60000
  cluster-slot-migration-write-pause-timeout=10000, cluster-slot-stats-enabled=no
  commandlog-large-reply-max-len=128, commandlog-large-request-max-len=128, commandlog-reply-larger-than=1048576
  commandlog-request-larger-than=1048576, debug-context, dual-channel-replication-enabled=no, enable-debug-assert=no
  events-per-io-thread=2, extended-redis-compatibility=no, hash-seed, hide-user-data-from-log=no
  io-threads-always-active=no, key-load-delay=0, key-memory-histograms=no, lazyexpire-nested-arbitrary-keys=yes
  list-max-listpack-entries=512, list-max-listpack-value=64, loading-process-events-interval-bytes=2097152
  log-format=legacy, log-timestamp-format=legacy, lookahead=16, lua-enable-deprecated-api=no
  lua-enable-insecure-api=no, lua-replicate-commands=yes, max-new-connections-per-cycle=10
  max-new-tls-connections-per-cycle=1, min-io-threads-avoid-copy-reply=7, min-string-size-avoid-copy-reply=16384
  min-string-size-avoid-copy-reply-threaded=65536, mptcp=no, prefetch-batch-max-size=16, rdb-key-save-delay=0
  rdb-version-check=strict, rdma-bind, rdma-completion-vector=-1, rdma-rx-size=1048576, repl-mptcp=no
  repl-rdb-channel=yes, replica-full-sync-buffer-limit=0, req-res-logfile, slot-migration-max-failover-repl-bytes=0
  slowlog-entry-max-argc=32, slowlog-entry-max-string-len=128
  tls-auto-reload-interval=0, use-exit-on-panic=no, vset-force-single-threaded-execution=no, watchdog-period=0`);

export interface Refusal {
  /** The one value that is accepted, since it turns the feature off. */
  readonly harmless: string;
  readonly reason: string;
}

/** Settings that it would be unsafe to ignore, keyed by what would go wrong. */
export const REFUSALS: Readonly<Record<string, string>> = {
  'it would serve data, and watch no server': 'sentinel',
  'clients would have more rights than the rules give them': 'tls-auth-clients-user=off',
  "the module's commands would be missing": 'loadmodule',
  'TLS would not be as strict as asked': 'tls-protocols, tls-ciphers, tls-ciphersuites',
  'the certificates could not be read': 'tls-ca-cert-dir, tls-key-file-pass',
  'the intended clients could not connect': 'rdma-port=0, gopher-enabled=no, unixsocketgroup',
  'keys would expire and be evicted during the import': 'import-mode=no',
};

export const REFUSED: ReadonlyMap<string, Refusal> = new Map(
  Object.entries(REFUSALS).flatMap(([reason, list]) =>
    [...parseDefaults(list)].map(([name, harmless]) => [name, { harmless, reason }] as const),
  ),
);

/** Those that CONFIG GET does not list: directives of a file, and settings that Redis 7.2 does not have. */
export const REFUSED_UNLISTED = /^(loadmodule|sentinel|rdma|gopher|import|unixsocketg|tls-auth)/;

/** The settings of the modules that come with Redis 8. */
export const MODULE_SETTING = /^(search|ts|bf|cf)-/;

const RENAMED: ReadonlyMap<string, string> = parseDefaults(`lua-time-limit=busy-reply-threshold, primaryauth=masterauth
  primaryuser=masteruser, commandlog-execution-slower-than=slowlog-log-slower-than
  commandlog-slow-execution-max-len=slowlog-max-len`);

/** The name in Redis 7.2 of a setting that has had others. */
export function currentName(name: string): string {
  const lower = name.toLowerCase();
  if (lower.endsWith('-cpulist')) return lower.replaceAll('-', '_');
  return RENAMED.get(lower) ?? lower.replace('ziplist', 'listpack').replace('slave', 'replica');
}

export function olderName(name: string): string | undefined {
  if (name === 'busy-reply-threshold') return 'lua-time-limit';
  if (/^(hash|list|zset)-max-listpack/.test(name)) return name.replace('listpack', 'ziplist');
  const hadSlave = /^(min-|repl-ping-|cluster-)?replica(?!-announced|-ignore-disk)/.test(name);
  return hadSlave ? name.replace('replica', 'slave') : undefined;
}
