/** Bytes, or text with one of Redis's units, such as `64mb`. */
type Size = number | string;

type EvictionPolicy = `${'volatile' | 'allkeys'}-${'lru' | 'lfu' | 'lrm' | 'random'}` | 'volatile-ttl' | 'noeviction';

/** Settings under their Redis names in camel case: `maxmemory-policy` is `maxmemoryPolicy`. */
export type Settings = {
  readonly port?: number;
  readonly bind?: string | readonly string[];
  readonly unixsocket?: string;
  readonly unixsocketperm?: string;
  readonly tcpBacklog?: number;
  readonly tcpKeepalive?: number;
  readonly databases?: number;
  /** Such as `'8.0'`: report that version, and refuse the commands and options that came later. */
  readonly redisVersion?: string;
  /** Stand in for this version of Valkey, from 7.2 on, in place of a Redis. */
  readonly valkeyVersion?: string;
  readonly requirepass?: string;
  /** Users by name, each with the rules of ACL SETUSER: `{ app: 'on >secret ~app:* +@all' }`. */
  readonly users?: Readonly<Record<string, string | readonly string[]>>;
  readonly aclfile?: string;
  readonly aclPubsubDefault?: 'allchannels' | 'resetchannels';
  readonly acllogMaxLen?: number;
  /** New names for commands. An empty name takes a command away. */
  readonly renameCommand?: Readonly<Record<string, string>>;
  readonly protectedMode?: boolean;
  readonly enableDebugCommand?: 'no' | 'yes' | 'local';
  /** Serve Upstash's REST API too. `server.rest` then has its URL and token. */
  readonly rest?: boolean;
  readonly restPort?: number;
  readonly restToken?: string;
  readonly testControls?: boolean;
  readonly tlsPort?: number;
  readonly tlsCertFile?: string;
  readonly tlsKeyFile?: string;
  readonly tlsClientCertFile?: string;
  readonly tlsClientKeyFile?: string;
  readonly tlsCaCertFile?: string;
  readonly tlsAuthClients?: 'no' | 'yes' | 'optional';
  readonly maxclients?: number;
  readonly timeout?: number;
  readonly protoMaxBulkLen?: Size;
  readonly protoMaxArguments?: number;
  readonly clientQueryBufferLimit?: Size;
  readonly clientOutputBufferLimit?: string;
  readonly scriptTimeLimit?: number;
  readonly scriptMemoryLimit?: Size;
  readonly maxmemory?: Size;
  readonly maxmemoryPolicy?: EvictionPolicy;
  readonly maxmemorySamples?: number;
  readonly lfuLogFactor?: number;
  readonly lfuDecayTime?: number;
  readonly dir?: string;
  readonly dbfilename?: string;
  readonly save?: string;
  readonly stopWritesOnBgsaveError?: boolean;
  readonly appendonly?: boolean;
  readonly appendfsync?: 'everysec' | 'always' | 'no';
  readonly appenddirname?: string;
  readonly appendfilename?: string;
  readonly aofLoadTruncated?: boolean;
  readonly autoAofRewritePercentage?: number;
  readonly autoAofRewriteMinSize?: Size;
  /** Such as `'127.0.0.1 6379'`. */
  readonly replicaof?: string;
  readonly masterauth?: string;
  readonly masteruser?: string;
  readonly tlsReplication?: boolean;
  readonly replicaReadOnly?: boolean;
  readonly replicaServeStaleData?: boolean;
  readonly replicaPriority?: number;
  readonly replicaAnnounced?: boolean;
  readonly replicaAnnounceIp?: string;
  readonly replicaAnnouncePort?: number;
  readonly replBacklogSize?: Size;
  readonly replBacklogTtl?: number;
  readonly replTimeout?: number;
  readonly replPingReplicaPeriod?: number;
  readonly shutdownTimeout?: number;
  readonly minReplicasToWrite?: number;
  readonly minReplicasMaxLag?: number;
  readonly clusterEnabled?: boolean;
  readonly clusterAnnounceIp?: string;
  readonly clusterAnnounceHostname?: string;
  readonly clusterAnnouncePort?: number;
  readonly clusterRequireFullCoverage?: boolean;
  readonly notifyKeyspaceEvents?: string;
  readonly slowlogLogSlowerThan?: number;
  readonly slowlogMaxLen?: number;
  readonly latencyMonitorThreshold?: number;
  readonly latencyTracking?: boolean;
  readonly latencyTrackingInfoPercentiles?: string;
  readonly trackingTableMaxKeys?: number;
  readonly hllSparseMaxBytes?: Size;
  readonly streamNodeMaxEntries?: number;
  readonly streamNodeMaxBytes?: Size;
  readonly streamIdmpDuration?: number;
  readonly streamIdmpMaxsize?: number;
};

export type ServerOptions = Settings & {
  /** Runs the server in a worker thread, so that it answers while this one is busy or waits for a child process. */
  readonly thread?: boolean;
  /** Lets the process end without `close()`. */
  readonly unref?: boolean;
};

type ClusterShape = {
  /** The default is 3. */
  readonly primaries?: number;
  /** Of every primary, or a list with those of each. The default is none. */
  readonly replicas?: number | readonly number[];
};

/** Every node has the same settings. A `port` is the first node's, and the others follow it. */
export type ClusterOptions = ServerOptions & ClusterShape;

interface SentinelShape {
  /** The name by which clients ask for the primary. The default is `mymaster`. */
  readonly name?: string;
  /** The default is 1. */
  readonly replicas?: number;
  /** The default is 3. */
  readonly sentinels?: number;
}

/** The settings are those of the primary and its replicas. */
export type SentinelOptions = ServerOptions & SentinelShape;

/** The options of `resplet/vitest`, `resplet/jest` and `resplet/register`. */
export type PresetOptions = Settings & {
  /** Whether to reset before each test, as is the default. */
  readonly reset?: boolean;
  /** Sends connections for loopback port 6379, or for these addresses such as `'redis:6379'`, to the preset's server. */
  readonly redirect?: boolean | readonly string[];
  /** Sets the baseline just before a file's first test, so that resets keep what the app and `beforeAll` have set up. */
  readonly keepSetup?: boolean;
  /** Has the server take its time from the runner's `Date`, so that fake timers expire keys. */
  readonly followClock?: boolean;
  /** Whether to print a failed test's last commands and the keys, as is the default. */
  readonly explainFailures?: boolean;
  /** Starts a cluster in place of a server. */
  readonly cluster?: ClusterShape;
  /** Starts a primary with replicas and sentinels in place of a server. */
  readonly sentinel?: SentinelShape;
};
