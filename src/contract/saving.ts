import type { Database } from '../store/keyspace/database';
import type { Entry } from '../store/types/data-type';
import type { Slice } from '../support/bytes/slice';
import type { InfoFields } from './monitoring';

export interface Saving {
  /** In seconds since 1970. */
  readonly lastSaveTime: number;
  save(): void;
  /** A snapshot cannot start in the middle of a transaction, so there it starts `later`. */
  saveInBackground(when: 'now' | 'when free' | 'later'): 'started' | 'scheduled';
  rewriteAof(when: 'when free' | 'later'): 'started' | 'scheduled';
  /** Whether the AOF on disk has every change so far. With `force` it is first synced, if it can be. */
  isAofSynced(force: boolean): boolean;
  info(): InfoFields;
}

/** What DUMP and FUNCTION DUMP give, and their RESTOREs take. */
export interface Dumping {
  dump(db: Database, entry: Entry): Slice;
  /** Checks a payload whole, and only then stores it under `key`. With no key it only checks. */
  restore(db: Database, key: Slice | undefined, payload: Slice): void;
  dumpLibraries(libraries: Iterable<{ readonly source: Slice }>): Slice;
  /** The source of each library in a payload of FUNCTION DUMP. */
  librariesIn(payload: Slice): Slice[];
}
