import { load } from '../support/lazy';
import { variablesFor } from '../support/variables';
import { checkFlag, checkNames } from './checks';
import { clusterOf } from './cluster';
import type { PresetOptions } from './options';
import { planCluster, planServer } from './plans';
import { serverOf } from './server';
import { ThreadLine } from './thread/caller';
import type { RespletCluster, RespletServer } from './types';

// A runner may evaluate a module several times for one test file, so what must be single is kept on a global object.
const CURRENT = Symbol.for('resplet.preset');
const CLOSE_PREVIOUS = Symbol.for('resplet.preset.close');

interface Globals {
  [CURRENT]?: Preset;
  [CLOSE_PREVIOUS]?: () => void;
}

export interface Runner {
  /** Tells one test file from the next. */
  readonly file: unknown;
  readonly options: PresetOptions | undefined;
  readonly packageFolder: string;
  beforeEach(hook: () => void): void;
}

/** Stands for what was not started, and says so when it is used. */
function missing<Value extends object>(advice: string): Value {
  const refuse = (): never => {
    throw new Error(advice);
  };
  return new Proxy({} as Value, { get: refuse });
}

/**
 * The server of a runner's worker. It has a thread of its own, and so can start before the app is imported. It lasts
 * as long as the app's modules do, and then until their clients have gone: closed sooner, it would make them fail.
 */
export class Preset {
  readonly server: RespletServer;
  readonly cluster: RespletCluster;
  resets: boolean;
  readonly #resetsByDefault: boolean;
  readonly #reset: () => void;
  readonly #variables: Record<string, string>;
  #file: unknown = CURRENT;

  private constructor({ options = {}, packageFolder }: Runner) {
    const { reset = true, cluster, ...settings } = options;
    checkFlag('reset', reset);
    if (cluster !== undefined) checkNames('cluster', cluster, ['primaries', 'replicas']);
    const plan = cluster ? planCluster({ ...settings, ...cluster }) : planServer(settings);
    const line = new ThreadLine(packageFolder);
    const outermost: Globals = load('node:vm').runInThisContext('globalThis');
    outermost[CLOSE_PREVIOUS]?.();
    const addresses = line.openNow(plan);
    outermost[CLOSE_PREVIOUS] = () => line.closeWhenUnused();
    this.server = cluster ? missing('The preset has started a cluster: import cluster') : serverOf(line, addresses);
    this.cluster = cluster ? clusterOf(line, addresses) : missing("The preset's option cluster starts one");
    this.#reset = () => line.backend.reset();
    this.#variables = variablesFor(addresses, cluster !== undefined);
    this.resets = this.#resetsByDefault = reset;
  }

  static for(runner: Runner): Preset {
    const globals = globalThis as Globals;
    globals[CURRENT] ??= new Preset(runner);
    return globals[CURRENT].enter(runner);
  }

  /** Not private, since it may be called by another evaluation of this class. */
  enter({ file, beforeEach }: Runner): this {
    if (file === this.#file) return this;
    Object.assign(process.env, this.#variables);
    if (this.#file !== CURRENT) this.#reset();
    this.#file = file;
    this.resets = this.#resetsByDefault;
    beforeEach(() => {
      if (this.resets) this.#reset();
    });
    return this;
  }
}
