import { toIntegerBetween } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal, shown } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import type { StreamId } from '../../store/types/streams/stream-id';
import type { Slice } from '../../support/bytes/slice';
import { add, INT64_MAX, type Int } from '../../support/numbers/integers';
import { OpenGroup } from './membership';
import { toId } from './notation';

/** What each mode makes of an entry's count of deliveries. */
const MODES: ReadonlyMap<string, (count: Int) => Int> = new Map<string, (count: Int) => Int>([
  ['silent', (count) => (count > 0 ? add(count, -1) : 0)],
  ['fail', (count) => count],
  ['fatal', () => INT64_MAX],
]);

function readOptions({ args }: Context): { ids: StreamId[]; count: Int | undefined; forces: boolean } {
  let ids: Slice[] | undefined;
  let count: Int | undefined;
  let forces = false;
  while (args.remaining > 0) {
    if (args.take('force')) {
      forces = true;
    } else if (args.take('ids', 1)) {
      const length = toIntegerBetween(args.next(), 1, 2 ** 31 - 1, refusal('numids must be a positive integer'));
      if (length > args.remaining) throw refusal("number of IDs doesn't match numids");
      ids = args.several(length);
    } else if (args.take('retrycount', 1)) {
      count = args.exactInteger();
      if (count < 0) throw refusal('Invalid RETRYCOUNT value, must be >= 0');
    } else {
      throw refusal(`Unrecognized XNACK option '${shown(args.next())}'`);
    }
  }
  if (!ids) throw refusal('syntax error, expected IDS keyword');
  return { ids: ids.map((text) => toId(text)), count, forces };
}

export const xnack = command({
  name: 'xnack',
  summary: 'Releases pending entries, so that any consumer may claim them at once.',
  since: '8.8.0',
  syntax: 'key group (SILENT|FAIL|FATAL) IDS numids id... [RETRYCOUNT count] [FORCE]',
  arity: -7,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply } = context;
    const { key, stream, group } = OpenGroup.at(context, args.next(), args.next());
    const recount = MODES.get(args.keyword());
    if (!recount) throw refusal('mode must be SILENT, FAIL, or FATAL');
    const { ids, count, forces } = readOptions(context);
    let released = 0;
    for (const id of ids) {
      const known = group.pending.find(id);
      if (!known && !(forces && stream.entries.find(id))) continue;
      group.releaseEntry(id, count ?? recount(known?.count ?? 0));
      db.changed(key, 'xgroup-progress');
      released++;
    }
    reply.integer(released);
  },
});
