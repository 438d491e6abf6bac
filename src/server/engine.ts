import { COMMANDS } from '../commands/index';
import type { CommandTable } from '../contract/command-table';
import type { Facts } from '../contract/monitoring';
import { Persistence } from '../persistence/persistence';
import { Payloads } from '../persistence/rdb/payloads';
import { Scripts } from '../scripting/scripts';
import type { Configuration } from '../settings/configuration';
import type { Settings } from '../settings/table';
import { KeyCounters } from '../store/database';
import { Store } from '../store/store';
import { fitsInHeap } from '../support/heap-limit';
import type { Logger } from '../support/logger';
import { explainFailure } from '../support/permissions';
import { after, type Cancel } from '../support/real-time';
import { messageOf, ReplyError } from '../support/reply-error';
import type { Slice } from '../support/slice';
import { ANY_VERSION, RedisVersion } from '../support/version';
import { Directory } from './access/directory';
import type { Cluster } from './cluster/cluster';
import type { ClusterNode } from './cluster/node';
import { checkRenames, rewriteConfiguration } from './configuration-file';
import { ServerClock } from './controls/clock';
import { FaultRules } from './controls/fault-rules';
import { Departure } from './departure';
import { Admission } from './execution/admission';
import { Blocking } from './execution/blocking';
import { Changes } from './execution/changes';
import { DirectClient } from './execution/direct-client';
import { Dispatcher } from './execution/dispatcher';
import { Gate } from './execution/gate';
import { InnerClient } from './execution/inner-client';
import { INTEREST_BYTES, interestBytes } from './execution/key-registry';
import { Pauses } from './execution/pauses';
import { PubSub } from './execution/pubsub';
import type { Services, WriteLog } from './execution/services';
import type { Session } from './execution/session';
import { Invalidator } from './execution/tracking';
import { TwoLogs } from './execution/two-logs';
import { Housekeeping } from './housekeeping';
import { Monitors } from './monitoring/monitors';
import { SlowLog } from './monitoring/slow-log';
import { Statistics } from './monitoring/statistics';
import { Clients } from './network/clients';
import { Listeners } from './network/listeners';
import { Replication } from './replication/replication';
import { Report } from './report';
import { ServerState } from './state';

const HEAP_SHORT = new ReplyError(
  'OOM command not allowed when the JavaScript heap is short: see --max-old-space-size',
);

/** One server: it puts the parts together, and starts and stops them. */
export class Engine implements Services {
  readonly settings: Settings;
  readonly commands: CommandTable;
  readonly #version: RedisVersion;
  readonly clock: ServerClock;
  readonly broker = new PubSub();
  readonly monitors = new Monitors();
  readonly blocking: Blocking;
  statistics = new Statistics(COMMANDS.all.length);
  journal: WriteLog | undefined = undefined;
  writeFault: ReplyError | undefined = undefined;
  staleFault: ReplyError | undefined = undefined;
  readonly tracker: Invalidator = new Invalidator(this);
  readonly faults: FaultRules;
  readonly state: ServerState = new ServerState(this);
  readonly departure: Departure = new Departure(this);
  readonly users: Gate;
  readonly slow: SlowLog;
  readonly changes: Changes;
  readonly store: Store;
  readonly pauses: Pauses = new Pauses(this);
  readonly admission: Admission;
  readonly dispatcher: Dispatcher;
  readonly connections: Clients;
  readonly listeners: Listeners;
  readonly persistence: Persistence;
  readonly payloads: Payloads;
  readonly scripts: Scripts;
  readonly replication: Replication;
  readonly node: ClusterNode | undefined;
  /** Resolves when the server has stopped, for whatever reason. */
  readonly stopped: Promise<void>;
  readonly #housekeeping: Housekeeping;
  readonly #report: Report;
  readonly #directory: Directory;
  #markStopped: (stopping: Promise<void>) => void = () => {};
  #isStopping = false;
  #diskLog: WriteLog | undefined = undefined;
  #diskFault: ReplyError | undefined = undefined;
  #cancelOutage: Cancel | undefined = undefined;
  /** Opening and closing the listeners take time, so they are done in the order asked. */
  #listening: Promise<void> = Promise.resolve();

  constructor(
    readonly configuration: Configuration,
    readonly log: Logger,
    cluster?: Cluster,
  ) {
    const settings = configuration.values;
    if (cluster && settings.replicaof) throw new Error('replicaof cannot be used in a cluster');
    if (cluster) settings.databases = 1;
    this.settings = settings;
    this.clock = cluster?.clock ?? new ServerClock();
    this.blocking = new Blocking(this.clock, (first) => {
      this.dispatcher.readClock();
      first();
      this.dispatcher.settle();
    });
    this.#version = new RedisVersion(settings.redisVersion);
    checkRenames(configuration, COMMANDS);
    this.commands = COMMANDS.variant(this.#version, configuration.newNames());
    this.faults = new FaultRules(this.commands);
    this.#directory = new Directory(configuration, this.commands);
    this.users = new Gate(this, this.#directory);
    this.slow = new SlowLog(settings);
    this.changes = new Changes(settings, this.blocking, this.broker, this.tracker);
    this.store = new Store(settings, this.changes);
    this.admission = new Admission(this, this.pauses);
    this.dispatcher = new Dispatcher(this, this.admission);
    this.connections = new Clients(this, this.dispatcher);
    this.listeners = new Listeners(
      settings,
      (socket, path) => this.connections.accept(socket, path, this.listeners.keepsProcessAlive),
      log,
    );
    this.scripts = new Scripts(settings, this.store, this.#version, log, () => new InnerClient(this, 'lua'));
    this.payloads = new Payloads(this.store, settings);
    this.persistence = new Persistence({
      settings,
      log,
      store: this.store,
      libraries: this.scripts,
      replayer: () => new InnerClient(this, 'aof', this.loggedCommands()),
      useJournal: (journal) => {
        this.#diskLog = journal;
        this.rewire();
      },
      setDiskFault: (fault) => {
        this.#diskFault = fault;
        this.rewire();
        this.connections.wakeAll();
      },
    });
    this.replication = new Replication(this);
    this.node = cluster?.join(this);
    this.#housekeeping = new Housekeeping(this);
    this.#report = new Report(this);
    this.stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
    });
  }

  get version(): RedisVersion {
    return this.store.loading ? ANY_VERSION : this.#version;
  }

  get clients(): ReadonlyMap<number, Session> {
    return this.connections.sessions;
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
    if (resettable) this.state.remember();
    this.replication.applySettings();
    this.resetStatistics();
    this.#housekeeping.start();
  }

  applySettings(): void {
    this.connections.checkMaxclients();
    this.#applyTuning();
    this.persistence.applySettings();
    this.replication.applySettings();
    // Last, so that a change which is then taken back has not cost the default user its other passwords.
    this.#directory.applySettings();
  }

  rewriteConfiguration(): void {
    rewriteConfiguration(this.configuration, this.#directory);
  }

  ensureHeapRoom(names: readonly Slice[]): void {
    let bytes =
      this.broker.bytes +
      this.changes.watches.bytes +
      this.blocking.bytes +
      INTEREST_BYTES * (this.scripts.count + this.tracker.prefixCount);
    for (const name of names) bytes += interestBytes(name);
    if (!fitsInHeap(bytes, 1 / 2)) throw HEAP_SHORT;
  }

  report(): ReadonlyMap<string, () => Facts> {
    return this.#report.sections();
  }

  resetStatistics(): void {
    this.statistics = new Statistics(COMMANDS.all.length);
    this.store.counters = new KeyCounters();
    this.#applyTuning();
  }

  flushChanges(): boolean {
    if (this.journal === undefined) return true;
    this.replication.followers.flush();
    return this.persistence.flushLog();
  }

  /** Redis logs a renamed command by its new name. */
  loggedCommands(): CommandTable {
    return COMMANDS.variant(ANY_VERSION, this.configuration.newNames(), true);
  }

  /** Dispatch tests one field for each of these, whatever is behind it. */
  rewire(): void {
    const { followers, writeFault, staleFault } = this.replication;
    const [disk, feed] = [this.#diskLog, followers.feed];
    const journal = disk && feed ? new TwoLogs(disk, feed) : (disk ?? feed);
    this.journal = journal;
    this.changes.dropped = journal && ((db, key, fields) => journal.dropped(db, key, fields));
    this.writeFault = this.#diskFault ?? writeFault;
    this.staleFault = staleFault;
  }

  directClient(): DirectClient {
    return new DirectClient(this, this.dispatcher, this.#directory.administrator());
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
  shutdown(save: boolean | undefined, force: boolean): void {
    if (this.#isStopping) return;
    try {
      this.persistence.saveForShutdown(save);
    } catch (error) {
      this.log('warning', `Cannot save the data: ${explainFailure(error)}`);
      if (!force) throw error;
    }
    this.#isStopping = true;
    this.#cancelOutage?.();
    this.#housekeeping.stop();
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
