import { refusal } from '../contract/errors';
import type { ScriptCall, ScriptCaller } from '../contract/scripting';
import { Slice } from '../support/bytes/slice';
import { ReplyError } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import { monotonic } from '../support/runtime/real-time';
import type { RedisVersion } from '../support/version';
import { type ErrorCounter, LuaToReply } from './conversions';
import { BIT } from './libraries/bit';
import { CJSON } from './libraries/cjson';
import { CMSGPACK } from './libraries/cmsgpack';
import { createRedis, logFunction } from './libraries/redis';
import { describeServer } from './libraries/server';
import { STRUCT } from './libraries/struct';
import { VIEWS } from './libraries/views';
import { widenFormat } from './libraries/wide-integers';
import { BOOLEAN, type HostLibrary, Lua, STRING, TABLE } from './lua';
import { type RegisteredFunction, registerFunction } from './registration';
import { SANDBOX } from './sandbox.generated';
import type { ScriptRun } from './script-run';
import { type Allowance, TimeLimit, UNLIMITED } from './time-limit';

/** The files of `sandbox/`, in the order in which they run. Each is given a table to fill, and the host's libraries. */
const SANDBOX_STEPS = ['read-only', 'wide-integers', 'text-only', 'errors', 'globals'] as const;
/** What stays at the bottom of the stack. */
const GLOBALS = 1;
const ERROR_HANDLER = 2;
const LOADING_SWITCH = 3;
const KEYS_NAME = 4;
const ARGV_NAME = 5;
const RESTING_TOP = 5;

export interface ScriptLimits {
  readonly version: RedisVersion;
  /** For a script to run, and for a library to load. */
  time(doing: 'running' | 'loading'): Allowance;
  memory(): number;
  /** Told of memory that the collector may now return. */
  abandon(bytes: number): void;
}

export interface Invocation {
  readonly reference: number;
  /** The SHA-1 or the function's name, for error messages. */
  readonly name: string;
  /** A function takes its keys and arguments as parameters; a script finds them in KEYS and ARGV. */
  readonly isFunction: boolean;
  readonly run: ScriptRun;
}

/** A sandboxed Lua. It throws a `ReplyError` for a script's own failure; after any other exception it is unusable. */
export class Runtime {
  readonly lua: Lua;
  readonly #limits: ScriptLimits;
  #run: ScriptRun | undefined = undefined;
  #loading: RegisteredFunction[] | undefined = undefined;
  readonly #timeLimit = new TimeLimit();

  constructor(limits: ScriptLimits, log: Logger) {
    const lua = new Lua(limits.memory);
    this.lua = lua;
    this.#limits = limits;
    lua.checkTime = () => {
      if (monotonic() > this.#timeLimit.nextCheck) this.#timeLimit.check(this.#run?.hasWritten ?? false);
    };
    this.#buildSandbox({
      redis: createRedis(() => this.#run as ScriptRun, log, limits.version),
      loading: { log: logFunction(log, limits.version), register_function: () => registerFunction(lua, this.#loading) },
      cjson: CJSON,
      cmsgpack: CMSGPACK,
      struct: STRUCT,
      bit: BIT,
      integers: { widenFormat },
      views: VIEWS,
      server: describeServer(limits.version),
    });
    for (const name of ['KEYS', 'ARGV']) lua.pushText(name);
  }

  /** Frees compiled code. */
  forget(reference: number): void {
    this.#allow(UNLIMITED);
    this.lua.forget(reference);
  }

  /** Returns where the compiled script is kept. */
  compileScript(code: Slice): number {
    this.#allow(this.#limits.time('running'));
    if (!this.lua.compile(code, '@user_script')) this.#refuse('Error compiling script (new function)');
    return this.lua.keep();
  }

  loadLibrary(code: Slice): RegisteredFunction[] {
    const { lua } = this;
    const functions: RegisteredFunction[] = [];
    this.#allow(this.#limits.time('running'));
    if (!lua.compile(code, '@user_function')) this.#refuse('Error compiling function');
    this.#allow(this.#limits.time('loading'));
    this.#setLoading(functions);
    const succeeded = lua.call(0, ERROR_HANDLER);
    this.#setLoading(undefined);
    if (!succeeded) {
      for (const { reference } of functions) lua.forget(reference);
      throw refusal(`Error registering functions: ${this.#takeError().message}`);
    }
    lua.pop();
    return functions;
  }

  invoke(
    { reply }: ScriptCaller,
    { reference, name, isFunction, run }: Invocation,
    { keys, values }: ScriptCall,
    countError: ErrorCounter,
  ): void {
    const { lua } = this;
    this.#allow(this.#limits.time('running'), run);
    lua.pushKept(reference);
    if (isFunction) {
      lua.pushList(keys);
      lua.pushList(values);
    }
    this.#setGlobal(KEYS_NAME, isFunction ? undefined : keys);
    this.#setGlobal(ARGV_NAME, isFunction ? undefined : values);
    if (!lua.call(isFunction ? 2 : 0, ERROR_HANDLER)) {
      const { message, place, isCounted } = this.#takeError();
      throw new ReplyError(place ? `${message} script: ${name}, on ${place}.` : message, isCounted);
    }
    try {
      new LuaToReply(lua, reply, run.protocol, countError).write();
    } finally {
      lua.top = RESTING_TOP;
    }
  }

  #buildSandbox(libraries: Readonly<Record<string, HostLibrary>>): void {
    const { lua } = this;
    const [sandbox, host] = [1, 2];
    lua.pushTagged('globals', () => lua.pushTable());
    lua.pushTable();
    for (const [name, library] of Object.entries(libraries)) {
      lua.pushText(name);
      lua.pushLibrary(library);
      lua.setPair();
    }
    for (const step of SANDBOX_STEPS) {
      const isCompiled = lua.compile(Slice.ofText(SANDBOX[step]), '=sandbox');
      if (isCompiled) for (const at of [sandbox, host]) lua.pushCopy(at);
      if (!isCompiled || !lua.call(2, 0)) throw new Error(`${step}.lua failed: ${lua.text(-1)}`);
      lua.pop();
    }
    lua.top = sandbox;
    for (const name of ['globals', 'describeError', 'setLoading']) {
      lua.pushField(name);
      lua.moveTopTo(-2);
    }
    lua.pop();
  }

  #allow(allowance: Allowance, run?: ScriptRun): void {
    this.#run = run;
    this.#timeLimit.start(allowance);
  }

  #setGlobal(nameAt: number, list: readonly Slice[] | undefined): void {
    const { lua } = this;
    lua.pushCopy(nameAt);
    if (list) lua.pushList(list);
    else lua.pushNil();
    lua.setPair(GLOBALS);
  }

  #setLoading(functions: RegisteredFunction[] | undefined): void {
    const { lua } = this;
    this.#loading = functions;
    lua.pushCopy(LOADING_SWITCH);
    lua.pushBoolean(functions !== undefined);
    lua.call(1, 0);
    lua.pop();
  }

  #refuse(doing: string): never {
    const message = this.lua.text(-1);
    this.lua.pop();
    throw refusal(`${doing}: ${message}`);
  }

  /** Pops the error: a table of these three from the error handler, or a string if Lua ran out of memory. */
  #takeError(): { message: string; place?: string; isCounted?: boolean } {
    const { lua } = this;
    const push = (index: number): number => lua.pushItem(RESTING_TOP + 1, index);
    const textOf = (index: number): string => (push(index) === STRING ? lua.text(-1).split('\0', 1)[0] : '');
    const error =
      lua.type(-1) === TABLE
        ? { message: textOf(1), place: textOf(2), isCounted: push(3) === BOOLEAN && lua.isTruthy(-1) }
        : { message: `ERR ${lua.text(-1)}` };
    lua.top = RESTING_TOP;
    return error;
  }
}
