import type { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import type { KeyEvent } from '../../store/keyspace/events';
import type { Visitor } from '../../store/types/members';
import { forEachAgainst, MAX_PACKED_BYTES } from '../../store/types/members';
import type { ReadonlySortedSet } from '../../store/types/sorted-set';
import { SORTED_SET } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import type { SliceList } from '../../support/bytes/slice-list';

export interface Scored {
  readonly member: Slice;
  score: number;
}

/** Members with their scores, to be visited in order. */
export interface Selected {
  readonly size: number;
  forEach(visit: Visitor<number>): void;
}

export const NONE: Selected = { size: 0, forEach() {} };

export function selectRange(set: ReadonlySortedSet, from: number, size: number, reverse: boolean): Selected {
  return { size, forEach: (visit) => set.range(from, from + size, visit, reverse) };
}

/** In the order of a sorted set. */
export function selectInOrder(found: SliceList): Selected {
  return {
    size: found.size,
    forEach(visit) {
      for (const index of found.order()) visit(found.at(index), found.score(index));
    },
  };
}

export function replyScored(reply: ReplyWriter, found: Selected, withScores: boolean): void {
  if (withScores) reply.pairs(found.size);
  else reply.array(found.size);
  found.forEach((member, score) => {
    if (withScores) reply.pair();
    reply.bulk(member);
    if (withScores) reply.double(score);
  });
}

/** What decides a result's encoding before it is filled. Clients can tell, since only the large one keeps a -0. */
type Foresight = 'size and members' | 'size' | 'nothing';

export function storeScored(
  db: Database,
  key: Slice,
  event: KeyEvent,
  found: Selected,
  foresight: Foresight = 'size and members',
): number {
  return db.rebuild(SORTED_SET, key, event, (set) => {
    if (foresight !== 'nothing') set.expect(found.size);
    if (foresight === 'size and members' && set.isPacked)
      found.forEach((member) => member.length > MAX_PACKED_BYTES && set.unpack());
    forEachAgainst(found, set, (member, score) => set.set(member, score));
  });
}
