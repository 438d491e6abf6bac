import type { CommandPattern, DataSnapshot, FaultTarget } from '../contract/controls';
import type { ClusterNode } from '../server/cluster/node';
import type { Engine } from '../server/engine';
import type { DirectClient } from '../server/execution/direct-client';
import { SentinelGroup } from '../server/sentinel/group';
import type { Shape } from '../server/start';
import { startEngines, stopEngines } from '../server/start';
import { Configuration, type ListOptions, OPTION_NAMES } from '../settings/configuration';
import type { SettingOptions } from '../settings/table';
import { Slice } from '../support/bytes/slice';
import { slotOf } from '../support/hashing/slots';
import { checkCount } from '../support/numbers/counts';
import { ReplyError } from '../support/reply-error';
import { after, soon } from '../support/runtime/real-time';
import type { ServerAddress } from '../support/variables';
import { checkNames } from './checks';
import { Dumper } from './dump';
import type { News } from './line';
import type { Settings } from './options';
import type { Word } from './replies';
import type { Dump } from './types';
import type { Watcher } from './watching/commands';
import { watchTest } from './watching/failure';
import { record } from './watching/recording';
import { lookFor, RecentCommands } from './watching/waits';

/** The public options are written out, so the compiler checks that they are exactly those of the table of settings. */
type TableOptions = Omit<SettingOptions, 'logfile' | 'loglevel' | 'daemonize' | 'pidfile'> & ListOptions;
type IfSame<A, B> = [Required<A>, Required<B>] extends [Required<B>, Required<A>] ? A : never;

/** What clients call some of the settings. */
const MEANINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    password: 'requirepass',
    pass: 'requirepass',
    auth: 'requirepass',
    host: 'bind',
    hostname: 'bind',
    address: 'bind',
    ip: 'bind',
    username: 'users',
    path: 'unixsocket',
    socket: 'unixsocket',
    db: 'databases',
    version: 'redisVersion',
    tls: 'tlsPort',
  }),
);
/** One of the event loop's turns accepts a connection, one reads it, and one runs its commands. */
const TURNS_TO_SERVE = 3;
const USE_CHECK_MILLISECONDS = 200;

export interface Plan {
  readonly settings: IfSame<Settings, TableOptions>;
  /** Undefined for one server. */
  readonly shape: Shape | undefined;
  readonly unref: boolean;
  /** The options that are not settings, for when one is misspelt. */
  readonly otherNames: readonly string[];
}

export interface NodeAddress extends ServerAddress {
  /** Empty for a server that is in no cluster. */
  readonly id: string;
}

/** Whoever has started the servers, as the backend sees them. */
export interface Owner {
  tell(token: number, news?: News): void;
  /** The time on the clock that is followed, or NaN. */
  readTime(): number;
  /** For an owner in another thread. Each function says whether it has had a turn since that function last said so. */
  watchTurns?(): () => boolean;
}

interface Node {
  readonly engine: Engine;
  readonly recent: RecentCommands | undefined;
  direct?: DirectClient;
}

function sliceOf(word: Word): Slice {
  return Slice.of(Buffer.from(word));
}

function plainly<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof ReplyError ? new Error(error.message.replace(/^ERR /, '')) : error;
  }
}

/** All that the library does to its servers. What goes in and out is plain data, which can go to another thread. */
export class Backend {
  readonly #owner: Owner;
  readonly #watchers = new Map<number, Watcher>();
  #nodes: readonly Node[] = [];

  constructor(owner: Owner) {
    this.#owner = owner;
  }

  async open({ settings, shape, unref, otherNames }: Plan): Promise<NodeAddress[]> {
    checkNames('start', settings, [...OPTION_NAMES, ...otherNames], MEANINGS);
    const configuration = Configuration.fromOptions({ ...settings, port: settings.port ?? 0 });
    const engines = await startEngines(configuration, { shape, log: () => {}, anyPort: true, resettable: true, unref });
    this.#nodes = engines.map((each) => {
      const hasTurned = this.#owner.watchTurns?.();
      return { engine: each, recent: hasTurned && new RecentCommands(each, hasTurned) };
    });
    return engines.map((each) => ({ id: each.node?.id ?? '', ...each.address }));
  }

  now(): number {
    return this.#clock().now();
  }

  moveClock(how: 'advance' | 'set', milliseconds: number): void {
    this.#clock()[how](milliseconds);
  }

  runClock(how: 'freeze' | 'resume'): void {
    this.#clock()[how]();
  }

  followClock(outlastsResets = false): void {
    this.#clock().follow(() => this.#owner.readTime(), outlastsResets);
  }

  fail(node: number, target: FaultTarget, error: string | undefined): void {
    this.#engine(node).faults.fail(target, error);
  }

  delay(node: number, target: FaultTarget, milliseconds: number): void {
    this.#engine(node).faults.delay(target, milliseconds);
  }

  disconnect(node: number, target: FaultTarget, when: 'before' | 'after'): void {
    this.#engine(node).faults.disconnect(target, when);
  }

  clearFaults(node: number): void {
    this.#engine(node).faults.clear();
  }

  dropConnections(node: number): void {
    void this.#engine(node).connections.dropAll();
  }

  setListening(node: number, listens: boolean): Promise<void> {
    return listens ? this.#engine(node).resumeListening() : this.#engine(node).stopListening();
  }

  flush(): void {
    plainly(() => this.#engine(0).resetter.flush());
  }

  /** It is done when this returns, but for a port that a fault had closed. */
  reset(): Promise<unknown> {
    const running = this.#nodes.findIndex(({ engine }) => !engine.isStopping);
    const { group, resetter } = this.#running(Math.max(0, running));
    plainly(() => (group ?? resetter).reset());
    for (const { direct, recent } of this.#nodes) {
      direct?.reset();
      recent?.clear();
    }
    return Promise.all(this.#nodes.map(({ engine }) => engine.listenersSettled()));
  }

  /** What clients have sent and not waited for runs first. */
  async resetOnceServed(): Promise<unknown> {
    for (let turn = 0; turn < TURNS_TO_SERVE; turn++) await new Promise<void>(soon);
    return this.reset();
  }

  setBaseline(): void {
    const { group, resetter } = this.#running(0);
    plainly(() => (group ?? resetter).setBaseline());
  }

  dropBaseline(): void {
    for (const { engine } of this.#nodes) engine.resetter.dropBaseline();
  }

  /** A number that changes whenever a client connects or sends something. */
  activity(): number {
    return this.#nodes.reduce((sum, { engine: { statistics } }) => sum + statistics.connections + statistics.reads, 0);
  }

  dump(node: number, index: number, pattern: string, limit: number): Dump {
    const { dispatcher, store } = this.#running(node);
    checkCount('db', index, 0, store.databases.length - 1);
    dispatcher.readClock();
    return new Dumper(store.databases[index], store.now, limit).dump(pattern);
  }

  snapshot(): DataSnapshot {
    return plainly(() => this.#running(0).resetter.snapshot());
  }

  restore(snapshot: DataSnapshot): void {
    plainly(() => this.#running(0).resetter.restore(snapshot));
  }

  /** Returns the reply, encoded. */
  call(node: number, words: readonly Word[]): Uint8Array {
    const engine = this.#running(node);
    const direct = this.#nodes[node].direct ?? engine.directClient();
    this.#nodes[node].direct = direct;
    return plainly(() => direct.call(words.map(sliceOf)));
  }

  record(node: number, token: number, limit: number, inScripts: boolean): void {
    const add = (seen: News): void => this.#owner.tell(token, seen);
    this.#watchers.set(token, record(this.#running(node), limit, inScripts, add));
  }

  lookFor(node: number, token: number, pattern: CommandPattern): void {
    const { recent } = this.#nodes[node];
    const { stop, report } = lookFor(this.#running(node), pattern, recent?.all ?? [], () => this.#owner.tell(token));
    const end = (): void => {
      stop();
      // The next wait is for a later command.
      recent?.clear();
    };
    this.#watchers.set(token, { stop: end, report });
  }

  /** Starts afresh to keep what `review` is to say of a test that fails. */
  watchTest(token: number): void {
    this.#watchers.get(token)?.stop();
    const watchers = this.#nodes.map(({ engine }) => watchTest(engine));
    const describe = ({ report }: Watcher, node: number): string =>
      String(report()).replace(/^./, watchers.length > 1 ? ` Node ${node}\n$&` : '$&');
    this.#watchers.set(token, {
      stop: () => watchers.forEach(({ stop }) => stop()),
      report: () => watchers.map(describe).filter(Boolean).join('\n'),
    });
  }

  /** What a recording or a wait has to report. */
  review(token: number, ends: boolean): number | string | undefined {
    const watcher = this.#watchers.get(token);
    if (ends && this.#watchers.delete(token)) watcher?.stop();
    return watcher?.report();
  }

  slotOf(key: Word): number {
    return slotOf(sliceOf(key));
  }

  /** The primary that serves a key now, or that owns a slot. */
  nodeOf(subject: Word | number): number {
    const { cluster } = this.#member(0);
    const slot = typeof subject === 'number' ? subject : this.slotOf(subject);
    const [owner, target] = [cluster.ownerOf(slot), cluster.moving.get(slot)];
    const hasLeft = target && typeof subject !== 'number' && !owner.has(sliceOf(subject));
    return cluster.nodes.indexOf(hasLeft ? target : owner);
  }

  /** -1 for a primary. */
  primaryOf(node: number): number {
    const { cluster, primary } = this.#member(node);
    return primary ? cluster.nodes.indexOf(primary) : -1;
  }

  moveSlot(slot: number, node: number, except: readonly Word[] | undefined): void {
    const target = this.#member(node);
    plainly(() => target.cluster.moveSlot(slot, target, except?.map(sliceOf)));
  }

  watchedPrimary(): number {
    return this.#watched?.members.indexOf(this.#watched.primary) ?? -1;
  }

  failOver(node: number): number {
    const watched = this.#watched;
    if (watched) return watched.members.indexOf(plainly(() => watched.failOver()));
    const { cluster } = this.#member(node);
    return cluster.nodes.indexOf(plainly(() => cluster.failOver(this.#member(node))));
  }

  setStopped(node: number, isStopped: boolean): Promise<void> {
    if (this.#watched) return this.#watched.setStopped(this.#watched.members[node], isStopped);
    return this.#member(node).cluster.setStopped(this.#member(node), isStopped);
  }

  /** Resolves when every server has stopped, for whatever reason. */
  async stopped(): Promise<void> {
    await Promise.all(this.#nodes.map(({ engine }) => engine.stopped));
  }

  async close(): Promise<void> {
    try {
      for (const { engine } of this.#nodes) engine.stop(undefined, false);
    } finally {
      // A failed save is reported to the caller, but must not leave the server running.
      await stopEngines(this.#nodes.map(({ engine }) => engine));
    }
  }

  async closeWhenUnused(): Promise<void> {
    while (this.#nodes.some(({ engine }) => engine.clients.size > 0)) {
      await new Promise<void>((elapsed) => after(USE_CHECK_MILLISECONDS, elapsed));
    }
    await this.close();
  }

  get #watched(): SentinelGroup | undefined {
    const { group } = this.#engine(0);
    return group instanceof SentinelGroup ? group : undefined;
  }

  #engine(node: number): Engine {
    return this.#nodes[node].engine;
  }

  #member(node: number): ClusterNode {
    const member = this.#engine(node).node;
    if (!member) throw new Error('The server is in no cluster');
    return member;
  }

  #running(node: number): Engine {
    if (this.#engine(node).isStopping) throw new Error('The server is closed');
    return this.#engine(node);
  }

  #clock(): Engine['clock'] {
    const { clock } = this.#engine(0);
    clock.look();
    return clock;
  }
}
