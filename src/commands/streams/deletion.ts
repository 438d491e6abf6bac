import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { STREAM } from '../../store/types/streams/stream';
import type { Slice } from '../../support/bytes/slice';
import { OpenGroup } from './membership';
import { toId } from './notation';
import type { ReferencePolicy } from './references';
import { applyPolicy, POLICY_SYNTAX, takePolicy } from './references';

const MISSING = -1;
const DELETED = 1;
const STILL_AWAITED = 2;
const IDS_SYNTAX = `${POLICY_SYNTAX} IDS numids id...`;

export const xdel = command({
  name: 'xdel',
  summary: 'Removes entries from a stream.',
  since: '5.0.0',
  syntax: 'key id...',
  arity: -3,
  flags: ['write', 'fast'],
  keys: oneKey('RW delete'),
  run({ db, args, reply }) {
    const key = args.next();
    const stream = db.getForWrite(STREAM, key);
    if (!stream) return reply.integer(0);
    const ids = args.rest().map((text) => toId(text));
    const removed = ids.filter((id) => stream.delete(id)).length;
    if (removed > 0) db.changed(key, 'xdel');
    reply.integer(removed);
  },
});

function readIds(context: Context): [policy: ReferencePolicy, ids: Slice[]] {
  const { args } = context;
  let policy: ReferencePolicy | undefined;
  let ids: Slice[] | undefined;
  while (args.remaining > 0) {
    if (args.take('ids', 1)) {
      const count = args.atLeast(1, refusal('Number of IDs must be a positive integer'));
      if (count > args.remaining) throw refusal('The `numids` parameter must match the number of arguments');
      ids = args.several(count);
    } else {
      policy = policy ? undefined : takePolicy(context);
      if (!policy) throw errors.syntax;
    }
  }
  if (!ids) throw refusal('IDS option is required');
  return [policy ?? 'keepref', ids];
}

/** With a group, each entry is first acknowledged there, and is left alone if it was not pending. */
function deleteEach(context: Context, key: Slice, groupName: Slice | undefined): void {
  const { db, reply, journal } = context;
  const stream = db.getForWrite(STREAM, key);
  const group = groupName && stream?.group(groupName);
  const [policy, words] = readIds(context);
  if (!stream || (groupName && !group)) {
    reply.value(words.map(() => MISSING));
    return;
  }
  const { size } = stream;
  const outcomes = words
    .map((word) => toId(word))
    .map((id) => {
      if (group) {
        const delivery = group.pending.find(id);
        if (!delivery) return MISSING;
        new OpenGroup(context, key, stream, group).abandon(delivery);
      }
      if (!applyPolicy(context, key, stream, id, policy)) return STILL_AWAITED;
      const wasThere = stream.delete(id);
      if (wasThere) journal?.instead(['XDEL', key, `${id}`]);
      return wasThere || group ? DELETED : MISSING;
    });
  if (stream.size < size) db.changed(key, 'xdel');
  reply.value(outcomes);
}

export const xdelex = command({
  name: 'xdelex',
  summary: 'Removes entries from a stream, minding the groups that have them pending.',
  since: '8.2.0',
  syntax: `key ${IDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW delete'),
  run: (context) => deleteEach(context, context.args.next(), undefined),
});

export const xackdel = command({
  name: 'xackdel',
  summary: 'Acknowledges pending entries, and removes them from the stream.',
  since: '8.2.0',
  syntax: `key group ${IDS_SYNTAX}`,
  arity: -6,
  flags: ['write', 'fast'],
  keys: oneKey('RW update delete'),
  run: (context) => deleteEach(context, context.args.next(), context.args.next()),
});
