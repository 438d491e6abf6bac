import type { Word } from '../../contract/journal';
import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import type { WriteJournal } from './services';

/** The log on disk and the stream to replicas, when there are both. Each must hear of a write, though the other fails. */
export class TwoJournals implements WriteJournal {
  constructor(
    readonly first: WriteJournal,
    readonly second: WriteJournal,
  ) {}

  enter(db: Database): void {
    this.first.enter(db);
    this.second.enter(db);
  }

  instead(effect: readonly Word[]): void {
    this.#toBoth((log) => log.instead(effect));
  }

  record(request: Request): void {
    this.#toBoth((log) => log.record(request));
  }

  dropped(db: Database, key: Slice, fields?: readonly Slice[]): void {
    this.#toBoth((log) => log.dropped(db, key, fields));
  }

  commit(): void {
    this.#toBoth((log) => log.commit());
  }

  #toBoth(tell: (log: WriteJournal) => void): void {
    try {
      tell(this.first);
    } finally {
      tell(this.second);
    }
  }
}
