import { toIntegerBetween } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { ReplyWriter } from '../../protocol/reply-writer';
import type { Consumer, ConsumerGroup } from '../../store/types/streams/consumer-group';
import type { ReadonlyDelivery } from '../../store/types/streams/pending';
import { STREAM } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import type { StreamEntry } from '../../store/types/streams/stream-node';
import { countOn, INT64_MAX, type Int } from '../../support/numbers/integers';
import { STOP } from '../../support/visiting';
import { OpenGroup } from './membership';
import { parseId, replyEntry, replyId, toBound, toId } from './notation';

const ATTEMPTS_PER_CLAIM = 10;

export const xack = command({
  name: 'xack',
  summary: 'Acknowledges pending entries.',
  since: '5.0.0',
  syntax: 'key group id...',
  arity: -4,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run({ db, args, reply }) {
    const [key, name] = args.several(2);
    const group = db.getForWrite(STREAM, key)?.group(name);
    if (!group) return reply.integer(0);
    const before = group.pending.size;
    for (const id of args.rest().map((text) => toId(text))) {
      const delivery = group.pending.find(id);
      if (delivery) group.acknowledge(delivery);
    }
    if (group.pending.size < before) db.changed(key, 'xgroup-progress');
    reply.integer(before - group.pending.size);
  },
});

function isIdle({ isReleased, time }: ReadonlyDelivery, leastIdle: number, now: number): boolean {
  return isReleased || leastIdle <= 0 || now - time >= leastIdle;
}

function summarise({ reply }: Context, group: ConsumerGroup): void {
  const { pending } = group;
  reply.array(4);
  reply.integer(pending.size);
  for (const rank of [0, pending.size - 1]) reply.value(pending.size === 0 ? null : `${pending.at(rank).id}`);
  if (pending.size === 0) {
    reply.nilArray();
    return;
  }
  reply.arrayOf(() => {
    let owing = 0;
    group.forEachConsumer(({ name, pending: { size } }) => {
      if (size === 0) return;
      reply.value([name, `${size}`]);
      owing++;
    });
    return owing;
  });
}

export const xpending = command({
  name: 'xpending',
  summary: "Describes a group's pending entries.",
  since: '5.0.0',
  syntax: 'key group [[IDLE min-idle-time] start end count [consumer]]',
  arity: -3,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  tips: TIPS.varies,
  run(context) {
    const { args, reply, now } = context;
    const [key, name] = args.several(2);
    if (args.remaining === 0) return summarise(context, OpenGroup.at(context, key, name).group);
    if (args.remaining < 3 || args.remaining > 6) throw errors.syntax;
    const leastIdle = args.take('idle') ? args.integer() : 0;
    const [start, end] = [args.next(), args.next()];
    const count = Math.max(0, args.integer());
    const [first, last] = [toBound(start, 'start'), toBound(end, 'end')];
    const { group } = OpenGroup.at(context, key, name);
    const pending = (args.remaining > 0 ? group.consumer(args.next()) : group)?.pending;
    if (!pending || count === 0) return reply.array(0);
    reply.arrayOf(() => {
      let listed = 0;
      pending.forEach(pending.countUpTo(first, false), pending.countUpTo(last, true), (delivery) => {
        if (!isIdle(delivery, leastIdle, now)) return undefined;
        reply.array(4);
        replyId(context, delivery.id);
        reply.value(group.ownerOf(delivery)?.name ?? '');
        reply.integer(delivery.isReleased ? -1 : Math.max(0, now - delivery.time));
        reply.integer(delivery.count);
        return ++listed === count && STOP;
      });
      return listed;
    });
  },
});

interface ClaimOptions {
  time: number;
  count: Int | undefined;
  forces: boolean;
  idsOnly: boolean;
  lastId: StreamId;
}

function readClaimOptions({ args, now, server }: Context): ClaimOptions {
  const options: ClaimOptions = { time: now, count: undefined, forces: false, idsOnly: false, lastId: StreamId.MIN };
  const invalid = (option: string) => refusal(`Invalid ${option} option argument for XCLAIM`);
  while (args.remaining > 0) {
    if (args.take('force')) options.forces = true;
    else if (args.take('justid')) options.idsOnly = true;
    else if (args.take('idle', 1)) options.time = now - args.integer(invalid('IDLE'));
    else if (args.take('time', 1)) options.time = args.integer(invalid('TIME'));
    else if (args.take('retrycount', 1)) options.count = args.exactInteger(invalid('RETRYCOUNT'));
    else if (args.take('lastid', 1)) options.lastId = toId(args.next());
    else throw refusal(`Unrecognized XCLAIM option '${shown(args.next())}'`);
  }
  // The clock that wrote the AOF may have been ahead of this one.
  if (options.time < 0 || (options.time > now && !server.store.isReplaying)) options.time = now;
  if (options.count !== undefined && options.count < 0) options.count = undefined;
  return options;
}

/** Hands an entry that was delivered `times` times to a consumer. JUSTID does not count as a delivery. */
function claim(
  context: Context,
  open: OpenGroup,
  consumer: Consumer,
  entry: StreamEntry,
  times: Int,
  { time, count, idsOnly }: Pick<ClaimOptions, 'time' | 'count' | 'idsOnly'>,
): void {
  if (idsOnly) replyId(context, entry.id);
  else replyEntry(context, entry);
  open.assign(entry.id, consumer, time, count ?? (idsOnly ? times : countOn(times)));
  consumer.activeTime = context.now;
}

export const xclaim = command({
  name: 'xclaim',
  summary: 'Gives pending entries to another consumer.',
  since: '5.0.0',
  syntax:
    'key group consumer min-idle-time id... [IDLE ms] [TIME unix-time-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID lastid]',
  arity: -6,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  tips: TIPS.varies,
  run(context) {
    const { args, reply, now } = context;
    const open = OpenGroup.at(context, args.next(), args.next());
    const name = args.next();
    const leastIdle = args.integer(refusal('Invalid min-idle-time argument for XCLAIM'));
    const ids: StreamId[] = [];
    while (args.remaining > 0 && parseId(args.all[args.position])) ids.push(toId(args.next()));
    const options = readClaimOptions(context);
    const { forces, lastId } = options;
    if (lastId.compare(open.group.lastId) > 0) {
      open.group.lastId = lastId;
      open.notePosition();
    }
    const consumer = open.visit(name);
    reply.arrayOf(() => {
      let claimed = 0;
      for (const id of ids) {
        const known = open.group.pending.find(id);
        const entry = open.stream.entries.find(id);
        if (entry === undefined) {
          if (known) open.abandon(known);
        } else if (known ? isIdle(known, leastIdle, now) : forces) {
          claim(context, open, consumer, entry, known?.count ?? 1, options);
          claimed++;
        }
      }
      return claimed;
    });
  },
});

export const xautoclaim = command({
  name: 'xautoclaim',
  summary: 'Finds entries that have been pending too long, and gives them to a consumer.',
  since: '6.2.0',
  syntax: 'key group consumer min-idle-time start [COUNT count] [JUSTID]',
  arity: -6,
  flags: ['write', 'fast'],
  keys: oneKey('RW delete'),
  tips: TIPS.varies,
  run(context) {
    const { args, reply, now } = context;
    const [key, groupName, name] = args.several(3);
    const leastIdle = args.integer(refusal('Invalid min-idle-time argument for XAUTOCLAIM'));
    const start = toBound(args.next(), 'start');
    let count = 100;
    let idsOnly = false;
    while (args.remaining > 0) {
      if (args.take('count', 1))
        count = toIntegerBetween(args.next(), 1, INT64_MAX / 16n, refusal('COUNT must be > 0'));
      else if (args.take('justid')) idsOnly = true;
      else throw errors.syntax;
    }
    const open = OpenGroup.at(context, key, groupName);
    const consumer = open.visit(name);
    const { pending } = open.group;
    const deletedIds = new ReplyWriter();
    const mark = reply.length;
    let [rank, claimed, deleted] = [pending.countUpTo(start, false), 0, 0];
    for (let left = count * ATTEMPTS_PER_CLAIM; left > 0 && rank < pending.size && claimed + deleted < count; left--) {
      const known = pending.at(rank);
      const entry = open.stream.entries.find(known.id);
      if (entry === undefined) {
        deletedIds.text(`${known.id}`);
        open.abandon(known);
        deleted++;
        continue;
      }
      rank++;
      if (!isIdle(known, leastIdle, now)) continue;
      claim(context, open, consumer, entry, known.count, { time: now, count: undefined, idsOnly });
      claimed++;
    }
    const listsDeleted = context.version.answersAs(7, 0);
    reply.prepend(reply.length - mark, () => {
      reply.array(listsDeleted ? 3 : 2);
      replyId(context, rank < pending.size ? pending.at(rank).id : StreamId.MIN);
      reply.array(claimed);
    });
    if (!listsDeleted) return;
    reply.array(deleted);
    reply.raw(deletedIds.takeAll());
  },
});
