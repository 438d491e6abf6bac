import type { ReplyWriter } from '../protocol/reply-writer';
import type { Database } from '../store/keyspace/database';
import type { Slice } from '../support/bytes/slice';
import type { RedisVersion } from '../support/version';
import type { Arguments } from './arguments';
import type { Client } from './client';

export const SHA_LENGTH = 40;

/** How a call names its code: by the source, by the source's digest, or by a function's name. */
export type ScriptKind = 'script' | 'sha1' | 'function';

/** What a script needs of the command that runs it. */
export interface ScriptCaller {
  readonly db: Database;
  readonly args: Arguments;
  readonly reply: ReplyWriter;
  readonly version: RedisVersion;
  readonly client: Client;
}

export interface ScriptCall {
  readonly keys: readonly Slice[];
  readonly values: readonly Slice[];
  readonly readOnly: boolean;
}

export interface Library {
  readonly name: string;
  readonly source: Slice;
  readonly functions: readonly { readonly name: string; readonly description?: string; readonly flags: string[] }[];
}

export interface ScriptUsage {
  readonly scripts: number;
  readonly evictedScripts: number;
  readonly functions: number;
  readonly scriptBytes: number;
  readonly libraryBytes: number;
  readonly scriptEngineBytes: number;
  readonly functionEngineBytes: number;
}

export interface Scripting {
  readonly libraries: ReadonlyMap<string, Library>;
  /** Compiles a script, and returns its SHA-1. `ensureRoom` is called first if the script is new. */
  load(source: Slice, ensureRoom: () => void, mayBeEvicted?: boolean): string;
  has(sha: string): boolean;
  /** The SHA-1 of the loaded script that a word names, in either case. */
  find(word: Slice): string | undefined;
  /** The flags that a script or function declares. Undefined if it has no shebang, or is unknown or malformed. */
  flagsOf(kind: ScriptKind, subject: Slice): readonly string[] | undefined;
  flushScripts(): void;
  /** The source of a script that was known until a test reset the server. */
  retired(sha: Slice): Slice | undefined;
  evaluate(caller: ScriptCaller, sha: string, call: ScriptCall): void;
  /** Returns the library's name. */
  addLibrary(source: Slice, replaces: boolean): string;
  /** Adds all of these libraries or none. */
  addLibraries(sources: readonly Slice[], policy: 'append' | 'replace' | 'flush'): void;
  deleteLibrary(name: string): boolean;
  hasFunction(name: string): boolean;
  callFunction(caller: ScriptCaller, name: string, call: ScriptCall): void;
  report(): ScriptUsage;
}
