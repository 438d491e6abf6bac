import type { Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../../support/reply-error';
import { soon } from '../../support/runtime/real-time';
import { variablesFor } from '../../support/variables';
import type { NodeAddress, Plan } from '../backend';
import { checkFlag, checkNames } from '../checks';
import { clusterOf } from '../cluster';
import type { PresetOptions, ServerOptions } from '../options';
import { planCluster, planSentinel, planServer } from '../plans';
import { sentinelOf } from '../sentinel';
import { serverOf } from '../server';
import { startThread, ThreadLine } from '../thread/caller';
import type { RespletCluster, RespletSentinel, RespletServer, Snapshot } from '../types';
import { AppClients } from './clients';
import { optionsFromEnvironment } from './environment';
import { type Routes, redirectedBy, route } from './redirect';
import { workerWide } from './worker-wide';

// A runner may evaluate a module several times for one test file, so what must be single is kept on a global object.
const CURRENT = Symbol.for('resplet.preset');
const OWN_OPTIONS = ['reset', 'cluster', 'sentinel', 'redirect', 'keepSetup', 'followClock', 'explainFailures'];

interface Shared {
  thread?: Worker;
  previous?: ThreadLine;
}

/** Stands for what was not started, and says so when it is used. A tool that only inspects it finds nothing. */
export function missing<Value extends object>(names: readonly string[], advice: string): Value {
  const get = (_: Value, name: string | symbol): undefined => {
    if (names.includes(String(name))) throw new Error(advice);
  };
  return new Proxy({} as Value, { get });
}

function planFor(settings: ServerOptions, { cluster, sentinel }: Pick<PresetOptions, 'cluster' | 'sentinel'>): Plan {
  if (cluster !== undefined && sentinel !== undefined) throw new TypeError('cluster and sentinel cannot both be given');
  if (cluster !== undefined) checkNames('cluster', cluster, ['primaries', 'replicas']);
  if (sentinel !== undefined) checkNames('sentinel', sentinel, ['name', 'replicas', 'sentinels']);
  if (cluster) return planCluster({ ...settings, ...cluster });
  return sentinel ? planSentinel({ ...settings, ...sentinel }) : planServer(settings);
}

/** The servers of a worker's test files run in one thread, where each replaces the last. */
function open(plan: Plan, packageFolder: string): [ThreadLine, NodeAddress[]] {
  const shared = workerWide<Shared>(`preset in ${packageFolder}`, () => ({}));
  // A thread that has ended has no ID.
  if (!shared.thread || shared.thread.threadId < 0) shared.thread = startThread(packageFolder, true);
  const line = new ThreadLine(shared.thread);
  shared.previous?.retire(Boolean(plan.settings.port));
  shared.previous = line;
  try {
    return [line, line.openNow({ ...plan, otherNames: OWN_OPTIONS })];
  } catch (error) {
    shared.previous = undefined;
    if (codeOf(error) !== 'EADDRINUSE') throw error;
    throw new Error(`${messageOf(error)} Workers cannot share a port: in place of port, give the option redirect`);
  }
}

/**
 * The server of a runner's worker. It is in another thread, and so can start before the app is imported. It lasts as
 * long as the app's modules do, and then until their clients have gone: closed sooner, it would make them fail.
 */
export class Preset {
  readonly server: RespletServer;
  readonly cluster: RespletCluster;
  readonly sentinel: RespletSentinel;
  readonly #options: Required<Pick<PresetOptions, 'reset' | 'keepSetup' | 'followClock' | 'explainFailures'>>;
  readonly #isGroup: boolean;
  readonly #line: ThreadLine;
  readonly #variables: Record<string, string>;
  readonly #routes: Routes;
  readonly #clients = new AppClients();
  /** Names the backend's watch on the running test. */
  readonly #token: number;
  #file: unknown = CURRENT;
  #resets: boolean;
  /** What the reset before a `beforeAll` took away, until the next test. That hook may yet turn resets off. */
  #cleared: Snapshot | undefined = undefined;
  #hasTested = false;
  /** Whether a test has run since the last reset. */
  #isDirty = false;
  /** Tests that run concurrently share one reset, since none may lose its data to another's. */
  #running = 0;
  #ready: Promise<void> = Promise.resolve();

  private constructor(options: PresetOptions, packageFolder: string) {
    const { reset = true, keepSetup = false, followClock = false, explainFailures = true, ...rest } = options;
    const { cluster, sentinel, redirect, ...settings } = rest;
    this.#options = { reset, keepSetup, followClock, explainFailures };
    for (const [name, value] of Object.entries(this.#options)) checkFlag(name, value);
    const redirected = redirectedBy(redirect);
    const [line, servers] = open(planFor(settings, { cluster, sentinel }), packageFolder);
    const kind = cluster ? 'cluster' : sentinel ? 'sentinel' : 'server';
    const ifStarted = <Value extends object>(name: string, value: Value): Value => {
      const advice =
        kind === 'server'
          ? `There is no ${name}: give the preset the option ${name}`
          : `The preset has started a ${kind}, so import ${kind}, not ${name}`;
      return name === kind ? value : missing(Object.keys(value), advice);
    };
    this.server = ifStarted('server', serverOf(line, servers));
    this.cluster = ifStarted('cluster', clusterOf(line, servers));
    this.sentinel = ifStarted('sentinel', sentinelOf(line, servers));
    this.#line = line;
    this.#token = line.listen(() => {});
    this.#variables = variablesFor(servers, kind === 'cluster');
    this.#routes = { redirected, servers, dialed: (socket) => this.#clients.add(socket) };
    this.#resets = reset;
    this.#isGroup = kind !== 'server';
  }

  static for(options: PresetOptions | undefined, packageFolder: string): Preset {
    const globals = globalThis as { [CURRENT]?: Preset };
    globals[CURRENT] ??= new Preset(options ?? optionsFromEnvironment(), packageFolder);
    return globals[CURRENT];
  }

  /** Returns false if it is in this test file already, whose hooks are then in place. */
  enter(file: unknown): boolean {
    if (file === this.#file) return false;
    Object.assign(process.env, this.#variables);
    route(this.#routes);
    this.#clients.setReleased(false);
    this.#followClock();
    if (this.#file !== CURRENT) {
      this.#line.backend.dropBaseline();
      void this.#line.backend.resetOnceServed();
    }
    [this.#file, this.#running, this.#hasTested, this.#isDirty] = [file, 0, false, false];
    this.#resets = this.#options.reset;
    this.#cleared = undefined;
    return true;
  }

  setResets(resets: boolean): void {
    this.#resets = resets;
    if (!resets && this.#cleared) this.server.restore(this.#cleared);
    this.#cleared = undefined;
  }

  /** To run before any `beforeAll`, which must find its clients ready, and no keys of an earlier test. */
  async beforeSuite(): Promise<void> {
    if (!this.#hasTested) await this.#clients.untilQuiet(() => this.#line.backend.activity());
    if (!this.#isDirty || !this.#resets || this.#running > 0) return;
    this.#cleared = this.#isGroup ? undefined : this.#trySnapshot();
    await this.#reset();
  }

  beforeTest(): Promise<void> {
    if (this.#running++ === 0) this.#ready = this.#line.holding(this.#prepare());
    return this.#ready;
  }

  afterTest(): void {
    this.#running = Math.max(0, this.#running - 1);
  }

  /** What to print for a test that has failed. Undefined if that is turned off, or there is nothing to say. */
  explain(testName: string): string | undefined {
    const seen = this.#line.backend.review(this.#token, false);
    return seen
      ? `Resplet, after ${JSON.stringify(testName.slice(0, 200).replace(/\p{C}/gu, '?'))} failed:\n${seen}`
      : undefined;
  }

  leave(): void {
    // The function belongs to a test file, whose globals the runner is about to tear down.
    this.#line.stopAskingTheTime();
    this.#clients.setReleased(true);
  }

  async #prepare(): Promise<void> {
    const { backend } = this.#line;
    if (!this.#hasTested) {
      await this.beforeSuite();
      if (this.#options.keepSetup) backend.setBaseline();
    }
    this.#hasTested = true;
    this.#cleared = undefined;
    if (this.#resets) await this.#reset();
    else this.#watch();
    this.#isDirty = true;
  }

  #watch(): void {
    if (this.#options.explainFailures && !this.#line.isClosed) this.#line.backend.watchTest(this.#token);
  }

  /** Data that is too large for a snapshot must not fail a suite that has no use for one. */
  #trySnapshot(): Snapshot | undefined {
    try {
      return this.server.snapshot();
    } catch {
      return undefined;
    }
  }

  async #reset(): Promise<void> {
    // Clients send on a later turn what the last test did not wait for.
    await new Promise<void>(soon);
    if (this.#options.followClock) this.#line.followed = runnersTime;
    await this.#line.backend.resetOnceServed();
    this.#isDirty = false;
    this.#watch();
  }

  #followClock(): void {
    if (!this.#options.followClock) return;
    this.#line.followed = runnersTime;
    this.#line.backend.followClock(true);
  }
}

/** Fake timers replace the global `Date`, so it is looked up each time. */
function runnersTime(): number {
  return Date.now();
}
