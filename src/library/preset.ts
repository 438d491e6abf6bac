import type { Worker } from 'node:worker_threads';
import { load } from '../support/runtime/lazy';
import { soon } from '../support/runtime/real-time';
import { variablesFor } from '../support/variables';
import { checkFlag, checkNames } from './checks';
import { clusterOf } from './cluster';
import type { PresetOptions } from './options';
import { planCluster, planServer } from './plans';
import { serverOf } from './server';
import { startThread, ThreadLine } from './thread/caller';
import type { RespletCluster, RespletServer } from './types';

// A runner may evaluate a module several times for one test file, so what must be single is kept on a global object.
const CURRENT = Symbol.for('resplet.preset');

/** What the test files of one worker share, though each may have a global object of its own. */
interface Shared {
  readonly thread: Worker;
  closePrevious?: () => void;
}

type Hook = (hook: () => unknown) => void;

export interface Runner {
  /** Tells one test file from the next. */
  readonly file: unknown;
  readonly options: PresetOptions | undefined;
  readonly packageFolder: string;
  readonly hooks: { readonly beforeEach: Hook; readonly afterEach: Hook; readonly afterAll: Hook };
}

function sharedBy(packageFolder: string): Shared {
  const outermost: Record<symbol, Shared | undefined> = load('node:vm').runInThisContext('globalThis');
  const key = Symbol.for(`resplet.preset in ${packageFolder}`);
  // A thread that has ended has no ID.
  if (!outermost[key] || outermost[key].thread.threadId < 0)
    outermost[key] = { thread: startThread(packageFolder, true) };
  return outermost[key];
}

/** Stands for what was not started, and says so when it is used. A tool that only inspects it finds nothing. */
function missing<Value extends object>(real: Value, advice: string): Value {
  const get = (_: Value, name: string | symbol): undefined => {
    if (Object.hasOwn(real, name)) throw new Error(advice);
  };
  return new Proxy({} as Value, { get });
}

/**
 * The server of a runner's worker. It is in another thread, and so can start before the app is imported. It lasts as
 * long as the app's modules do, and then until their clients have gone: closed sooner, it would make them fail.
 */
export class Preset {
  readonly server: RespletServer;
  readonly cluster: RespletCluster;
  resets: boolean;
  readonly #resetsByDefault: boolean;
  readonly #line: ThreadLine;
  readonly #variables: Record<string, string>;
  #file: unknown = CURRENT;

  private constructor({ options = {}, packageFolder }: Runner) {
    const { reset = true, cluster: shape, ...settings } = options;
    checkFlag('reset', reset);
    if (shape !== undefined) checkNames('cluster', shape, ['primaries', 'replicas']);
    const plan = shape ? planCluster({ ...settings, ...shape }) : planServer(settings);
    const shared = sharedBy(packageFolder);
    const line = new ThreadLine(shared.thread);
    shared.closePrevious?.();
    shared.closePrevious = () => line.closeWhenUnused();
    const addresses = line.openNow({ ...plan, otherNames: ['reset', 'cluster'] });
    const [server, cluster] = [serverOf(line, addresses), clusterOf(line, addresses)];
    this.server = shape ? missing(server, 'The preset has started a cluster, so import cluster, not server') : server;
    this.cluster = shape ? cluster : missing(cluster, 'There is no cluster: give the preset the option cluster');
    this.#line = line;
    this.#variables = variablesFor(addresses, shape !== undefined);
    this.resets = this.#resetsByDefault = reset;
  }

  static for(runner: Runner): Preset {
    const globals = globalThis as { [CURRENT]?: Preset };
    globals[CURRENT] ??= new Preset(runner);
    return globals[CURRENT].enter(runner);
  }

  /** Not private, since it may be called by another evaluation of this class. */
  enter({ file, hooks }: Runner): this {
    if (file === this.#file) return this;
    Object.assign(process.env, this.#variables);
    if (this.#file !== CURRENT) void this.#line.backend.resetOnceServed();
    this.#file = file;
    this.resets = this.#resetsByDefault;
    // Tests that run concurrently share one reset, since none may lose its data to another's.
    let running = 0;
    let ready: Promise<void> | undefined;
    hooks.beforeEach(() => {
      if (running++ === 0) ready = this.resets ? this.#reset() : undefined;
      return ready;
    });
    hooks.afterEach(() => {
      running = Math.max(0, running - 1);
    });
    // The function belongs to a test file, whose globals the runner is about to tear down.
    hooks.afterAll(() => this.#line.stopAskingTheTime());
    return this;
  }

  async #reset(): Promise<void> {
    // Clients send on a later turn what the last test did not wait for.
    await new Promise<void>(soon);
    await this.#line.backend.resetOnceServed();
  }
}
