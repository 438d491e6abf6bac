import { load } from '../support/lazy';
import { checkFlag } from './checks';
import type { PresetOptions } from './options';
import { planServer } from './plans';
import { serverOf } from './server';
import { ThreadLine } from './thread/caller';
import type { RespletServer } from './types';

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

/**
 * The server of a runner's worker. It has a thread of its own, and so can start before the app is imported. It lasts
 * as long as the app's modules do, and then until their clients have gone: closed sooner, it would make them fail.
 */
export class Preset {
  readonly server: RespletServer;
  resets: boolean;
  readonly #resetsByDefault: boolean;
  #file: unknown = CURRENT;

  private constructor({ options = {}, packageFolder }: Runner) {
    const { reset = true, ...rest } = options;
    checkFlag('reset', reset);
    const plan = planServer(rest);
    const line = new ThreadLine(packageFolder);
    const outermost: Globals = load('node:vm').runInThisContext('globalThis');
    outermost[CLOSE_PREVIOUS]?.();
    this.server = serverOf(line, line.openNow(plan));
    outermost[CLOSE_PREVIOUS] = () => line.closeWhenUnused();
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
    const { host, port, url, reset } = this.server;
    Object.assign(process.env, { REDIS_URL: url, REDIS_HOST: host, REDIS_PORT: String(port) });
    if (this.#file !== CURRENT) reset();
    this.#file = file;
    this.resets = this.#resetsByDefault;
    beforeEach(() => {
      if (this.resets) reset();
    });
    return this;
  }
}
