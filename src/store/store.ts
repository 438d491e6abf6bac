import { withCells } from '../support/bytes/slice';
import { MAX_INTEGER_BYTES } from '../support/numbers/integers';
import { PAGE_BYTES } from './bits/page-size';
import { StringPool } from './bits/string-pool';
import { Compaction } from './compaction';
import { Database, KeyCounters, type SharedState, type StoreObserver } from './keyspace/database';
import type { Keyspace } from './keyspace/keyspace';
import { type AccessSettings, AccessTracker } from './keyspace/lru';
import type { Arena } from './memory/arena';
import { Meter } from './memory/meter';

const WORTH_COLLECTING = 16 * 1024 * 1024;
const WORTH_REVIEWING = 32 * 2 ** 20;
/** Above this `maxmemory` the databases do not share an arena, since one arena holds at most 16 GiB. */
const LARGEST_SHARED_LIMIT = 4 * 2 ** 30;

interface StoreSettings extends AccessSettings {
  readonly databases: number;
  readonly maxmemory: number;
}

function keyspacesOf(databases: readonly Database[]): Keyspace[] {
  return databases.filter((db) => db.isInUse).map(({ keyspace }) => keyspace);
}

const UNOBSERVED: StoreObserver = {
  wantsFields: false,
  changed() {},
  noticed() {},
  droppingFields() {},
  replacing() {},
  replaced() {},
};

/** All of one server's data. */
export class Store implements SharedState {
  now = 0;
  isReplaying = false;
  keepsExpired = false;
  changes = 0;
  counters = new KeyCounters();
  /** Where the digits of a counter or a stream ID are written, to be used at once. */
  readonly scratch: Buffer = withCells(Buffer.alloc(2 * MAX_INTEGER_BYTES));
  readonly meter = new Meter();
  readonly pages: StringPool = new StringPool(this.meter);
  readonly accesses: AccessTracker;
  readonly databases: readonly Database[];
  readonly #settings: StoreSettings;
  readonly #compactions = new WeakMap<Arena, Compaction>();

  constructor(
    settings: StoreSettings,
    readonly observer: StoreObserver,
  ) {
    this.#settings = settings;
    this.accesses = new AccessTracker(settings);
    this.databases = Array.from({ length: settings.databases }, (_, index) => new Database(index, this));
  }

  /**
   * Under `maxmemory` the databases share an arena, so that what is evicted from one makes room for another.
   * Otherwise each has its own, which a flush can drop whole.
   */
  sharedArena(databases: readonly Database[] = this.databases): Arena | undefined {
    const { maxmemory } = this.#settings;
    if (maxmemory === 0 || maxmemory > LARGEST_SHARED_LIMIT) return undefined;
    return databases.find((db) => db.isInUse)?.keyspace.heap.arena;
  }

  /** To be called when `maxmemory` may have been set, so that empty databases come to share an arena. */
  applySettings(): void {
    if (this.#settings.maxmemory > 0) for (const db of this.databases) db.releaseIfEmpty();
  }

  flush(): void {
    for (const db of this.databases) db.flush();
  }

  /** Empty databases to load into. Nothing in them expires, and nobody is told of it. */
  spareDatabases(): Database[] {
    const { now, meter, pages, accesses } = this;
    const shared = {
      now,
      meter,
      pages,
      accesses,
      isReplaying: true,
      keepsExpired: false,
      changes: 0,
      observer: UNOBSERVED,
    };
    const state = { ...shared, counters: new KeyCounters(), sharedArena: () => this.sharedArena(spares) };
    const spares: Database[] = this.databases.map(({ index }) => new Database(index, state));
    return spares;
  }

  /** Drops every key, and takes over those of the spare databases. */
  replaceWith(spares: readonly Database[]): void {
    this.flush();
    for (const db of this.databases) if (!spares[db.index].isEmpty) db.swap(spares[db.index]);
  }

  /** Frees expired keys and fields. Returns false if `shouldStop` cut it short. */
  sweep(shouldStop: () => boolean): boolean {
    return this.databases.every((db) => {
      if (db.isEmpty) return true;
      const { deadlines, fieldSchedule, table } = db.keyspace;
      while (fieldSchedule.earliest < this.now) {
        if (shouldStop()) return false;
        db.fieldExpiry.drop(fieldSchedule.first);
      }
      return deadlines.sweep(this.now, (entry) => db.drop(entry, table.key(entry), 'expired'), shouldStop);
    });
  }

  /** Builds old results of BITOP, frees deleted values, and compacts. Returns false if `shouldStop` cut it short. */
  tidy(shouldStop: () => boolean): boolean {
    const { recipes, dense } = this.pages;
    while (recipes.step() || dense.step()) if (shouldStop()) return false;
    for (const arena of this.arenas.keys()) {
      while (arena.disposals.step() || this.#compactions.get(arena)?.step()) if (shouldStop()) return false;
    }
    return true;
  }

  /** The databases' arenas, each with the keyspaces in it. */
  get arenas(): Map<Arena, Keyspace[]> {
    const arenas = new Map<Arena, Keyspace[]>();
    for (const keyspace of keyspacesOf(this.databases)) {
      const { arena } = keyspace.heap;
      if (!arenas.get(arena)?.push(keyspace)) arenas.set(arena, [keyspace]);
    }
    return arenas;
  }

  /** The bytes that were obtained from the OS for data, and are free now. */
  get gapBytes(): number {
    const { heap, dense } = this.pages;
    return [...this.arenas.keys(), heap.arena].reduce(
      (sum, { gapBytes }) => sum + gapBytes,
      dense.vacantCount * PAGE_BYTES,
    );
  }

  /** Frees at once all that cron would free in steps. */
  purge(): void {
    while (this.pages.recipes.step(true));
    for (const arena of [...this.arenas.keys(), this.pages.heap.arena]) {
      while (arena.disposals.step());
      arena.trim();
    }
    this.returnMemory();
  }

  /** Called about once a second. */
  review(): void {
    this.pages.recipes.review();
    this.pages.dense.review();
    for (const [arena, keyspaces] of this.arenas) {
      if (arena.capacity < WORTH_REVIEWING) continue;
      const compaction = this.#compactions.get(arena) ?? new Compaction(arena);
      this.#compactions.set(arena, compaction);
      compaction.review(keyspaces);
    }
  }

  /**
   * Prompts a garbage collection, since buffers go back to the OS only then, and an idle server causes none. Allocating
   * a large buffer does it, and costs no memory because the buffer is never touched.
   */
  returnMemory(): void {
    this.pages.trim();
    const { meter } = this;
    const abandoned = meter.abandoned + meter.background.abandoned;
    if (abandoned < WORTH_COLLECTING) return;
    const bytes = Math.min(abandoned, 2 ** 30) + 8 * WORTH_COLLECTING;
    meter.abandoned = meter.background.abandoned = 0;
    try {
      new ArrayBuffer(bytes);
    } catch {
      // V8 collects before it gives up on an allocation, so the purpose is served.
    }
  }
}
