import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { STREAM, type Stream } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import type { Int } from '../../support/numbers/integers';
import { createStream, type Idempotence, iidOf, remember, repeatOf, takeIdempotence } from './idempotence';
import { BAD_ID, replyEntries, replyId, toBound, toId } from './notation';
import { POLICY_SYNTAX } from './references';
import { TRIM_SYNTAX, Trimming } from './trimming';

const NOT_NEWER = refusal('The ID specified in XADD is equal or smaller than the target stream top item');

/** A whole ID, a time whose sequence number is to be chosen, or undefined for `*`. */
function toWantedId({ args, version }: Context): StreamId | Int | undefined {
  const text = args.next();
  if (text.spells('*')) return undefined;
  if (!version.offers(7, 0) || text.length < 2 || !text.range(text.length - 2, text.length).spells('-*'))
    return toId(text);
  const time = text.range(0, text.length - 2);
  if (time.text(128).includes('-')) throw BAD_ID;
  return toId(time).time;
}

/** What XADD's words before the fields ask for. */
interface Addition {
  readonly wanted: StreamId | Int | undefined;
  readonly trimming: Trimming | undefined;
  readonly creates: boolean;
  readonly idempotence: Idempotence | undefined;
}

const PLAIN_ADDITION: Addition = { wanted: undefined, trimming: undefined, creates: true, idempotence: undefined };

function readAddition(context: Context): Addition {
  const { args, server, version } = context;
  const trimming = new Trimming();
  let creates = true;
  let idempotence: Idempotence | undefined;
  while (args.remaining > 0 && !args.all[args.position].spells('*')) {
    const taken = version.offers(8, 6) ? takeIdempotence(args, idempotence) : undefined;
    if (taken) idempotence = taken;
    else if (args.take('nomkstream')) creates = false;
    else if (!trimming.take(context)) break;
  }
  const wanted = args.remaining > 0 ? toWantedId(context) : undefined;
  if (idempotence && wanted !== undefined && !server.store.isReplaying)
    throw refusal('syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs');
  trimming.check(context, false);
  return { wanted, trimming, creates, idempotence };
}

function chooseId(wanted: StreamId | Int | undefined, last: StreamId, now: number): StreamId {
  const following = last.next();
  if (!following) throw refusal('The stream has exhausted the last possible ID, unable to add more items');
  if (wanted === undefined) return now > last.time ? new StreamId(now, 0) : following;
  const id = wanted instanceof StreamId ? wanted : wanted === following.time ? following : new StreamId(wanted, 0);
  if (id.compare(last) <= 0) throw NOT_NEWER;
  return id;
}

/** A replay knows a repeat by its ID, which is missing or taken, and not by the records that it happens to have. */
function mayRepeat({ server }: Context, stream: Stream, wanted: StreamId | Int | undefined): boolean {
  return !server.store.isReplaying || !(wanted instanceof StreamId) || wanted.compare(stream.lastId) <= 0;
}

export const xadd = command({
  name: 'xadd',
  summary: 'Adds an entry to a stream.',
  since: '5.0.0',
  syntax: `key [NOMKSTREAM] ${POLICY_SYNTAX} [IDMPAUTO pid|IDMP pid iid] [${TRIM_SYNTAX}] (*|id) (field value)...`,
  arity: -5,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  tips: TIPS.varies,
  run(context) {
    const { db, args, reply, now, server, journal } = context;
    const key = args.next();
    const { wanted, trimming, creates, idempotence } = args.take('*') ? PLAIN_ADDITION : readAddition(context);
    if (args.remaining < 2 || args.remaining % 2 !== 0) throw errors.arity('xadd');
    if (wanted instanceof StreamId && wanted.isZero) throw refusal('The ID specified in XADD must be greater than 0-0');
    const stream = db.getForWrite(STREAM, key) ?? (creates ? createStream(context, key) : undefined);
    if (!stream) return reply.nil();
    const fields = args.rest();
    const iid = idempotence && (idempotence.iid ?? iidOf(fields));
    if (iid && mayRepeat(context, stream, wanted)) {
      const first = repeatOf(context, key, stream, idempotence.pid, iid);
      if (first) return replyId(context, first);
      if (server.store.isReplaying) return reply.nil();
    }
    const id = chooseId(wanted, stream.lastId, now);
    stream.append(id, fields, server.settings);
    db.changed(key, 'xadd');
    journal?.instead(['XADD', key, id.toString(), ...fields]);
    if (iid) remember(context, key, stream, idempotence.pid, iid, id);
    trimming?.apply(context, key, stream);
    replyId(context, id);
  },
});

export const xtrim = command({
  name: 'xtrim',
  summary: 'Removes the oldest entries of a stream.',
  since: '5.0.0',
  syntax: `key ${TRIM_SYNTAX} ${POLICY_SYNTAX}`,
  arity: -4,
  flags: ['write'],
  keys: oneKey('RW delete'),
  tips: TIPS.varies,
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const trimming = new Trimming();
    while (args.remaining > 0) if (!trimming.take(context)) throw errors.syntax;
    trimming.check(context, true);
    const stream = db.getForWrite(STREAM, key);
    reply.integer(stream ? trimming.apply(context, key, stream) : 0);
  },
});

export const xlen = command({
  name: 'xlen',
  summary: 'Counts the entries of a stream.',
  since: '5.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run: ({ db, args, reply }) => reply.integer(db.get(STREAM, args.next())?.size ?? 0),
});

function ranger(name: string, reverse: boolean): Declaration {
  return command({
    name,
    summary: `Returns a range of entries, ${reverse ? 'newest' : 'oldest'} first.`,
    since: '5.0.0',
    syntax: `key ${reverse ? 'end start' : 'start end'} [COUNT count]`,
    arity: -4,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run(context) {
      const { db, args, reply } = context;
      const [key, ...bounds] = args.several(3);
      const first = toBound(bounds[Number(reverse)], 'start');
      const last = toBound(bounds[Number(!reverse)], 'end');
      let count = Infinity;
      while (args.remaining > 0) {
        if (!args.take('count', 1)) throw errors.syntax;
        count = args.integer();
      }
      const stream = db.get(STREAM, key);
      if (!stream) reply.array(0);
      else if (count <= 0) reply.nilArray();
      else replyEntries(context, stream, first, last, count, reverse);
    },
  });
}

export const xrange = ranger('xrange', false);
export const xrevrange = ranger('xrevrange', true);

export const xsetid = command({
  name: 'xsetid',
  summary: "Sets a stream's last ID.",
  since: '5.0.0',
  syntax: 'key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]',
  arity: -3,
  formerly: { before: '7.0.0', arity: 3 },
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run({ db, args, reply, server }) {
    const key = args.next();
    const id = toId(args.next());
    let entriesAdded: Int | undefined;
    let maxDeletedId = StreamId.MIN;
    const tooSmall = (than: string): unknown => refusal(`The ID specified in XSETID is smaller than ${than}`);
    while (args.remaining > 0) {
      if (args.take('entriesadded', 1)) entriesAdded = args.exactInteger();
      else if (args.take('maxdeletedid', 1)) maxDeletedId = toId(args.next());
      else throw errors.syntax;
      if (entriesAdded !== undefined && entriesAdded < 0) throw refusal('entries_added must be positive');
      if (id.compare(maxDeletedId) < 0) throw tooSmall('the provided max_deleted_entry_id');
    }
    const stream = db.getForWrite(STREAM, key);
    if (!stream) throw errors.noSuchKey;
    // Redis 7.0 allows this, and so its AOF or replication stream may hold it.
    if (id.compare(stream.maxDeletedId) < 0 && !server.store.isReplaying)
      throw tooSmall('current max_deleted_entry_id');
    if (id.compare(stream.topId) < 0) throw tooSmall('the target stream top item');
    if (entriesAdded !== undefined && entriesAdded < stream.size) {
      throw refusal('The entries_added specified in XSETID is smaller than the target stream length');
    }
    stream.lastId = id;
    stream.entriesAdded = entriesAdded ?? stream.entriesAdded;
    if (!maxDeletedId.isZero) stream.maxDeletedId = maxDeletedId;
    db.changed(key, 'xsetid');
    reply.ok();
  },
});
