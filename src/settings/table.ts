import * as kinds from './kinds';

export interface Setting<Value = unknown, Option = unknown> {
  readonly kind: kinds.SettingKind<Value, Option>;
  readonly initial: string;
  readonly summary: string;
  /** When it may be set. Paths are `protected`: no client may point the server at another file. */
  readonly change: 'any time' | 'at start' | 'protected';
}

function setting(change: Setting['change']) {
  return <Value, Option>(
    kind: kinds.SettingKind<Value, Option>,
    initial: string,
    summary: string,
  ): Setting<Value, Option> => ({ kind, initial, summary, change });
}

const live = setting('any time');
const fixed = setting('at start');
const protectedPath = setting('protected');
const { flag, integer, oneOf, path, size } = kinds;
const MEGABYTE = 1024 * 1024;

/** Every setting that has an effect. Flags, the file, library options, CONFIG, the help and the docs come from here. */
// biome-ignore format: a row per setting
export const SETTINGS = {
  port: fixed(integer(0, 65_535), '6379', 'TCP port. 0 means none on the command line, and any free one in the library.'),
  bind: fixed(kinds.addresses, '127.0.0.1 -::1', 'Addresses to listen on. * is all IPv4, ::* all IPv6, and a leading - makes one optional.'),
  unixsocket: fixed(kinds.socketPath, '', 'Path of a Unix socket to listen on as well.'),
  unixsocketperm: fixed(kinds.permissions, '0', 'Permissions of that socket, in octal.'),
  tcpBacklog: fixed(integer(0), '511', 'Connections that may wait to be accepted.'),
  tcpKeepalive: live(integer(0), '300', 'Seconds of silence before TCP probes a new client. 0 is never.'),
  databases: fixed(integer(1, 65_536), '16', 'Number of databases.'),
  redisVersion: fixed(kinds.versionFrom('6.2', '7.4 or 8.0'), '', 'Stand in for this version of Redis, from 6.2 on, and refuse what came later.'),
  valkeyVersion: fixed(kinds.versionFrom('7.2', '8.1 or 9.0'), '', 'Stand in for this version of Valkey, from 7.2 on.'),
  loglevel: live(oneOf('debug', 'verbose', 'notice', 'warning', 'nothing'), 'notice', 'Least important messages to log.'),
  logfile: fixed(path, '', 'File to log to, in place of standard output.'),
  daemonize: fixed(flag, 'no', 'As a flag: go into the background, and return once the server is ready. Ignored in a file.'),
  pidfile: fixed(path, '', "File that holds the process's id while it serves."),

  requirepass: live(kinds.bytes, '', 'Password that clients must give.'),
  aclfile: fixed(path, '', 'File of users, one `user` line each, for ACL LOAD and ACL SAVE.'),
  aclPubsubDefault: live(oneOf('allchannels', 'resetchannels'), 'resetchannels', 'The channels that a new user starts with.'),
  acllogMaxLen: live(integer(0, Infinity), '128', 'Refusals that ACL LOG keeps.'),
  protectedMode: live(flag, 'yes', 'Refuse clients from other machines while there is no password.'),
  enableDebugCommand: fixed(oneOf('no', 'yes', 'local'), 'no', 'Allow DEBUG.'),
  rest: fixed(flag, 'no', "Serve Upstash's REST API. Giving rest-port or rest-token does so too."),
  restPort: fixed(integer(0, 65_535), '0', 'Port of the REST API. 0 means any free one.'),
  restToken: fixed(kinds.bytes, '', 'Token that REST requests must give. Without it, one is made at random.'),
  testControls: fixed(flag, 'no', 'Allow RESPLET, which moves the clock and injects faults.'),
  tlsPort: fixed(integer(0, 65_535), '0', 'TLS port. 0 means none.'),
  tlsCertFile: protectedPath(path, '', "The server's certificate, in PEM."),
  tlsKeyFile: protectedPath(path, '', "That certificate's private key."),
  tlsClientCertFile: protectedPath(path, '', "The certificate that a replica shows its primary, if not the server's own."),
  tlsClientKeyFile: protectedPath(path, '', "That certificate's private key."),
  tlsCaCertFile: protectedPath(path, '', "The authority that signs clients' certificates."),
  tlsAuthClients: fixed(oneOf('no', 'yes', 'optional'), 'yes', 'Whether TLS clients need a certificate.'),

  maxclients: live(integer(1), '10000', 'Most clients at one time.'),
  timeout: live(integer(0), '0', 'Seconds after which an idle client is closed. 0 is never.'),
  protoMaxBulkLen: live(size(MEGABYTE), '512mb', 'Largest argument or string.'),
  protoMaxArguments: live(integer(16, 2 ** 24), '4194304', 'Most arguments in one command.'),
  clientQueryBufferLimit: live(size(MEGABYTE), '1gb', 'Most input, queued commands included, held for one client.'),
  clientOutputBufferLimit: live(kinds.outputLimits, 'normal 0 0 0 slave 256mb 64mb 60 pubsub 32mb 8mb 60', 'Most unsent output for one client: class, hard limit, soft limit, seconds.'),
  scriptTimeLimit: live(kinds.unlessGiven(integer(0, Infinity), 5000), '', 'Milliseconds after which a script is stopped. 0 is never. Unless it is given, a script may use the processor for 5 seconds, or for 2 minutes once it has written.'),
  scriptMemoryLimit: live(size(32 * MEGABYTE), '1gb', 'Most memory for the Lua engine.'),

  maxmemory: live(size(0), '0', 'Most memory for data. 0 is no limit.'),
  maxmemoryPolicy: live(kinds.evictionPolicy, 'noeviction', 'Which keys to evict at that limit.'),
  maxmemorySamples: live(integer(1, 64), '5', 'Keys sampled for each eviction.'),
  lfuLogFactor: live(integer(0), '10', 'How slowly use counts grow.'),
  lfuDecayTime: live(integer(0), '1', 'Minutes for a use count to fall by one.'),

  dir: protectedPath(path, '', 'Folder for data files. The command line defaults to the current one; the library to none.'),
  dbfilename: protectedPath(kinds.fileName, 'dump.rdb', 'Name of the snapshot.'),
  save: live(kinds.savePoints, '', 'Pairs of seconds and changes after which to write a snapshot.'),
  stopWritesOnBgsaveError: live(flag, 'yes', 'Refuse writes while save points cannot be met.'),
  appendonly: live(flag, 'no', 'Log every write.'),
  appendfsync: live(oneOf('everysec', 'always', 'no'), 'everysec', 'When the log is forced to disk.'),
  appenddirname: fixed(kinds.fileName, 'appendonlydir', "Name of the log's folder."),
  appendfilename: fixed(kinds.fileName, 'appendonly.aof', "Start of the log files' names."),
  aofLoadTruncated: live(flag, 'yes', 'Start even if the end of the log is torn.'),
  autoAofRewritePercentage: live(integer(0), '100', 'Growth at which the log is rewritten. 0 is never.'),
  autoAofRewriteMinSize: live(size(0), '64mb', 'Smallest log that is rewritten.'),

  replicaof: fixed(kinds.peer, '', 'Host and port of the primary to replicate. REPLICAOF changes it.'),
  masterauth: live(kinds.bytes, '', 'Password to give that primary.'),
  masteruser: live(kinds.bytes, '', 'User to log in as there.'),
  tlsReplication: live(flag, 'no', "Connect to the primary by TLS, with this server's certificate and authority."),
  replicaReadOnly: live(flag, 'yes', "Refuse clients' writes on a replica."),
  replicaServeStaleData: live(flag, 'yes', 'Answer reads while the link to the primary is down.'),
  replicaPriority: live(integer(0), '100', 'Sentinel promotes the replica with the lowest number first, and never one with 0.'),
  replicaAnnounced: live(flag, 'yes', 'Whether Sentinel tells clients of this replica.'),
  replicaAnnounceIp: live(kinds.hostName, '', 'Address by which the primary is to list this replica.'),
  replicaAnnouncePort: live(integer(0, 65_535), '0', 'The same for its port.'),
  replBacklogSize: live(size(1), '1mb', 'Latest writes kept, so that a replica can resume without a full copy.'),
  replBacklogTtl: live(integer(0), '3600', 'Seconds without a replica after which they are dropped. 0 is never.'),
  replTimeout: live(integer(1), '60', 'Seconds of silence after which either end drops the link.'),
  replPingReplicaPeriod: live(integer(1), '10', 'Seconds between the pings that a primary sends its replicas.'),
  shutdownTimeout: live(integer(0), '10', 'Seconds for which a stop waits for replicas that lag.'),
  minReplicasToWrite: live(integer(0), '0', 'Refuse writes with fewer replicas than this in good health.'),
  minReplicasMaxLag: live(integer(0), '10', "Seconds since a healthy replica's last acknowledgement."),

  clusterEnabled: fixed(flag, 'no', 'Be a cluster of one node, which owns every slot.'),
  clusterAnnounceIp: live(kinds.hostName, '', 'Address to which clients are sent. The default is the one that each used.'),
  clusterAnnounceHostname: live(kinds.hostName, '', 'The same as a name. It takes precedence.'),
  clusterAnnouncePort: live(integer(0, 65_535), '0', 'Port to which clients are sent. In `resplet cluster`, that of the first node.'),
  clusterRequireFullCoverage: live(flag, 'yes', 'Refuse all keys while any primary is stopped.'),

  notifyKeyspaceEvents: live(kinds.eventClasses, '', 'Keyspace events to publish, as letters.'),
  slowlogLogSlowerThan: live(integer(-1, Infinity), '10000', 'Microseconds from which a command enters SLOWLOG. -1 is never.'),
  slowlogMaxLen: live(integer(0, Infinity), '128', 'Entries that SLOWLOG keeps.'),
  latencyMonitorThreshold: live(integer(0, Infinity), '0', 'Milliseconds from which a command enters LATENCY. 0 is never.'),
  latencyTracking: live(flag, 'yes', 'Count how long each command takes, for LATENCY HISTOGRAM and INFO.'),
  latencyTrackingInfoPercentiles: live(kinds.percentiles, '50 99 99.9', 'The percentiles that INFO latencystats shows.'),
  trackingTableMaxKeys: live(integer(0, Infinity), '1000000', 'Most keys whose readers are remembered for client-side caching. 0 is no limit.'),
  hllSparseMaxBytes: live(size(0), '3000', 'Size at which a HyperLogLog becomes dense.'),
  streamNodeMaxEntries: live(integer(0, Infinity), '100', 'Entries in the groups by which ~ trims a stream.'),
  streamNodeMaxBytes: live(size(0), '4096', 'Bytes in those groups.'),
  streamIdmpDuration: live(integer(1, 86_400), '100', 'Seconds for which a new stream remembers an idempotent ID.'),
  streamIdmpMaxsize: live(integer(1, 10_000), '100', 'How many of those it remembers for each producer.'),
};

type Table = typeof SETTINGS;
export type SettingKey = keyof Table;
export type Settings = { [Key in SettingKey]: ReturnType<Table[Key]['kind']['parse']> };
export type SettingOptions = { readonly [Key in SettingKey]?: Table[Key]['kind']['option'] };

/** The name in Redis's spelling: `maxmemoryPolicy` is `maxmemory-policy`. */
export function redisName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function servesRest({ rest, restPort, restToken }: Settings): boolean {
  return rest || restPort > 0 || restToken !== '';
}
