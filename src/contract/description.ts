import type { Request } from '../protocol/frame-parser';
import { type ChannelSpec, type KeySpec, keysAt, type NamedKey, positionsOf } from './keys';
import type { Scripting } from './scripting';

/** Redis's flags, in the order in which COMMAND shows them. */
// biome-ignore format: a plain list
export const FLAGS = [
  'write', 'readonly', 'denyoom', 'admin', 'pubsub', 'noscript', 'blocking', 'loading', 'stale', 'skip_monitor',
  'skip_slowlog', 'asking', 'fast', 'no_auth', 'no_mandatory_keys', 'no_async_loading', 'no_multi', 'movablekeys', 'allow_busy',
] as const;
export type Flag = (typeof FLAGS)[number];

/** What else the server must know of a command, for which Redis shows no flag. */
export type Trait =
  /** It is not a write, but it may have an effect that Redis would replicate. */
  | 'may replicate'
  /** It is not a write, but the AOF or the replication stream may hold it. */
  | 'may be replayed'
  /** Inside MULTI it runs at once. */
  | 'never queued'
  | 'runs the queue'
  | 'runs a script'
  /** A RESP2 client may send it while subscribed. */
  | 'for subscribers'
  /** A replica may send it on its link. */
  | 'for replicas'
  /** CLIENT REPLY does not silence it. */
  | 'answers by push'
  /** Pauses and injected faults do not hold it back, since it is what ends them. */
  | 'controls tests'
  /** It does not use up a preceding CLIENT CACHING, which applies to the next command instead. */
  | 'keeps the caching choice'
  /** Its `since` is a version of Valkey, not of Redis. */
  | 'from Valkey';

/** Redis's ACL categories, in its order. */
// biome-ignore format: a plain list
export const CATEGORIES = [
  'keyspace', 'read', 'write', 'set', 'sortedset', 'list', 'hash', 'string', 'bitmap', 'hyperloglog', 'geo', 'stream',
  'pubsub', 'admin', 'fast', 'slow', 'blocking', 'dangerous', 'connection', 'transaction', 'scripting',
] as const;
export type Category = (typeof CATEGORIES)[number];

/** The families of commands, each with the category that its members have unless they name others. */
// biome-ignore format: a plain list
const GROUP_CATEGORIES = {
  string: ['string'], bitmap: ['bitmap'], list: ['list'], generic: ['keyspace'], hash: ['hash'], set: ['set'],
  'sorted-set': ['sortedset'], geo: ['geo'], hyperloglog: ['hyperloglog'], stream: ['stream'], pubsub: [],
  transactions: ['transaction'], scripting: ['scripting'], connection: ['connection'], server: [], cluster: [],
} as const;
export type Group = keyof typeof GROUP_CATEGORIES;

export type Version = `${number}.${number}.${number}`;

/** What a call may do, which decides whether it is let in when memory is short, the disk fails or writes are paused. */
export interface Effects {
  readonly writes: boolean;
  readonly grows: boolean;
  /** Whether it may have an effect that Redis would replicate, which a pause or a read-only script forbids. */
  readonly replicates: boolean;
}

/** All of a declaration but its handler. */
export interface Description {
  /** A subcommand is named `container|subcommand`. */
  readonly name: string;
  readonly summary: string;
  /** The version of Redis that brought it. Resplet's own commands have none. */
  readonly since: Version | undefined;
  /** The arguments as a manual shows them. COMMAND DOCS, HELP and the docs derive from it. */
  readonly syntax?: string;
  /** The number of words, name included. A negative number is a minimum. */
  readonly arity: number;
  /** Its arity before the version that gave it more arguments. */
  readonly formerly?: { readonly before: Version; readonly arity: number };
  readonly flags: readonly Flag[];
  /** What changes from version `from` on, which is later than 7.2. */
  readonly later?: { readonly from: Version } & Partial<Pick<Description, 'flags' | 'keys' | 'findKeys'>>;
  /** For a command that came after Redis 7.2, and that Valkey has too. */
  readonly valkey?: { readonly since: Version };
  /** What changes from this version of Valkey on. */
  readonly laterInValkey?: { readonly from: Version; readonly flags: readonly Flag[] };
  readonly traits?: readonly Trait[];
  /** In place of its group's category. Those that follow from the flags are added. */
  readonly categories?: readonly Category[];
  readonly keys?: KeySpec | readonly KeySpec[];
  /** The keys of one call and their uses, where `keys` cannot say. */
  readonly findKeys?: (request: Request) => NamedKey[];
  readonly channels?: ChannelSpec;
  /** Redis's hints for cluster clients, with spaces between them. */
  readonly tips?: string;
  /** Whether the argument at a position must stay out of MONITOR and SLOWLOG. */
  readonly isSecret?: (request: Request, position: number) => boolean;
  /** Whether the reply may hold a password, and so must stay out of recordings. */
  readonly hasSecretReply?: (request: Request) => boolean;
  /** The effects of one call, where its script says more than the flags do. */
  readonly effectsOf?: (request: Request, scripts: Scripting) => Effects | undefined;
}

const NO_TRAITS: ReadonlySet<Trait> = new Set();

/** A description, with what follows from it. Every command has this one shape, which keeps dispatch monomorphic. */
export class CommandInfo implements Effects {
  readonly name: string;
  readonly arity: number;
  readonly flags: ReadonlySet<Flag>;
  readonly traits: ReadonlySet<Trait>;
  readonly keys: readonly KeySpec[];
  readonly subcommands: this[] = [];
  /** What a client must send for it, after `rename-command`. Empty if nothing will do. */
  calledAs: string;
  /** How many words name it. */
  readonly depth: number;
  // Dispatch asks these of every request, and a field is cheaper than a set.
  readonly writes: boolean;
  readonly grows: boolean;
  readonly replicates: boolean;
  readonly isQueued: boolean;
  /** Whether it runs other commands, as EXEC and EVAL do. The AOF and replicas get those in its place. */
  readonly runsCommands: boolean;

  constructor(
    readonly id: number,
    readonly group: Group,
    readonly declaration: Description,
  ) {
    this.name = this.calledAs = declaration.name;
    this.arity = declaration.arity;
    const { keys = [], traits } = declaration;
    this.keys = 'place' in keys ? [keys] : keys;
    const keysMove = this.keys.some(({ place }) => place.kind !== 'range');
    this.flags = new Set(keysMove ? [...declaration.flags, 'movablekeys'] : declaration.flags);
    this.traits = traits ? new Set(traits) : NO_TRAITS;
    this.depth = this.name.includes('|') ? 2 : 1;
    this.writes = this.flags.has('write');
    this.grows = this.flags.has('denyoom');
    this.replicates = this.writes || this.traits.has('may replicate');
    this.isQueued = !this.traits.has('never queued');
    this.runsCommands = this.traits.has('runs the queue') || this.traits.has('runs a script');
  }

  get categories(): Category[] {
    const { flags } = this;
    const named: readonly Category[] = this.declaration.categories ?? GROUP_CATEGORIES[this.group];
    const implied: Partial<Record<Category, boolean>> = {
      read: flags.has('readonly') && !this.runsCommands,
      write: this.writes,
      pubsub: flags.has('pubsub'),
      admin: flags.has('admin'),
      dangerous: flags.has('admin'),
      fast: flags.has('fast'),
      slow: !flags.has('fast'),
      blocking: flags.has('blocking'),
    };
    return CATEGORIES.filter((category) => implied[category] || named.includes(category));
  }

  accepts(words: number): boolean {
    return this.arity >= 0 ? words === this.arity : words >= -this.arity;
  }

  effectsOf(request: Request, scripts: Scripting): Effects {
    return this.declaration.effectsOf?.(request, scripts) ?? this;
  }

  keysOf(request: Request): NamedKey[] {
    return (
      this.declaration.findKeys?.(request) ??
      this.keys.flatMap(({ use, place }) => keysAt(use, positionsOf(place, request)))
    );
  }
}

/** The commands, as a handler may look them up. */
export interface Catalog {
  /** Every command and subcommand. */
  readonly all: readonly CommandInfo[];
  /** Finds `name` or `container|subcommand`. */
  named(name: string): CommandInfo | undefined;
  /** The command or subcommand that a request names. */
  find(request: Request): CommandInfo | undefined;
}
