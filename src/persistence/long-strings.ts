import { HANDLE_ROOM, type Keyspace } from '../store/keyspace/keyspace';
import { type Entry, STRING_TYPE } from '../store/types/data-type';

const KEYS_PER_SCAN = 16;

/**
 * The paged strings of one keyspace that a snapshot has yet to write. There may be millions, so they are listed off the
 * JavaScript heap, in a keyspace of their own. A string is listed by its key alone until it is about to change.
 */
export class LongStrings {
  constructor(
    readonly source: Keyspace,
    readonly list: Keyspace,
  ) {}

  note(entry: Entry): Entry {
    const key = this.source.table.key(entry);
    return this.list.table.find(key) || this.list.add(key, HANDLE_ROOM, 0, true);
  }

  /** Keeps the string and its deadline as they are now. */
  freeze(entry: Entry): void {
    const { source, list } = this;
    const listed = this.note(entry);
    list.hold(listed, { type: STRING_TYPE, address: source.pagedString(entry).freeze().address, isPacked: false });
    const deadline = source.deadline(entry);
    if (deadline !== undefined) list.setDeadline(listed, deadline);
  }

  /** Yields each entry of `list`, and then frees it. A string that has not changed yet is frozen first. */
  *drain(): Generator<Entry> {
    const { source, list } = this;
    let cursor = 0;
    do {
      const entries: Entry[] = [];
      cursor = list.table.index.scan(cursor, KEYS_PER_SCAN, (entry) => entries.push(entry));
      for (const listed of entries) {
        const key = list.table.key(listed);
        const unchanged = list.isFlat(listed) ? source.table.find(key) : 0;
        if (unchanged !== 0) source.preserve(unchanged);
        yield listed;
        list.remove(listed, key);
      }
    } while (cursor !== 0);
  }
}
