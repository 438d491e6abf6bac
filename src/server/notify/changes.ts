import type { PubSubControl } from '../../contract/pubsub';
import type { Settings } from '../../settings/table';
import type { Database, StoreObserver } from '../../store/keyspace/database';
import type { KeyEvent } from '../../store/keyspace/events';
import type { Slice } from '../../support/bytes/slice';
import type { Blocking } from './blocking';
import { type Interest, KeyRegistry } from './key-registry';
import { notify, SUBKEY_LETTERS } from './keyspace-events';
import type { TrackingTable } from './tracking';
import type { Watch } from './watch';

/** As in Redis, WATCH sees neither a stream's bookkeeping nor mere padding. */
const UNSEEN_BY_WATCH = /^(xgroup-|xsetid|idmp|padded)/;

const UNASKED: readonly KeyEvent[] = ['expired', 'hexpired', 'evicted'];

function trip(interest: Interest<Watch>, byExpiry = false): void {
  for (const watch of interest.members) if (!(byExpiry && watch.arrivedExpired.has(interest))) watch.tripped = true;
}

interface Journaled {
  /** Told of keys, or of some of their fields, that went without a command asking. */
  readonly journal: { dropped(db: Database, key: Slice, fields?: readonly Slice[]): void } | undefined;
}

/** Passes the store's notices of change on to WATCH, blocked clients, tracking, keyspace events and the journal. */
export class Changes implements StoreObserver {
  readonly watches = new KeyRegistry<Watch>();
  readonly #status: Journaled;
  readonly #settings: Settings;
  readonly #blocking: Blocking;
  readonly #pubsub: PubSubControl;
  readonly #tracker: TrackingTable;

  constructor(
    settings: Settings,
    blocking: Blocking,
    pubsub: PubSubControl,
    tracker: TrackingTable,
    status: Journaled,
  ) {
    this.#status = status;
    this.#tracker = tracker;
    this.#settings = settings;
    this.#blocking = blocking;
    this.#pubsub = pubsub;
  }

  get wantsFields(): boolean {
    const letters = this.#settings.notifyKeyspaceEvents;
    return letters.length > 0 && SUBKEY_LETTERS.test(letters);
  }

  changed(db: Database, key: Slice, event: KeyEvent, fields?: readonly Slice[]): void {
    if (this.watches.bytes > 0) this.#tripWatches(db, key, event);
    this.#blocking.keyChanged(db, key);
    if (this.#tracker.isActive) this.#tracker.changed(key, !UNASKED.includes(event));
    if (event === 'expired' || event === 'evicted') this.#status.journal?.dropped(db, key);
    this.noticed(db, key, event, fields);
  }

  noticed(db: Database, key: Slice, event: KeyEvent, fields?: readonly Slice[]): void {
    const letters = this.#settings.notifyKeyspaceEvents;
    if (letters.length > 0) notify(this.#pubsub, letters, db.index, key, event, fields);
  }

  droppingFields(db: Database, key: Slice, fields: readonly Slice[] | undefined): void {
    this.#status.journal?.dropped(db, key, fields);
  }

  replacing(db: Database): void {
    if (this.#tracker.isActive) this.#tracker.flushed();
    for (const interest of this.watches.within(db)) {
      if (!db.isEmpty && db.keyspace.table.find(interest.key) !== 0) trip(interest);
    }
  }

  replaced(db: Database, now: number): void {
    for (const interest of this.watches.within(db)) {
      const entry = db.isEmpty ? 0 : db.keyspace.table.find(interest.key);
      if (entry === 0) continue;
      if (!db.keyspace.isDue(entry, now)) trip(interest);
      for (const watch of interest.members) watch.arrivedExpired.add(interest);
    }
    this.#blocking.databaseChanged(db);
  }

  #tripWatches(db: Database, key: Slice, event: KeyEvent): void {
    const watched = this.watches.find(db, key);
    if (watched && !UNSEEN_BY_WATCH.test(event)) trip(watched, event === 'expired');
  }
}
