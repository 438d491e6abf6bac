import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import type { ReadonlyStream } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import type { StreamEntry } from '../../store/types/streams/stream-node';
import type { Slice } from '../../support/bytes/slice';
import { type Int, toInt, UINT64_MAX } from '../../support/numbers/integers';

export const BAD_ID = refusal('Invalid stream ID specified as stream command argument');
const ID_PATTERN = /^\s*\+?(\d+)(?:-\s*\+?(\d+))?$/;
const LONGEST_ID = 127;

function toPart(digits: string): Int {
  return digits.length < 16 ? Number(digits) : toInt(BigInt(digits));
}

/** Reads `time-sequence`, or `time` alone, which gets `sequence`. */
export function parseId(text: Slice, sequence: Int = 0): StreamId | undefined {
  const match = text.length > LONGEST_ID ? null : ID_PATTERN.exec(text.text());
  if (!match) return undefined;
  const id = new StreamId(toPart(match[1]), match[2] === undefined ? sequence : toPart(match[2]));
  return id.time > UINT64_MAX || id.sequence > UINT64_MAX ? undefined : id;
}

export function toId(text: Slice, sequence: Int = 0): StreamId {
  const id = parseId(text, sequence);
  if (!id) throw BAD_ID;
  return id;
}

/** As `toId`, and also `-` and `+` for the least and greatest. */
export function toIdOrExtreme(text: Slice, sequence: Int = 0): StreamId {
  return text.spells('-') ? StreamId.MIN : text.spells('+') ? StreamId.MAX : toId(text, sequence);
}

/** One end of a range. A leading `(` leaves the ID itself out. */
export function toBound(text: Slice, end: 'start' | 'end'): StreamId {
  const sequence = end === 'start' ? 0 : UINT64_MAX;
  if (text.length < 2 || text.text(1) !== '(') return toIdOrExtreme(text, sequence);
  const excluded = toId(text.range(1, text.length), sequence);
  const id = end === 'start' ? excluded.next() : excluded.previous();
  if (!id) throw refusal(`invalid ${end} ID for the interval`);
  return id;
}

export function replyId({ reply, server }: Context, id: StreamId): void {
  reply.bulk(id.spell(server.store.scratch));
}

/** The caller writes any `extra` elements. */
export function replyEntry(context: Context, entry: StreamEntry, extra = 0): void {
  const { reply } = context;
  reply.array(2 + extra);
  replyId(context, entry.id);
  reply.array(2 * entry.fieldCount);
  entry.forEachWord((word) => reply.bulk(word));
}

/** Up to `limit` entries from `first` to `last`, both included, as an array. Returns how many. */
export function replyEntries(
  context: Context,
  { entries }: ReadonlyStream,
  first: StreamId,
  last: StreamId,
  limit: number,
  reverse = false,
): number {
  return context.reply.arrayOf(() =>
    entries.forEach(first, last, limit, (entry) => replyEntry(context, entry), reverse),
  );
}
