import type { InfoFields } from '../contract/monitoring';
import { randomId, toByteText } from '../support/bytes/words';
import { monotonic } from '../support/runtime/real-time';
import { describeSystem } from '../support/runtime/system';
import { VERSION } from '../support/version';
import type { Link, Services } from './execution/services';
import { replicationInfo } from './replication/info';
import type { Replication } from './replication/replication';

export const TICKS_PER_SECOND = 10;

function human(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0 ? `${bytes}B` : `${(bytes / 1024 ** power).toFixed(2)}${'BKMGT'[power]}`;
}

function percentage(part: number, whole: number): string {
  return `${(whole === 0 ? 0 : (100 * part) / whole).toFixed(2)}%`;
}

function pathText(path: string): string {
  return toByteText(path).replace(/[\r\n]/g, ' ');
}

function kilobytes(bytes: number): string {
  return (bytes / 1024).toFixed(2);
}

// biome-ignore format: a plain list
interface Parts extends Pick<Services,
  | 'blocking' | 'changes' | 'clients' | 'commands' | 'configuration' | 'pauses' | 'persistence' | 'pubsub' | 'scripts'
  | 'settings' | 'statistics' | 'status' | 'store' | 'tracker' | 'version'> {
  readonly replication: Replication;
}

/**
 * The sections of INFO. A field that Resplet cannot measure is left out, and a zero counts what never happens here.
 * Each is one literal, since V8 takes many times longer over an object that is put together from others.
 */
export class Info {
  readonly #server: Parts;
  readonly #startedAt: number = monotonic();
  readonly #runId: string = randomId();
  #knownSystem: ReturnType<typeof describeSystem> | undefined = undefined;
  #residentSample = { bytes: 0, at: -Infinity };

  constructor(server: Parts) {
    this.#server = server;
  }

  sections(): Map<string, () => InfoFields> {
    return new Map<string, () => InfoFields>([
      ['Server', () => this.#general()],
      ['Clients', () => this.#clients()],
      ['Memory', () => this.#memory()],
      ['Persistence', () => this.#server.persistence.info()],
      ['Stats', () => this.#statistics()],
      ['Replication', () => replicationInfo(this.#server.replication, this.#server.settings)],
      ['CPU', () => this.#processor()],
      ['Modules', () => ({})],
      ['Commandstats', () => this.#commands()],
      ['Errorstats', () => this.#errors()],
      ['Latencystats', () => this.#latencies()],
      ['Cluster', () => ({ cluster_enabled: Number(this.#server.status.node !== undefined) })],
      ['Keyspace', () => this.#keyspace()],
    ]);
  }

  get #system(): ReturnType<typeof describeSystem> {
    this.#knownSystem ??= describeSystem();
    return this.#knownSystem;
  }

  #general(): InfoFields {
    const { settings, store, configuration, version } = this.#server;
    const { valkey } = version;
    const uptime = Math.floor((monotonic() - this.#startedAt) / 1000);
    return {
      redis_version: version.text,
      ...(valkey && { server_name: 'valkey', valkey_version: valkey.text }),
      ...(version.answersAs('valkey 8.1') && { valkey_release_stage: 'ga' }),
      resplet_version: VERSION,
      node_version: process.versions.node,
      [version.answersAs('valkey 8.0') ? 'server_mode' : 'redis_mode']: this.#server.status.mode,
      os: this.#system.name,
      arch_bits: /64|s390x/.test(process.arch) ? 64 : 32,
      monotonic_clock: 'performance.now',
      multiplexing_api: 'libuv',
      process_id: process.pid,
      process_supervised: 'no',
      run_id: this.#runId,
      tcp_port: settings.port || settings.tlsPort,
      server_time_usec: `${store.now}000`,
      uptime_in_seconds: uptime,
      uptime_in_days: Math.floor(uptime / 86_400),
      hz: TICKS_PER_SECOND,
      configured_hz: TICKS_PER_SECOND,
      lru_clock: store.accesses.withIdleSeconds(0, store.now),
      executable: pathText(process.execPath),
      config_file: pathText(configuration.file),
      io_threads_active: 0,
    };
  }

  #clients(): InfoFields {
    const { settings, blocking, pauses, tracker } = this.#server;
    const links = this.#links();
    const sessions = [...this.#server.clients.values()];
    const largest = (size: (link: Link) => number): number =>
      links.reduce((most, link) => Math.max(most, size(link)), 0);
    return {
      connected_clients: links.length,
      cluster_connections: 0,
      maxclients: settings.maxclients,
      client_recent_max_input_buffer: largest(({ inputBytes }) => inputBytes),
      client_recent_max_output_buffer: largest(({ outputBytes }) => outputBytes),
      blocked_clients: blocking.clientCount + pauses.postponedCount,
      tracking_clients: tracker.clients.size,
      pubsub_clients: sessions.filter(({ isSubscribed }) => isSubscribed).length,
      watching_clients: sessions.filter(({ isWatching }) => isWatching).length,
      total_watched_keys: this.#server.changes.watches.size,
      clients_in_timeout_table: blocking.timedCount,
      total_blocking_keys: blocking.keyCount,
      total_blocking_keys_on_nokey: blocking.neededKeyCount,
    };
  }

  /** Those of replicas are counted apart. */
  #links(): Link[] {
    return [...this.#server.clients.values()].filter(({ replica }) => !replica).map(({ link }) => link);
  }

  #memory(): InfoFields {
    const { store, statistics, settings, scripts, replication } = this.#server;
    const lua = scripts.report();
    const forReplicas = replication.replicas.all.reduce((sum, { unsentBytes }) => sum + unsentBytes, 0);
    const used = store.meter.bytes;
    // Like Redis, it reads the system's figure at most once a tick.
    if (monotonic() - this.#residentSample.at > 1000 / TICKS_PER_SECOND)
      this.#residentSample = { bytes: this.#resident(), at: monotonic() };
    const resident = this.#residentSample.bytes;
    statistics.peakMemory = Math.max(statistics.peakMemory, used);
    const inUse = store.databases.filter((db) => db.isInUse).map(({ keyspace }) => keyspace);
    const overhead = inUse.reduce((sum, { table, deadlines }) => sum + table.index.memory() + deadlines.memory(), 0);
    const disposals = Array.from(store.arenas.keys(), (arena) => arena.disposals);
    const { memory } = this.#system;
    const { gapBytes } = store;
    // Redis divides the resident size by the data's, but most of a small Resplet's is Node's own.
    const fragmentation = (1 + gapBytes / Math.max(1, used)).toFixed(2);
    return {
      used_memory: used,
      used_memory_human: human(used),
      used_memory_rss: resident,
      used_memory_rss_human: human(resident),
      used_memory_peak: statistics.peakMemory,
      used_memory_peak_human: human(statistics.peakMemory),
      used_memory_peak_perc: percentage(used, statistics.peakMemory),
      used_memory_overhead: overhead,
      used_memory_startup: 0,
      used_memory_dataset: used - overhead,
      used_memory_dataset_perc: percentage(used - overhead, used),
      allocator_allocated: used,
      allocator_active: used + gapBytes,
      ...(memory !== undefined && { total_system_memory: memory, total_system_memory_human: human(memory) }),
      used_memory_lua: lua.scriptEngineBytes,
      used_memory_vm_eval: lua.scriptEngineBytes,
      used_memory_lua_human: human(lua.scriptEngineBytes),
      used_memory_scripts_eval: lua.scriptBytes,
      number_of_cached_scripts: lua.scripts,
      number_of_functions: lua.functions,
      number_of_libraries: scripts.libraries.size,
      used_memory_vm_functions: lua.functionEngineBytes,
      used_memory_vm_total: lua.scriptEngineBytes + lua.functionEngineBytes,
      used_memory_vm_total_human: human(lua.scriptEngineBytes + lua.functionEngineBytes),
      used_memory_functions: lua.libraryBytes,
      used_memory_scripts: lua.scriptBytes + lua.libraryBytes,
      used_memory_scripts_human: human(lua.scriptBytes + lua.libraryBytes),
      maxmemory: settings.maxmemory,
      maxmemory_human: human(settings.maxmemory),
      maxmemory_policy: settings.maxmemoryPolicy,
      allocator_frag_ratio: fragmentation,
      allocator_frag_bytes: gapBytes,
      mem_fragmentation_ratio: fragmentation,
      mem_fragmentation_bytes: gapBytes,
      mem_not_counted_for_evict: disposals.reduce((sum, { bytes }) => sum + bytes, store.meter.background.bytes),
      mem_replication_backlog: replication.backlog.memory,
      mem_total_replication_buffers: replication.backlog.memory + forReplicas,
      mem_clients_slaves: forReplicas,
      mem_clients_normal: this.#links().reduce((sum, { bufferBytes }) => sum + bufferBytes, 0),
      mem_cluster_links: 0,
      mem_allocator: 'resplet',
      lazyfree_pending_objects: disposals.reduce((sum, { count }) => sum + count, 0),
    };
  }

  #resident(): number {
    try {
      return process.memoryUsage.rss();
    } catch {
      // On Linux that opens a file. With no descriptor to spare, the peak is the nearest measure.
      return process.resourceUsage().maxRSS * 1024;
    }
  }

  #statistics(): InfoFields {
    const { statistics, store, pubsub, tracker } = this.#server;
    const [commandRate, inputRate, outputRate, replicationInputRate, replicationOutputRate] = statistics.rates;
    return {
      total_connections_received: statistics.connections,
      total_commands_processed: statistics.commands,
      instantaneous_ops_per_sec: Math.round(commandRate),
      total_net_input_bytes: statistics.bytesIn,
      total_net_output_bytes: statistics.bytesOut,
      total_net_repl_input_bytes: statistics.replicationBytesIn,
      total_net_repl_output_bytes: statistics.replicationBytesOut,
      instantaneous_input_kbps: kilobytes(inputRate),
      instantaneous_output_kbps: kilobytes(outputRate),
      instantaneous_input_repl_kbps: kilobytes(replicationInputRate),
      instantaneous_output_repl_kbps: kilobytes(replicationOutputRate),
      rejected_connections: statistics.rejectedConnections,
      sync_full: statistics.fullSyncs,
      sync_partial_ok: statistics.partialSyncs,
      sync_partial_err: statistics.failedPartialSyncs,
      expired_keys: store.counters.expired,
      expired_subkeys: store.counters.expiredFields,
      evicted_keys: store.counters.evicted,
      evicted_clients: 0,
      evicted_scripts: this.#server.scripts.report().evictedScripts,
      keyspace_hits: store.counters.hits,
      keyspace_misses: store.counters.misses,
      pubsub_channels: pubsub.activeCount('channel'),
      pubsub_patterns: pubsub.activeCount('pattern'),
      pubsubshard_channels: pubsub.activeCount('shard'),
      latest_fork_usec: 0,
      total_forks: 0,
      migrate_cached_sockets: 0,
      slave_expires_tracked_keys: 0,
      tracking_total_keys: tracker.readers.keyCount,
      tracking_total_items: tracker.readers.pairCount,
      tracking_total_prefixes: tracker.prefixCount,
      total_error_replies: statistics.errors,
      total_reads_processed: statistics.reads,
      total_writes_processed: statistics.writes,
      io_threaded_reads_processed: 0,
      io_threaded_writes_processed: 0,
      client_query_buffer_limit_disconnections: statistics.inputLimitDisconnections,
      client_output_buffer_limit_disconnections: statistics.outputLimitDisconnections,
      acl_access_denied_auth: statistics.denials.auth,
      acl_access_denied_cmd: statistics.denials.command,
      acl_access_denied_key: statistics.denials.key,
      acl_access_denied_channel: statistics.denials.channel,
    };
  }

  #latencies(): InfoFields {
    const { commands, statistics, settings } = this.#server;
    const percentiles = settings.latencyTracking ? settings.latencyTrackingInfoPercentiles : [];
    return Object.fromEntries(
      commands.all.flatMap(({ id, name }) => {
        const durations = statistics.durations[id];
        if (!durations || percentiles.length === 0) return [];
        const figures = percentiles.map(
          (percentile) => `p${percentile}=${durations.microsecondsAt(percentile).toFixed(3)}`,
        );
        return [[`latency_percentiles_usec_${name}`, figures.join(',')]];
      }),
    );
  }

  #processor(): InfoFields {
    const { system, user } = process.cpuUsage();
    return {
      used_cpu_sys: (system / 1e6).toFixed(6),
      used_cpu_user: (user / 1e6).toFixed(6),
      // Resplet saves without child processes.
      used_cpu_sys_children: '0.000000',
      used_cpu_user_children: '0.000000',
    };
  }

  #commands(): InfoFields {
    const { calls, milliseconds, rejected, failed } = this.#server.statistics;
    const used = this.#server.commands.all.filter(({ id }) => calls[id] + rejected[id] + failed[id] > 0);
    return Object.fromEntries(
      used.map(({ id, name }) => {
        const microseconds = Math.round(milliseconds[id] * 1000);
        const time = `usec=${microseconds},usec_per_call=${(microseconds / (calls[id] || 1)).toFixed(2)}`;
        return [
          `cmdstat_${name}`,
          `calls=${calls[id]},${time},rejected_calls=${rejected[id]},failed_calls=${failed[id]}`,
        ];
      }),
    );
  }

  #errors(): InfoFields {
    const counts = [...this.#server.statistics.errorsByCode].sort();
    return Object.fromEntries(counts.map(([code, count]) => [`errorstat_${code}`, `count=${count}`]));
  }

  #keyspace(): InfoFields {
    const { databases, now } = this.#server.store;
    return Object.fromEntries(
      databases
        .filter((db) => db.size > 0)
        .map(({ index, size, keyspace: { deadlines, fieldSchedule } }) => [
          `db${index}`,
          `keys=${size},expires=${deadlines.size - deadlines.countDue(now)},avg_ttl=${deadlines.averageRemaining(now)}` +
            (this.#server.version.answersAs(7, 4) ? `,subexpiry=${fieldSchedule.size}` : '') +
            (this.#server.version.answersAs('valkey 9.0') ? `,keys_with_volatile_items=${fieldSchedule.size}` : ''),
        ]),
    );
  }
}
