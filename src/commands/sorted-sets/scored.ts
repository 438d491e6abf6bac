import type { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/database';
import type { KeyEvent } from '../../store/events';
import { MAX_PACKED_BYTES, MAX_PACKED_MEMBERS } from '../../store/types/members';
import { SORTED_SET, type SortedSet } from '../../store/types/sorted-set';
import type { Slice } from '../../support/slice';

export interface Scored {
  readonly member: Slice;
  score: number;
}

export function scoredRange(set: SortedSet, from: number, to: number, reverse: boolean): Scored[] {
  const found: Scored[] = [];
  set.range(from, to, (member, score) => found.push({ member, score }));
  return reverse ? found.reverse() : found;
}

export function replyScored(reply: ReplyWriter, found: readonly Scored[], withScores: boolean): void {
  if (withScores) reply.pairs(found.length);
  else reply.array(found.length);
  for (const { member, score } of found) {
    if (withScores) reply.pair();
    reply.bulk(member);
    if (withScores) reply.double(score);
  }
}

export function storeScored(db: Database, key: Slice, event: KeyEvent, found: readonly Scored[]): void {
  db.rebuild(SORTED_SET, key, event, found.length, (set) => {
    if (found.length > MAX_PACKED_MEMBERS || found.some(({ member }) => member.length > MAX_PACKED_BYTES)) set.unpack();
    for (const { member, score } of found) set.set(member, score);
  });
}
