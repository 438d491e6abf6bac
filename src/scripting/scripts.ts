import { refusal } from '../contract/errors';
import {
  type Library,
  type ScriptCall,
  type ScriptCaller,
  type Scripting,
  type ScriptKind,
  type ScriptUsage,
  SHA_LENGTH,
} from '../contract/scripting';
import type { Settings } from '../settings/table';
import { servesRest } from '../settings/table';
import type { Store } from '../store/store';
import { Slice, withCells } from '../support/bytes/slice';
import type { Logger } from '../support/runtime/logger';
import type { RedisVersion } from '../support/version';
import { type CallErrors, callErrorsOf } from './call-errors';
import { REST_SCRIPT_FLAGS, readLibraryHeader, readScriptHeader, SCRIPT_FLAGS } from './headers';
import { sha1 } from './libraries/redis';
import type { RegisteredFunction } from './registration';
import type { Invocation, Runtime, ScriptLimits } from './runtime';
import { RuntimeSlot } from './runtime-slot';
import { type ScriptClient, ScriptRun } from './script-run';
import { type Allowance, UNLIMITED } from './time-limit';

const LIBRARY_LOAD: Allowance = { milliseconds: 500, afterWriting: 500, isProcessorTime: true };
const USUAL_RUN: Allowance = { milliseconds: 5000, afterWriting: 120_000, isProcessorTime: true };
/** From 7.4 on, Redis keeps only so many of the scripts that came by EVAL. */
const MOST_EVALUATED = 500;
const LARGEST_ENGINE = 2 ** 31;

interface Script {
  readonly flags: string[] | undefined;
  readonly source: Slice;
  readonly code: Slice;
  generation: number;
  reference: number;
}

interface LoadedLibrary extends Library {
  generation: number;
  functions: RegisteredFunction[];
}

function allowanceFor(doing: 'running' | 'loading', given: number | undefined): Allowance {
  if (doing === 'loading') return LIBRARY_LOAD;
  return given === undefined ? USUAL_RUN : { milliseconds: given, afterWriting: given, isProcessorTime: false };
}

/** One server's scripts and function libraries. Each has a Lua engine of its own, which its FLUSH drops. */
export class Scripts implements Scripting {
  readonly libraries = new Map<string, LoadedLibrary>();
  readonly #scripts = new Map<string, Script>();
  /** Those that may be evicted, the least recently used first. Undefined in a version that keeps them all. */
  readonly #evaluated: Set<string> | undefined;
  #evicted = 0;
  /** The sources of the scripts that a reset took away. */
  readonly #retired = new Map<string, Slice>();
  /** By the function's name in lower case. */
  readonly #owners = new Map<string, LoadedLibrary>();
  readonly #scriptEngine: RuntimeSlot;
  readonly #functionEngine: RuntimeSlot;
  readonly #createClient: () => ScriptClient;
  readonly #knownFlags: readonly string[];
  readonly #callErrors: CallErrors;
  #client: ScriptClient | undefined = undefined;
  #scriptBytes = 0;
  readonly #latestWord = Slice.of(withCells(Buffer.alloc(SHA_LENGTH)));
  #latestSha = '';

  constructor(settings: Settings, store: Store, version: RedisVersion, log: Logger, createClient: () => ScriptClient) {
    // What is being loaded from a file was allowed when it was written.
    const limits: ScriptLimits = {
      version,
      time: (doing) => (store.isReplaying ? UNLIMITED : allowanceFor(doing, settings.scriptTimeLimit)),
      memory: () => (store.isReplaying ? LARGEST_ENGINE : settings.scriptMemoryLimit),
      abandon(bytes) {
        store.meter.abandoned += bytes;
      },
    };
    this.#scriptEngine = new RuntimeSlot(limits, log);
    this.#functionEngine = new RuntimeSlot(limits, log);
    this.#createClient = createClient;
    this.#knownFlags = servesRest(settings) ? REST_SCRIPT_FLAGS : SCRIPT_FLAGS;
    this.#callErrors = callErrorsOf(version);
    this.#evaluated = version.answersAs(7, 4, 'valkey 8.0') ? new Set() : undefined;
  }

  get count(): number {
    return this.#scripts.size + this.#retired.size;
  }

  get sources(): Slice[] {
    return Array.from(this.#scripts.values(), ({ source }) => source);
  }

  load(borrowed: Slice, ensureRoom: () => void, mayBeEvicted = false): string {
    const sha = sha1(borrowed);
    if (this.#scripts.has(sha)) return sha;
    ensureRoom();
    const source = borrowed.copy();
    const { flags, code } = readScriptHeader(source, this.#knownFlags);
    const reference = this.#scriptEngine.use((runtime) => runtime.compileScript(code));
    this.#scripts.set(sha, { flags, source, code, generation: this.#scriptEngine.generation, reference });
    this.#scriptBytes += code.length;
    if (mayBeEvicted) this.#addEvaluated(sha);
    return sha;
  }

  has(sha: string): boolean {
    return this.#scripts.has(sha);
  }

  find(word: Slice): string | undefined {
    if (word.length !== SHA_LENGTH) return undefined;
    // Making and hashing the SHA-1's string is much of a short script's time, so the last one is cached.
    if (!word.equals(this.#latestWord)) {
      this.#latestSha = word.text().toLowerCase();
      word.copyTo(this.#latestWord.bytes, 0);
    }
    return this.#scripts.has(this.#latestSha) ? this.#latestSha : undefined;
  }

  flagsOf(kind: ScriptKind, subject: Slice): readonly string[] | undefined {
    if (kind === 'function') return this.#functionNamed(subject.text())?.flags;
    if (kind === 'sha1') return this.#scripts.get(subject.text(64).toLowerCase())?.flags;
    try {
      return readScriptHeader(subject, this.#knownFlags).flags;
    } catch {
      // The command itself says what is wrong.
      return undefined;
    }
  }

  flushScripts(): void {
    this.retireScripts();
    this.#retired.clear();
  }

  /** Forgets the scripts for a reset, but keeps their sources for `retired`. */
  retireScripts(): void {
    for (const [sha, { source }] of this.#scripts) this.#retired.set(sha, source);
    this.#scriptEngine.drop();
    this.#scriptBytes = 0;
    this.#scripts.clear();
    this.#evaluated?.clear();
  }

  retired(sha: Slice): Slice | undefined {
    return this.#retired.get(sha.text().toLowerCase());
  }

  evaluate(caller: ScriptCaller, sha: string, call: ScriptCall): void {
    const script = this.#scripts.get(sha) as Script;
    const engine = this.#scriptEngine;
    if (this.#evaluated?.delete(sha)) this.#evaluated.add(sha);
    this.#invoke(engine, caller, call, script.flags, (runtime, run) => {
      if (script.generation !== engine.generation) script.reference = runtime.compileScript(script.code);
      script.generation = engine.generation;
      return { reference: script.reference, name: sha, isFunction: false, run };
    });
  }

  addLibrary(source: Slice, replaces: boolean): string {
    const { name } = readLibraryHeader(source);
    if (!replaces && this.libraries.has(name)) throw refusal(`Library '${name}' already exists`);
    this.addLibraries([source], 'replace');
    return name;
  }

  addLibraries(sources: readonly Slice[], policy: 'append' | 'replace' | 'flush'): void {
    const added: LoadedLibrary[] = [];
    const incoming = new Map<string, LoadedLibrary>();
    try {
      for (const source of sources.map((borrowed) => borrowed.copy())) {
        const { name, code } = readLibraryHeader(source);
        const isTaken = incoming.has(name) || (policy === 'append' && this.libraries.has(name));
        if (isTaken && policy !== 'replace') throw refusal(`Library ${name} already exists`);
        const library = this.#functionEngine.use((runtime) => ({
          name,
          source,
          generation: this.#functionEngine.generation,
          functions: runtime.loadLibrary(code),
        }));
        added.push(library);
        if (library.functions.length === 0) throw refusal('No functions registered');
        incoming.set(name, library);
      }
      this.#checkFunctionNames(incoming, policy === 'flush');
    } catch (error) {
      for (const library of added) this.#forget(library);
      throw error;
    }
    for (const name of policy === 'flush' ? this.libraries.keys() : incoming.keys()) this.#removeLibrary(name);
    for (const library of added) if (incoming.get(library.name) !== library) this.#forget(library);
    for (const library of incoming.values()) {
      this.libraries.set(library.name, library);
      for (const { name } of library.functions) this.#owners.set(name.toLowerCase(), library);
    }
    this.#dropIdleEngine();
  }

  deleteLibrary(name: string): boolean {
    const existed = this.#removeLibrary(name);
    this.#dropIdleEngine();
    return existed;
  }

  hasFunction(name: string): boolean {
    return this.#owners.has(name.toLowerCase());
  }

  callFunction(caller: ScriptCaller, name: string, call: ScriptCall): void {
    const library = this.#owners.get(name.toLowerCase()) as LoadedLibrary;
    const find = (): RegisteredFunction => this.#functionNamed(name) as RegisteredFunction;
    this.#invoke(this.#functionEngine, caller, call, find().flags, (runtime, run) => {
      if (library.generation !== this.#functionEngine.generation)
        library.functions = runtime.loadLibrary(readLibraryHeader(library.source).code);
      library.generation = this.#functionEngine.generation;
      return { reference: find().reference, name: find().name, isFunction: true, run };
    });
  }

  report(): ScriptUsage {
    return {
      scripts: this.#scripts.size,
      evictedScripts: this.#evicted,
      functions: this.#owners.size,
      scriptBytes: this.#scriptBytes,
      libraryBytes: [...this.libraries.values()].reduce((sum, { source }) => sum + source.length, 0),
      scriptEngineBytes: this.#scriptEngine.usedBytes,
      functionEngineBytes: this.#functionEngine.usedBytes,
    };
  }

  #functionNamed(given: string): RegisteredFunction | undefined {
    const name = given.toLowerCase();
    return this.#owners.get(name)?.functions.find((known) => known.name.toLowerCase() === name);
  }

  #invoke(
    engine: RuntimeSlot,
    caller: ScriptCaller,
    call: ScriptCall,
    flags: string[] | undefined,
    prepare: (runtime: Runtime, run: ScriptRun) => Invocation,
  ): void {
    this.#client ??= this.#createClient();
    const client = this.#client;
    const run = new ScriptRun(client, this.#callErrors);
    client.begin(caller, flags, call);
    let hasFailed = false;
    const countError = (message: string, isCounted: boolean): void => {
      if (!isCounted) client.countRefusal(undefined, message);
      hasFailed = true;
    };
    engine.use((runtime) => runtime.invoke(caller, prepare(runtime, run), call, countError));
    if (hasFailed) client.countFailure(caller.args.all);
  }

  #addEvaluated(sha: string): void {
    const evaluated = this.#evaluated?.add(sha);
    if (evaluated === undefined || evaluated.size <= MOST_EVALUATED) return;
    const [oldest] = evaluated;
    const { code, generation, reference } = this.#scripts.get(oldest) as Script;
    this.#scriptEngine.forget(generation, reference);
    this.#scriptBytes -= code.length;
    this.#scripts.delete(oldest);
    evaluated.delete(oldest);
    this.#evicted++;
  }

  /** No two functions may have one name, among these libraries and those that would stay. */
  #checkFunctionNames(incoming: ReadonlyMap<string, LoadedLibrary>, replacesAll: boolean): void {
    const seen = new Set<string>();
    for (const { name } of [...incoming.values()].flatMap(({ functions }) => functions)) {
      const owner = replacesAll ? undefined : this.#owners.get(name.toLowerCase());
      if (seen.has(name.toLowerCase()) || (owner && !incoming.has(owner.name)))
        throw refusal(`Function ${name} already exists`);
      seen.add(name.toLowerCase());
    }
  }

  #removeLibrary(name: string): boolean {
    const library = this.libraries.get(name);
    if (library === undefined) return false;
    for (const known of library.functions) this.#owners.delete(known.name.toLowerCase());
    this.#forget(library);
    return this.libraries.delete(name);
  }

  #dropIdleEngine(): void {
    if (this.libraries.size === 0 && this.#functionEngine.hasGrown) this.#functionEngine.drop();
  }

  #forget({ generation, functions }: LoadedLibrary): void {
    for (const { reference } of functions) this.#functionEngine.forget(generation, reference);
  }
}
