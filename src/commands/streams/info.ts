import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import type { ReplyValue } from '../../protocol/reply-writer';
import type { ReadonlyConsumer, ReadonlyGroup } from '../../store/types/streams/consumer-group';
import { UNKNOWN } from '../../store/types/streams/consumer-group';
import type { ReadonlyDelivery, ReadonlyPending } from '../../store/types/streams/pending';
import { DEFAULT_IDMP_LIMITS } from '../../store/types/streams/producers';
import type { ReadonlyStream } from '../../store/types/streams/stream';
import { STREAM } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import type { StreamEntry } from '../../store/types/streams/stream-node';
import { noGroupInKey, progressOf } from './membership';
import { replyEntries, replyEntry } from './notation';

type Fields = Record<string, ReplyValue>;

function describeProducers({ producers }: ReadonlyStream, now: number): Fields {
  const { duration, maxSize } = producers ?? DEFAULT_IDMP_LIMITS;
  let [pids, iids] = [0, 0];
  producers?.forEach((producer) => {
    const living = producer.size - producer.countBefore(producers.horizon(now));
    [pids, iids] = [pids + Number(living > 0), iids + living];
  });
  return {
    'idmp-duration': duration,
    'idmp-maxsize': maxSize,
    'pids-tracked': pids,
    'iids-tracked': iids,
    'iids-added': producers?.added ?? 0,
    'iids-duplicates': producers?.duplicates ?? 0,
  };
}

function nextStream({ db, args }: Context): ReadonlyStream {
  const stream = db.get(STREAM, args.next());
  if (!stream) throw errors.noSuchKey;
  return stream;
}

function positionOf(context: Context, stream: ReadonlyStream, group: ReadonlyGroup): Fields {
  return {
    'last-delivered-id': `${group.lastId}`,
    ...(context.version.answersAs(7, 0) && {
      'entries-read': group.entriesRead === UNKNOWN ? null : group.entriesRead,
      lag: progressOf(context, stream).lagOf(group) ?? null,
    }),
  };
}

function overviewOf({ version, now }: Context, stream: ReadonlyStream): Fields {
  const nodeCount = stream.entries.nodes.count;
  return {
    length: stream.size,
    'radix-tree-keys': nodeCount,
    'radix-tree-nodes': nodeCount + 1,
    'last-generated-id': `${stream.lastId}`,
    ...(version.answersAs(7, 0) && {
      'max-deleted-entry-id': `${stream.maxDeletedId}`,
      'entries-added': stream.entriesAdded,
      'recorded-first-entry-id': `${stream.firstId}`,
    }),
    ...((version.answersAs(8, 6) || (version.offers(8, 6) && stream.producers)) && describeProducers(stream, now)),
  };
}

/** A map of plain fields, and then of some that write their own values. */
function replyFields({ reply }: Context, plain: Fields, written: Record<string, () => void>): void {
  reply.map(Object.keys(plain).length + Object.keys(written).length);
  for (const [name, value] of Object.entries(plain)) {
    reply.text(name);
    reply.value(value);
  }
  for (const [name, write] of Object.entries(written)) {
    reply.text(name);
    write();
  }
}

function replyDetails(context: Context, stream: ReadonlyStream, group: ReadonlyGroup, limit: number): void {
  const { reply } = context;
  const replyPending = (pending: ReadonlyPending, describe: (delivery: ReadonlyDelivery) => ReplyValue): void => {
    reply.array(Math.min(limit, pending.size));
    pending.forEach(0, limit, (delivery) => reply.value(describe(delivery)));
  };
  const replyConsumer = ({ name, seenTime, activeTime, pending }: ReadonlyConsumer): void =>
    replyFields(
      context,
      {
        name,
        'seen-time': seenTime,
        ...(context.version.answersAs(7, 2) && { 'active-time': activeTime }),
        'pel-count': pending.size,
      },
      { pending: () => replyPending(pending, ({ id, time, count }) => [`${id}`, time, count]) },
    );
  replyFields(
    context,
    {
      name: group.name,
      ...positionOf(context, stream, group),
      'pel-count': group.pending.size,
      ...((context.version.answersAs(8, 8) || group.releasedCount > 0) && { 'nacked-count': group.releasedCount }),
    },
    {
      pending: () =>
        replyPending(group.pending, (one) => [`${one.id}`, group.ownerOf(one)?.name ?? '', one.time, one.count]),
      consumers() {
        reply.array(group.consumerCount);
        group.forEachConsumer(replyConsumer);
      },
    },
  );
}

export const streamInfo = command({
  name: 'xinfo|stream',
  summary: 'Describes a stream.',
  since: '5.0.0',
  syntax: 'key [FULL [COUNT count]]',
  arity: -3,
  flags: ['readonly'],
  keys: oneKey('RO access', 2),
  run(context) {
    const { args, reply } = context;
    const stream = nextStream(context);
    if (args.remaining === 0) {
      const writer = (entry: StreamEntry | undefined) => (): void => (entry ? replyEntry(context, entry) : reply.nil());
      const ends = { 'first-entry': writer(stream.entries.first), 'last-entry': writer(stream.entries.last) };
      return replyFields(context, { ...overviewOf(context, stream), groups: stream.groupCount }, ends);
    }
    const wellFormed = args.take('full') && (args.remaining === 0 || (args.remaining === 2 && args.take('count')));
    if (!wellFormed) throw errors.subcommandSyntax(args.all);
    const asked = args.remaining > 0 ? args.integer() : -1;
    const limit = asked < 0 ? 10 : asked || Infinity;
    replyFields(context, overviewOf(context, stream), {
      entries: () => replyEntries(context, stream, StreamId.MIN, StreamId.MAX, limit),
      groups() {
        reply.array(stream.groupCount);
        stream.forEachGroup((group) => replyDetails(context, stream, group, limit));
      },
    });
  },
});

export const groups = command({
  name: 'xinfo|groups',
  summary: "Describes a stream's consumer groups.",
  since: '5.0.0',
  syntax: 'key',
  arity: 3,
  flags: ['readonly'],
  keys: oneKey('RO access', 2),
  run(context) {
    const stream = nextStream(context);
    context.reply.array(stream.groupCount);
    stream.forEachGroup((group) => {
      const { name, consumerCount, pending } = group;
      context.reply.value({
        name,
        consumers: consumerCount,
        pending: pending.size,
        ...positionOf(context, stream, group),
      });
    });
  },
});

export const consumers = command({
  name: 'xinfo|consumers',
  summary: "Describes a group's consumers.",
  since: '5.0.0',
  syntax: 'key group',
  arity: 4,
  flags: ['readonly'],
  keys: oneKey('RO access', 2),
  tips: TIPS.varies,
  run(context) {
    const { args, reply, now } = context;
    const group = nextStream(context).group(args.next());
    if (!group) throw noGroupInKey(args.all[2], args.previous);
    reply.array(group.consumerCount);
    group.forEachConsumer(({ name, pending, seenTime, activeTime }) =>
      reply.value({
        name,
        pending: pending.size,
        idle: Math.max(0, now - seenTime),
        ...(context.version.answersAs(7, 2) && {
          inactive: activeTime === UNKNOWN ? UNKNOWN : now - activeTime,
        }),
      }),
    );
  },
});
