import type { Address } from '../memory/blocks';
import type { Heap, Structure } from '../memory/heap';
import { Table } from '../tables/table';
import { TIMED_HASH_FORM, TYPE_NAMES, type TypeName } from './data-type';
import { List } from './list';
import { ScoreTable } from './score-table';
import { Stream } from './streams/stream';
import { TimedHash } from './timed-hash';

type View = new (heap: Heap, address: Address) => Structure;

const VIEWS: Readonly<Record<Exclude<TypeName, 'string'>, View>> = {
  list: List,
  set: Table,
  zset: ScoreTable,
  hash: Table,
  stream: Stream,
};

/** A view of a collection that is not packed, for what can be done to any: copying, measuring and freeing. */
export function structureOf(type: number, heap: Heap, address: Address): Structure {
  if (type === TIMED_HASH_FORM) return new TimedHash(heap, address);
  return new VIEWS[TYPE_NAMES[type] as keyof typeof VIEWS](heap, address);
}
