import type { Wait } from '../../contract/client';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { between, findOptions, keysAt } from '../../contract/keys';
import type { Request } from '../../protocol/frame-parser';
import type { ReadonlyStream } from '../../store/types/streams/stream';
import { STREAM } from '../../store/types/streams/stream';
import { StreamId } from '../../store/types/streams/stream-id';
import { Slice } from '../../support/bytes/slice';
import { waitUntilMilliseconds } from '../shared/deadline';
import type { DeliveryOptions } from './delivery';
import { deliverAgain, deliverNew, nextClaimTime } from './delivery';
import { OpenGroup } from './membership';
import { replyEntries, toId } from './notation';

interface ReadOptions extends DeliveryOptions {
  deadline: number | undefined;
  /** The group's name, then the consumer's. */
  member: Slice[] | undefined;
}

function readOptions({ args, now, client, version }: Context, inGroup: boolean): ReadOptions {
  const options: ReadOptions = {
    count: Infinity,
    deadline: undefined,
    member: undefined,
    tracksDeliveries: true,
    leastIdle: undefined,
  };
  const onlyInGroup = (option: string): void => {
    if (!inGroup) throw refusal(`The ${option} option is only supported by XREADGROUP. You called XREAD instead.`);
  };
  while (!args.take('streams', 1)) {
    if (args.take('block', 1)) {
      if (client.isScript && !version.answersAs(7, 4, 'valkey 8.0'))
        throw refusal(`${args.all[0].text()} command is not allowed with BLOCK option from scripts`);
      options.deadline = waitUntilMilliseconds(args.next(), now);
    } else if (args.take('count', 1)) {
      options.count = Math.max(0, args.integer()) || Infinity;
    } else if (args.take('group', 2)) {
      onlyInGroup('GROUP');
      options.member = args.several(2);
    } else if (version.offers(8, 4) && args.take('claim', 1)) {
      onlyInGroup('CLAIM');
      options.leastIdle = args.integer(refusal('min-idle-time is not an integer or out of range'));
      if (options.leastIdle < 0) throw refusal('min-idle-time must be a positive integer');
    } else if (args.take('noack')) {
      onlyInGroup('NOACK');
      options.tracksDeliveries = false;
    } else {
      throw errors.syntax;
    }
  }
  if (args.remaining % 2 !== 0) {
    const [name, others] = inGroup
      ? ['xreadgroup', " or '>'"]
      : ['xread', version.answersAs(8, 0) ? ", '+', or '$'" : " or '$'"];
    throw refusal(`Unbalanced '${name}' list of streams: for each stream key an ID${others} must be specified.`);
  }
  return options;
}

/**
 * Answers with the streams that have something to give, or waits for one.
 * `give` writes one stream's entries, and returns whether that stream belongs in the answer.
 */
function answer(
  { reply, client }: Context,
  keys: Slice[],
  { deadline, member }: ReadOptions,
  give: (index: number) => boolean,
  waiting: () => Pick<Wait, 'retry' | 'retryAt'>,
): void {
  const start = reply.length;
  let served = 0;
  for (const [index, key] of keys.entries()) {
    const mark = reply.size;
    if (reply.protocol === 2) reply.array(2);
    reply.bulk(key);
    if (give(index)) served++;
    else reply.truncate(mark);
  }
  if (served > 0) {
    reply.prepend(reply.length - start, () => (reply.protocol === 3 ? reply.map(served) : reply.array(served)));
    return;
  }
  const needsKeys = member !== undefined;
  if (deadline === undefined || !client.block({ keys, type: STREAM, deadline, needsKeys, ...waiting() }))
    reply.nilArray();
}

/** The ID after which XREAD reads, for `$`, `+` or an ID. */
function nextStart({ args, version }: Context, stream: ReadonlyStream | undefined): StreamId {
  if (args.take('>'))
    throw refusal('The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.');
  if (args.take('$')) return stream?.lastId ?? StreamId.MIN;
  if (version.answersAs('valkey 8.0') && args.take('+')) return stream?.lastId.previous() ?? StreamId.MIN;
  if (version.offers(7, 4) && args.take('+')) return stream?.topId.previous() ?? StreamId.MIN;
  return toId(args.next());
}

function streamKeys(from: number): Pick<Declaration, 'keys' | 'findKeys'> {
  return {
    keys: { use: 'RO access', place: { kind: 'half after', keyword: 'streams', from } },
    findKeys(request) {
      const [at] = findOptions(request, 1, { block: 1, count: 1, claim: 1, group: 2, streams: 1 }, 'streams');
      return keysAt('RO access', at === undefined ? [] : between(at + 1, at + ((request.length - at - 1) >> 1)));
    },
  };
}

export const xread = command({
  name: 'xread',
  summary: 'Returns the entries of streams after given IDs, or waits for some.',
  since: '5.0.0',
  syntax: '[COUNT count] [BLOCK milliseconds] STREAMS key... id...',
  arity: -4,
  flags: ['readonly', 'blocking'],
  ...streamKeys(1),
  run(context) {
    const { db, args } = context;
    const options = readOptions(context, false);
    const keys = args.several(args.remaining / 2);
    const sources = keys.map((key) => {
      const stream = db.get(STREAM, key);
      return { stream, after: nextStart(context, stream) };
    });
    // When it runs again, `$` must still mean what it means now.
    const retry = (): Request => [
      ...args.all.slice(0, -keys.length),
      ...sources.map(({ after }) => Slice.ofText(`${after}`)),
    ];
    const give = (index: number): boolean => {
      const { stream, after } = sources[index];
      const hasMore = stream !== undefined && stream.lastId.compare(after) > 0;
      return hasMore && replyEntries(context, stream, after.next() as StreamId, StreamId.MAX, options.count) > 0;
    };
    answer(context, keys, options, give, () => ({ retry: retry() }));
  },
});

export const xreadgroup = command({
  name: 'xreadgroup',
  summary: "Gives a group's consumer new entries, or its pending ones again.",
  since: '5.0.0',
  syntax: 'GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] STREAMS key... id...',
  arity: -7,
  flags: ['write', 'blocking'],
  ...streamKeys(4),
  run(context) {
    const { args } = context;
    const options = readOptions(context, true);
    if (!options.member) throw refusal('Missing GROUP option for XREADGROUP');
    const [groupName, consumerName] = options.member;
    const keys = args.several(args.remaining / 2);
    const sources = keys.map((key) => {
      const open = OpenGroup.at(context, key, groupName, ' in XREADGROUP with GROUP option');
      if (args.take('$') || (context.version.answersAs(7, 4) && args.take('+'))) {
        const symbol = args.previous.text();
        throw refusal(
          `The ${symbol} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by specifying a proper ID, or use the > ID to get new messages. The ${symbol} ID would just return an empty result set.`,
        );
      }
      return { open, after: args.take('>') ? StreamId.MAX : toId(args.next()) };
    });
    const give = (index: number): boolean => {
      const { open, after } = sources[index];
      // Redis spells `>` as the greatest ID, so that ID means the same.
      return after.compare(StreamId.MAX) === 0
        ? deliverNew(context, open, consumerName, options)
        : deliverAgain(context, open, consumerName, after, options.count);
    };
    const { leastIdle } = options;
    const claimTimes = (): number[] =>
      sources.map(({ open }) => (leastIdle === undefined ? Infinity : nextClaimTime(open, leastIdle)));
    answer(context, keys, options, give, () => ({ retryAt: claimTimes().reduce((a, b) => Math.min(a, b)) }));
  },
});
