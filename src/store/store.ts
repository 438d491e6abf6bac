import { MAX_INTEGER_BYTES } from '../support/integers';
import { withWords } from '../support/slice';
import { type AccessSettings, AccessTracker } from './access';
import { PagePool } from './bits/page-pool';
import { PAGE_BYTES } from './bits/page-size';
import { Database, KeyCounters, type SharedState, type StoreObserver } from './database';
import { type Heap, Meter } from './heap';

const WORTH_COLLECTING = 16 * 1024 * 1024;

const UNOBSERVED: StoreObserver = { changed() {}, noticed() {}, droppingFields() {}, replacing() {}, replaced() {} };

/** All of one server's data. */
export class Store implements SharedState {
  now = 0;
  loading = false;
  keepsExpired = false;
  changes = 0;
  counters = new KeyCounters();
  /** Where the digits of a counter or a stream ID are written, to be used at once. */
  readonly scratch: Buffer = withWords(Buffer.alloc(2 * MAX_INTEGER_BYTES));
  readonly meter = new Meter();
  readonly pages: PagePool = new PagePool(this.meter);
  readonly accesses: AccessTracker;
  readonly databases: readonly Database[];

  constructor(
    settings: AccessSettings & { readonly databases: number },
    readonly observer: StoreObserver,
  ) {
    this.accesses = new AccessTracker(settings);
    this.databases = Array.from({ length: settings.databases }, (_, index) => new Database(index, this));
  }

  flush(): void {
    for (const db of this.databases) db.flush(false);
  }

  /** Empty databases to load into. Nothing in them expires, and nobody is told of it. */
  spareDatabases(): Database[] {
    const { now, meter, pages, accesses } = this;
    const shared = {
      now,
      meter,
      pages,
      accesses,
      loading: true,
      keepsExpired: false,
      changes: 0,
      observer: UNOBSERVED,
    };
    const state = { ...shared, counters: new KeyCounters() };
    return this.databases.map(({ index }) => new Database(index, state));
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
    while (this.pages.recipes.step()) if (shouldStop()) return false;
    return this.databases.every((db) => {
      while (db.tidy()) if (shouldStop()) return false;
      return true;
    });
  }

  *heaps(): Iterable<[name: string, heap: Heap]> {
    for (const db of this.databases) if (db.isInUse) yield [`db${db.index}`, db.keyspace.heap];
    yield ['sparse pages', this.pages.heap];
  }

  /** What has been obtained for data, and is free. */
  get gapBytes(): number {
    return [...this.heaps()].reduce((sum, [, heap]) => sum + heap.gapBytes, this.pages.dense.vacantCount * PAGE_BYTES);
  }

  /** Frees now what would be freed in time. */
  purge(): void {
    while (this.pages.recipes.step(true));
    for (const [, heap] of this.heaps()) {
      while (heap.disposals.step());
      heap.trim();
    }
    this.returnMemory();
  }

  /** Called about once a second. */
  review(): void {
    this.pages.recipes.review();
    for (const db of this.databases) db.reviewMemory();
  }

  /**
   * Buffers go back to the system only when the collector runs, and an idle server gives it no reason to.
   * A large buffer that is never touched costs no memory, but counts as a reason.
   */
  returnMemory(): void {
    this.pages.trim();
    if (this.meter.abandoned < WORTH_COLLECTING) return;
    const bytes = Math.min(this.meter.abandoned, 2 ** 30) + 8 * WORTH_COLLECTING;
    this.meter.abandoned = 0;
    try {
      new ArrayBuffer(bytes);
    } catch {
      // V8 collects before it gives up on an allocation, so the purpose is served.
    }
  }
}
