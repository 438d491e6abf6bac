import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/keyspace/database';
import { Table } from '../../store/tables/table';
import { STRING_TYPE } from '../../store/types/data-type';
import { ScoreTable } from '../../store/types/score-table';
import type { Slice } from '../../support/bytes/slice';
import { parseInteger } from '../../support/numbers/integers';

const WORTH_PREFETCHING = 4;
const LONGEST_WORTH_HASHING = 256;
const FITS_IN_CACHE = 256 * 1024;
const GROUPS_WITH_MEMBERS: ReadonlySet<string | undefined> = new Set(['bitmap', 'hash', 'set', 'sorted-set']);

interface Sender {
  readonly db: Database;
  readonly lastCommand?: { readonly group: string };
}

function wordsAt(batch: readonly Request[], position: number): Slice[] {
  const words: Slice[] = [];
  for (const request of batch) {
    if (request.length > position && request[position].length < LONGEST_WORTH_HASHING) words.push(request[position]);
  }
  return words;
}

function bytesAddressed(batch: readonly Request[]): number[] {
  return batch.map((request) => {
    const bit = request.length > 2 ? parseInteger(request[2]) : undefined;
    return typeof bit === 'number' ? bit >>> 3 : 0;
  });
}

/**
 * Brings into the cache what a batch is likely to look up: its keys or, if it works on one large value,
 * the members or bits that it names. A wrong guess only wastes a hash.
 */
export function prefetch({ db, lastCommand }: Sender, batch: readonly Request[]): void {
  if (batch.length < WORTH_PREFETCHING || db.isEmpty) return;
  const { keyspace } = db;
  const [first] = batch;
  if (keyspace.table.isLarge) keyspace.table.prefetch(wordsAt(batch, 1));
  if (first.length < 3 || !GROUPS_WITH_MEMBERS.has(lastCommand?.group)) return;
  const entry = keyspace.table.find(first[1]);
  if (entry === 0 || keyspace.isFlat(entry)) return;
  if (keyspace.typeOf(entry) === STRING_TYPE) {
    const bitmap = keyspace.pagedString(entry);
    if (bitmap.length > FITS_IN_CACHE) keyspace.heap.arena.prefetched = bitmap.prefetch(bytesAddressed(batch));
    return;
  }
  const held = keyspace.structure(entry);
  if (held instanceof Table && held.isLarge) held.prefetch(wordsAt(batch, 2));
  else if (held instanceof ScoreTable && held.table.isLarge) held.table.prefetch(wordsAt(batch, first.length - 1));
}
