import type { Slice } from '../../support/bytes/slice';
import { STOP } from '../../support/visiting';

/** Redis's default limits for its packed forms. Keeping to them keeps the order that Redis shows. */
export const MAX_PACKED_BYTES = 64;
export const MAX_PACKED_MEMBERS = 128;
export const MAX_PACKED_FIELDS = 512;
export const MAX_PACKED_INTEGERS = 512;

/** In a walk over all members or a range, it may return `STOP`. */
export type Visitor<Value> = (member: Slice, value: Value) => unknown;

/** A collection in which one command looks up many members. */
export interface Probed {
  /** Whether those lookups would miss the cache. */
  readonly isVast: boolean;
  prefetch(members: readonly Slice[]): void;
}

/** What hashes, sets and sorted sets have in common. A visitor must not change the collection. */
export interface ReadonlyMembers<Value> extends Probed {
  readonly size: number;
  readonly isPacked: boolean;
  get(member: Slice): Value | undefined;
  forEach(visit: Visitor<Value>): void;
  /** Visits about `count` members and returns the next cursor. A packed collection is visited whole. */
  scan(cursor: number, count: number, visit: Visitor<Value>): number;
  visitRandom(visit: Visitor<Value>): void;
}

export interface Members<Value> extends ReadonlyMembers<Value> {
  delete(member: Slice): boolean;
}

const LOOK_AHEAD = 32;

/**
 * Passes the members from `feed` to `visit`, which looks each up in `probed`. If that is vast, they are prefetched in
 * batches so that the cache misses overlap.
 */
export function feedAgainst<Value>(
  probed: Probed | undefined,
  feed: (add: Visitor<Value>) => void,
  visit: Visitor<Value>,
): void {
  if (!probed?.isVast) {
    feed(visit);
    return;
  }
  const members = new Array<Slice>(LOOK_AHEAD);
  const values = new Array<Value>(LOOK_AHEAD);
  let count = 0;
  const flush = (batch: readonly Slice[]): unknown => {
    count = 0;
    probed.prefetch(batch);
    for (let i = 0; i < batch.length; i++) if (visit(batch[i], values[i]) === STOP) return STOP;
    return undefined;
  };
  feed((member, value) => {
    members[count] = member;
    values[count] = value;
    return ++count === LOOK_AHEAD && flush(members);
  });
  flush(members.slice(0, count));
}

/** Visits the members of `source`, each of which `visit` looks up in `probed`. */
export function forEachAgainst<Value>(
  source: Pick<Members<Value>, 'forEach' | 'size'> | undefined,
  probed: Probed | undefined,
  visit: Visitor<Value>,
): void {
  if (source) feedAgainst(source.size > LOOK_AHEAD ? probed : undefined, (add) => source.forEach(add), visit);
}
