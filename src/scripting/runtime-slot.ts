import { refusal } from '../contract/errors';
import { messageOf, ReplyError } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import { Runtime, type ScriptLimits } from './runtime';

const NO_ADDRESS_SPACE =
  'Cannot start Lua, since Node reserves 10 GB of address space for WebAssembly, and that was refused. ' +
  'Raise ulimit -v, or give Node 20.15 or later --disable-wasm-trap-handler';

/** A runtime that is made when it is needed, and made again after it is lost. */
export class RuntimeSlot {
  /** Compiled code belongs to one generation. In a later one it must be compiled again from its source. */
  generation = 0;
  #runtime: Runtime | undefined = undefined;
  readonly #limits: ScriptLimits;
  readonly #log: Logger;

  constructor(limits: ScriptLimits, log: Logger) {
    this.#limits = limits;
    this.#log = log;
  }

  get usedBytes(): number {
    return this.#runtime?.lua.usedBytes ?? 0;
  }

  get hasGrown(): boolean {
    return this.#runtime?.lua.engine.hasGrown ?? false;
  }

  /** A runtime that was stopped from outside, crashed or ran out of memory is thrown away. */
  use<Result>(work: (runtime: Runtime) => Result): Result {
    if (typeof WebAssembly === 'undefined') throw refusal('Scripts need WebAssembly, which is switched off');
    this.#runtime ??= this.#create();
    const runtime = this.#runtime;
    try {
      return work(runtime);
    } catch (error) {
      if (error instanceof ReplyError) throw error;
      const reason = runtime.lua.engine.wasStarved ? 'not enough memory' : messageOf(error);
      this.drop();
      this.#log('warning', `Stopped a script: ${reason}`);
      throw refusal(`Script stopped: ${reason}`);
    } finally {
      if (runtime.lua.engine.wasStarved) this.drop();
    }
  }

  forget(generation: number, reference: number): void {
    if (generation === this.generation) this.#runtime?.forget(reference);
  }

  /** WebAssembly's memory never shrinks, so this is the only way to give it back. */
  drop(): void {
    this.#limits.abandon(this.#runtime?.lua.engine.bytes.length ?? 0);
    this.#runtime = undefined;
    this.generation++;
  }

  #create(): Runtime {
    try {
      return new Runtime(this.#limits, this.#log);
    } catch (error) {
      throw /Wasm memory/.test(messageOf(error)) ? refusal(NO_ADDRESS_SPACE) : error;
    }
  }
}
