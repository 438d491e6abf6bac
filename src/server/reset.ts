import type { DataSnapshot, ResetControl } from '../contract/controls';
import { refusal } from '../contract/errors';
import { Input } from '../persistence/input';
import type { Persistence } from '../persistence/persistence';
import type { Scripts } from '../scripting/scripts';
import { Slice } from '../support/bytes/slice';
import { finish } from '../support/visiting';
import type { InnerClient } from './execution/inner-client';
import type { Services, WriteJournal } from './execution/services';

const LARGEST_REMEMBERED = 256 * 2 ** 20;
const TOO_MUCH_DATA = refusal(
  'The server started with over 256 MB of data, of which it has kept no copy to go back to',
);

const TOO_MUCH_FOR_BASELINE = refusal('A baseline can have at most 256 MB of data');
const ON_REPLICA = refusal("A replica's data can be replaced only through its primary");

// biome-ignore format: a plain list
interface Parts extends Pick<Services,
  | 'acl' | 'blocking' | 'clients' | 'clock' | 'configuration' | 'dispatcher' | 'faults' | 'pauses' | 'payloads'
  | 'replication' | 'shutdown' | 'slow' | 'status' | 'store' | 'applySettings' | 'resetStatistics'> {
  readonly persistence: Persistence;
  readonly scripts: Scripts;
  /** A client that has every command, under its own name. */
  newClient(): InnerClient;
  /** Listens again, if a fault has stopped that. */
  endOutage(): void;
}

interface Baseline {
  /** Each puts one part back as it was. */
  readonly restorers: readonly (() => void)[];
  /** Undefined on a replica. */
  readonly data: DataSnapshot | undefined;
}

function sliceOf({ buffer, byteOffset, length }: Uint8Array): Slice {
  return Slice.of(Buffer.from(buffer, byteOffset, length));
}

/** For tests: takes a whole server back to how it started, or its data back to a snapshot. */
export class Resetter implements ResetControl {
  readonly named = new Map<string, DataSnapshot>();
  readonly #server: Parts;
  /** Each puts one part back as it was at the start. */
  #restorers: readonly (() => void)[] = [];
  #loaded: Slice | 'nothing' | 'too much' = 'nothing';
  /** What takes the place of the start, once a test has set it. */
  #baseline: Baseline | undefined = undefined;

  constructor(server: Parts) {
    this.#server = server;
  }

  /** Takes the present state for the one to which `reset` returns. */
  remember(): void {
    const { acl, configuration, store, scripts, persistence } = this.#server;
    this.#restorers = [configuration.remember(), acl.remember()];
    if (store.meter.bytes > LARGEST_REMEMBERED) this.#loaded = 'too much';
    else if (scripts.libraries.size > 0 || store.databases.some((db) => !db.isEmpty))
      this.#loaded = persistence.image();
  }

  setBaseline(): void {
    const { acl, configuration, replication, store } = this.#server;
    if (store.meter.bytes > LARGEST_REMEMBERED) throw TOO_MUCH_FOR_BASELINE;
    const data = replication.isReplica ? undefined : this.snapshot();
    this.#baseline = { restorers: [configuration.remember(), acl.remember()], data };
  }

  dropBaseline(): void {
    this.#baseline = undefined;
  }

  reset(): void {
    const server = this.#server;
    const { pauses, clock, dispatcher, faults, scripts, slow } = server;
    const baseline = this.#baseline;
    const loaded = baseline ? 'nothing' : this.#loaded;
    if (loaded === 'too much') throw TOO_MUCH_DATA;
    faults.clear();
    const endHolds = (): void => {
      server.shutdown.abort();
      if (server.replication.failover.isActive) server.replication.failover.abort();
    };
    // What was held back belongs to the test that has ended, so it must not write into the next.
    dispatcher.interlude(() => pauses.runPostponed(endHolds));
    server.endOutage();
    for (const restore of baseline?.restorers ?? this.#restorers) restore();
    server.applySettings();
    clock.reset();
    for (const session of server.clients.values()) session.lastActive = clock.now();
    scripts.retireScripts();
    // A replica's data is its primary's.
    if (!server.replication.isReplica) {
      if (baseline?.data) this.restore(baseline.data);
      else dispatcher.runOutsideCommand(() => this.#replaceData(loaded === 'nothing' ? undefined : loaded, 0));
    }
    slow.clear();
    server.resetStatistics();
  }

  /** FLUSHALL, from outside any connection. */
  flush(): void {
    const { dispatcher, replication } = this.#server;
    if (replication.isReplica) throw ON_REPLICA;
    dispatcher.runOutsideCommand(() => this.#run('flushall'));
  }

  snapshot(): DataSnapshot {
    const { dispatcher, persistence, scripts, store } = this.#server;
    dispatcher.readClock();
    const sources = scripts.sources.map((source) => new Uint8Array(source.view()));
    return { image: new Uint8Array(persistence.image().view()), takenAt: store.now, scripts: sources };
  }

  /** Each key gets the lifetime that it had left, or a seed would run out in the course of a suite. */
  restore({ image, takenAt, scripts: sources }: DataSnapshot): void {
    const { clock, dispatcher, replication, scripts } = this.#server;
    if (replication.isReplica) throw ON_REPLICA;
    dispatcher.runOutsideCommand(() => this.#replaceData(sliceOf(image), clock.now() - takenAt));
    for (const source of sources) scripts.load(sliceOf(source), () => {});
  }

  #replaceData(image: Slice | undefined, timeShift: number): void {
    const { blocking, persistence } = this.#server;
    const { journal } = this.#server.status;
    const replacement = image && persistence.replacement();
    try {
      if (image && replacement) finish(replacement.load(new Input(image), timeShift));
      this.#run('flushall');
      if (this.#server.scripts.libraries.size > 0) this.#run('function', 'flush');
      replacement?.install();
    } finally {
      replacement?.discard();
    }
    if (image && journal) this.#journalData(journal);
    blocking.overlookMissingKeys();
  }

  #journalData(journal: WriteJournal): void {
    const { store, scripts, payloads } = this.#server;
    for (const { source } of scripts.libraries.values()) journal.instead(['FUNCTION', 'LOAD', source]);
    for (const db of store.databases.filter(({ isEmpty }) => !isEmpty)) {
      const { keyspace } = db;
      journal.enter(db);
      keyspace.table.index.forEach((entry) => {
        const [key, deadline] = [keyspace.table.key(entry), keyspace.deadline(entry) ?? 0];
        journal.instead(['RESTORE', key, deadline, payloads.dump(db, entry), 'ABSTTL']);
      });
    }
  }

  #run(...words: string[]): void {
    this.#server.newClient().replay(words.map(Slice.ofText));
  }
}
