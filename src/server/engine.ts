import { COMMANDS } from '../commands/index';
import type { Mode } from '../contract/cluster';
import type { CommandTable } from '../contract/command-table';
import type { InfoFields } from '../contract/monitoring';
import { Persistence } from '../persistence/persistence';
import { Payloads } from '../persistence/rdb/payloads';
import { Scripts } from '../scripting/scripts';
import type { Configuration } from '../settings/configuration';
import type { Settings } from '../settings/table';
import { servesRest } from '../settings/table';
import { KeyCounters } from '../store/keyspace/database';
import { Store } from '../store/store';
import type { Slice } from '../support/bytes/slice';
import { messageOf, ReplyError } from '../support/reply-error';
import { fitsInHeap } from '../support/runtime/heap-limit';
import type { Logger } from '../support/runtime/logger';
import { explainFailure } from '../support/runtime/permissions';
import { after, type Cancel } from '../support/runtime/real-time';
import type { ServerAddress } from '../support/variables';
import { ANY_VERSION, RedisVersion } from '../support/version';
import { Acl } from './acl/acl';
import { AclUsers } from './acl/users';
import { Cluster } from './cluster/cluster';
import type { ClusterNode } from './cluster/node';
import { checkRenames, rewriteConfiguration } from './configuration-file';
import { ServerClock } from './controls/clock';
import { FaultRules } from './controls/fault-rules';
import { Cron } from './cron';
import { Admission } from './execution/admission';
import { DirectClient } from './execution/direct-client';
import { Dispatcher } from './execution/dispatcher';
import { InnerClient } from './execution/inner-client';
import { Observers } from './execution/observers';
import { Pauses } from './execution/pauses';
import type { Link, Services } from './execution/services';
import { Session } from './execution/session';
import { Status } from './execution/status';
import { Info } from './info';
import { Monitors } from './monitoring/monitors';
import { SlowLog } from './monitoring/slow-log';
import { Statistics } from './monitoring/statistics';
import { Clients } from './network/clients';
import { Listeners } from './network/listeners';
import { addressOf } from './network/url';
import { Blocking } from './notify/blocking';
import { Changes } from './notify/changes';
import { INTEREST_BYTES, interestBytes } from './notify/key-registry';
import { PubSub } from './notify/pubsub';
import { TrackingTable } from './notify/tracking';
import { Replication } from './replication/replication';
import { Resetter } from './reset';
import { RestApi } from './rest/api';
import { SentinelGroup } from './sentinel/group';
import { Shutdown } from './shutdown';

const HEAP_SHORT = new ReplyError(
  'OOM command not allowed when the JavaScript heap is short: see --max-old-space-size',
);

/** One server: it puts the parts together, and starts and stops them. */
export class Engine implements Services {
  readonly settings: Settings;
  readonly version: RedisVersion;
  readonly commands: CommandTable;
  readonly clock: ServerClock;
  readonly clients = new Map<number, Session>();
  readonly status = new Status();
  readonly statistics = new Statistics(COMMANDS.all.length);
  readonly pubsub = new PubSub();
  readonly monitors = new Monitors();
  readonly observers = new Observers();
  readonly slow: SlowLog;
  readonly faults: FaultRules;
  readonly blocking: Blocking;
  readonly tracker: TrackingTable;
  readonly changes: Changes;
  readonly store: Store;
  readonly payloads: Payloads;
  readonly scripts: Scripts;
  readonly acl: Acl;
  readonly pauses: Pauses;
  readonly admission: Admission;
  readonly dispatcher: Dispatcher;
  readonly connections: Clients;
  readonly listeners: Listeners;
  readonly persistence: Persistence;
  readonly replication: Replication;
  readonly shutdown: Shutdown;
  readonly resetter: Resetter;
  readonly node: ClusterNode | undefined;
  /** Resolves when the server has stopped, for whatever reason. */
  readonly stopped: Promise<void>;
  /** How many changes were in no file when it stopped. */
  unsavedChanges = 0;
  readonly #cron: Cron;
  readonly #info: Info;
  readonly #users: AclUsers;
  #markStopped: (stopping: Promise<void>) => void = () => {};
  #isStopping = false;
  #cancelOutage: Cancel | undefined = undefined;
  readonly mode: Mode;
  readonly #rest: RestApi | undefined;
  /** Opening and closing the listeners take time, so they are done in the order asked. */
  #listening: Promise<void> = Promise.resolve();

  /** The parts are made from the bottom up. Each is given finished ones, and reaches those above only through a function. */
  constructor(
    readonly configuration: Configuration,
    readonly log: Logger,
    readonly group?: Cluster | SentinelGroup,
  ) {
    const cluster = group instanceof Cluster ? group : undefined;
    const watched = group instanceof SentinelGroup ? group : undefined;
    const ownCommands = watched?.hasAllNodes ? watched.sentinelCommands : COMMANDS;
    const settings = configuration.values;
    if (cluster && settings.replicaof) throw new Error('replicaof cannot be used in a cluster');
    if (settings.redisVersion && settings.valkeyVersion)
      throw new Error('redis-version and valkey-version cannot both be given');
    if (cluster && servesRest(settings)) throw new Error('The REST API cannot be used in a cluster');
    if (cluster) settings.databases = 1;
    checkRenames(configuration, COMMANDS);
    const { clients, status, statistics, pubsub, monitors, observers } = this;
    const version = new RedisVersion(settings.redisVersion, settings.valkeyVersion);
    const commands = ownCommands.variant(version, configuration.newNames());
    const clock = group?.clock ?? new ServerClock();
    const slow = new SlowLog(settings);
    const faults = new FaultRules(commands);
    const flushChanges = (): boolean => this.flushChanges();
    const newReplayer = (address: string): InnerClient => this.newReplayer(address);

    const blocking = new Blocking(clock, (first) => dispatcher.runOutsideCommand(first));
    const tracker = new TrackingTable({ settings, clients, status });
    const changes = new Changes(settings, blocking, pubsub, tracker, status);
    const store = new Store(settings, changes);
    const payloads = new Payloads(store, settings, version);
    const scripts = new Scripts(settings, store, version, log, () => new InnerClient(this, 'lua'));
    const core = { settings, log, version, commands, clock, clients, status, statistics, store, blocking, scripts };

    this.#users = new AclUsers(configuration, commands);
    const acl = new Acl({ ...core, pubsub }, this.#users);
    const pauses = new Pauses(core);
    const admission = new Admission({ ...core, acl, faults, observers, pauses });
    const dispatcher: Dispatcher = new Dispatcher({
      ...core,
      admission,
      flushChanges,
      monitors,
      observers,
      slow,
      tracker,
    });

    const newSession = (id: number, link: Link): Session => new Session(id, this, link);
    const connections = new Clients({ ...core, acl, dispatcher, flushChanges, monitors, newSession }, clients);
    const listeners: Listeners = new Listeners(
      settings,
      (socket, path) => connections.accept(socket, path, listeners.keepsProcessAlive),
      log,
    );
    const rest = servesRest(settings) ? new RestApi(connections) : undefined;
    listeners.createRestServer = rest && (() => rest.createServer());
    this.#rest = rest;
    const persistence = new Persistence({
      settings,
      version,
      log,
      store,
      libraries: scripts,
      replayer: () => newReplayer('aof'),
      useJournal: (journal) => status.setJournal('aof', journal),
      setDiskFault(fault) {
        status.setWriteFault('disk', fault);
        connections.wakeAll();
      },
    });
    const replication = new Replication({
      ...core,
      connections,
      dispatcher,
      listeners,
      newReplayer,
      pauses,
      persistence,
    });

    const shutdown = new Shutdown({
      settings,
      log,
      pauses,
      replication,
      stop: (save, force) => this.stop(save, force),
    });
    const running = { ...core, configuration, dispatcher, pauses, persistence, replication, shutdown };
    this.#cron = new Cron({ ...running, admission, connections });
    this.#info = new Info({ ...running, changes, pubsub, tracker });
    this.resetter = new Resetter({
      ...running,
      acl,
      faults,
      payloads,
      slow,
      applySettings: () => this.applySettings(),
      resetStatistics: () => this.resetStatistics(),
      endOutage: () => this.endOutage(),
      newClient: () => new InnerClient(this, 'library', COMMANDS),
    });

    [this.settings, this.version, this.commands, this.clock] = [settings, version, commands, clock];
    [this.slow, this.faults, this.blocking, this.tracker, this.changes] = [slow, faults, blocking, tracker, changes];
    [this.store, this.payloads, this.scripts, this.acl, this.pauses] = [store, payloads, scripts, acl, pauses];
    [this.admission, this.dispatcher, this.connections, this.listeners] = [
      admission,
      dispatcher,
      connections,
      listeners,
    ];
    [this.persistence, this.replication, this.shutdown] = [persistence, replication, shutdown];
    this.stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
    });
    this.node = status.node = cluster?.join(this);
    this.mode = status.mode = cluster ? 'cluster' : ownCommands === COMMANDS ? 'standalone' : 'sentinel';
    watched?.join(this);
  }

  /** Where clients on this machine find it, once it has started. */
  get address(): ServerAddress {
    const watches = this.mode === 'sentinel' && this.group instanceof SentinelGroup ? this.group.name : undefined;
    return { ...addressOf(this.listeners.host, this.settings, this.#rest?.token.toString()), watches };
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  /** With `anyPort`, port 0 asks for a free port rather than for none. */
  async start(anyPort: boolean, resettable: boolean = this.settings.testControls): Promise<void> {
    this.#applyTuning();
    this.connections.fitDescriptors();
    // The port comes first, so that a server that cannot start has not touched the files.
    await this.listeners.open(anyPort);
    try {
      this.dispatcher.readClock();
      this.persistence.start();
    } catch (error) {
      this.persistence.stop();
      await this.#closeSockets();
      throw error instanceof Error ? Object.assign(error, { message: explainFailure(error) }) : error;
    }
    if (resettable) this.resetter.remember();
    this.replication.applySettings();
    this.resetStatistics();
    this.#cron.start();
  }

  applySettings(): void {
    this.connections.checkMaxclients();
    this.#applyTuning();
    this.store.applySettings();
    this.persistence.applySettings();
    this.replication.applySettings();
    // Last, so that a change which is then taken back has not cost the default user its other passwords.
    this.#users.applySettings();
  }

  rewriteConfiguration(): void {
    rewriteConfiguration(this.configuration, this.#users);
  }

  ensureHeapRoom(names: readonly Slice[]): void {
    let bytes =
      this.pubsub.bytes +
      this.changes.watches.bytes +
      this.blocking.bytes +
      INTEREST_BYTES * (this.scripts.count + this.tracker.prefixCount);
    for (const name of names) bytes += interestBytes(name);
    if (!fitsInHeap(bytes, 1 / 2)) throw HEAP_SHORT;
  }

  info(): ReadonlyMap<string, () => InfoFields> {
    return this.#info.sections();
  }

  resetStatistics(): void {
    this.statistics.reset();
    this.store.counters = new KeyCounters();
  }

  flushChanges(): boolean {
    if (this.status.journal === undefined) return true;
    this.replication.replicas.flush();
    return this.persistence.flushAof();
  }

  /** Redis writes a renamed command to its AOF and its replicas by the new name, so either name will do. */
  newReplayer(address: string): InnerClient {
    return new InnerClient(this, address, COMMANDS.variant(ANY_VERSION, this.configuration.newNames(), true));
  }

  directClient(): DirectClient {
    return new DirectClient(this, this.#users.administrator());
  }

  stopListening(): Promise<void> {
    return this.#inTurn(() => this.#closeSockets());
  }

  resumeListening(): Promise<void> {
    return this.#inTurn(() =>
      this.#isStopping ? Promise.reject(new Error('The server is closed')) : this.listeners.open(false),
    );
  }

  /** Resolves when the listeners are as they were last asked to be. */
  listenersSettled(): Promise<void> {
    return this.#listening;
  }

  outage(milliseconds: number): void {
    this.#cancelOutage?.();
    this.stopListening().catch((error) => this.log('warning', messageOf(error)));
    // With no socket open, only this timer keeps the process alive.
    this.#cancelOutage = after(milliseconds, () => this.endOutage(), this.listeners.keepsProcessAlive);
  }

  endOutage(): void {
    this.#cancelOutage?.();
    this.resumeListening().catch((error) => this.log('warning', messageOf(error)));
  }

  /** Stops at once. Throws if the data should be saved and cannot be, unless `force`. */
  stop(save: boolean | undefined, force: boolean): void {
    if (this.#isStopping) return;
    try {
      this.persistence.saveForShutdown(save);
    } catch (error) {
      this.log('warning', `Cannot save the data: ${explainFailure(error)}`);
      if (!force) throw error;
    }
    this.#isStopping = true;
    this.unsavedChanges = this.persistence.unsavedChanges;
    this.#cancelOutage?.();
    this.#cron.stop();
    this.replication.stop();
    this.connections.refuseAll();
    this.persistence.stop();
    this.#markStopped(
      this.#inTurn(async () => {
        await this.#closeSockets();
        this.store.flush();
        this.store.returnMemory();
      }),
    );
  }

  #applyTuning(): void {
    this.slow.applySettings();
    this.statistics.keepsDurations = this.settings.latencyTracking;
    this.store.accesses.countsUses = this.settings.maxmemoryPolicy.endsWith('lfu');
    this.store.accesses.ignoresReads = this.settings.maxmemoryPolicy.endsWith('lrm');
  }

  #inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.#listening.then(task);
    this.#listening = done.catch(() => {});
    return done;
  }

  async #closeSockets(): Promise<void> {
    // The listeners go first, or a client in another thread could be back before they do.
    await Promise.all([this.listeners.close(), this.connections.dropAll()]);
  }
}
