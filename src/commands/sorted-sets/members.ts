import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import type { ReplyWriter } from '../../protocol/reply-writer';
import { SORTED_SET, type SortedSet } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import { formatDouble, formatSignificant } from '../../support/numbers/doubles';
import { type Family, randomCommand, removeCommand, scanCommand, sizeCommand } from '../shared/members';
import { blockingPop, multiPops } from '../shared/popping';
import { addScored, readAddOptions, readScoredMembers } from './add';
import { selectRange } from './scored';

type Side = 'min' | 'max';

const SORTED_SETS: Family<number> = {
  dataType: SORTED_SET,
  collection: 'sorted set',
  member: 'member',
  values: {
    option: 'withscores',
    omission: 'noscores',
    write: (reply, score) => reply.double(score),
    // The one place where Redis 7.2 still prints seventeen digits.
    scanned: (score, isPacked) => (isPacked ? formatDouble(score) : formatSignificant(score, 17)),
  },
};

export const zcard = sizeCommand('zcard', '1.2.0', SORTED_SETS);
export const zrem = removeCommand('zrem', '1.2.0', SORTED_SETS);
export const zscan = scanCommand('zscan', SORTED_SETS);
export const zrandmember = randomCommand('zrandmember', '6.2.0', SORTED_SETS);

function add(context: Context, increments: boolean): void {
  const { args } = context;
  const key = args.next();
  const options = readAddOptions(args);
  options.incr ||= increments;
  addScored(context, key, readScoredMembers(args, options), options);
}

export const zadd = command({
  name: 'zadd',
  summary: 'Adds members to a sorted set, or changes their scores.',
  since: '1.2.0',
  syntax: 'key [NX|XX] [GT|LT] [CH] [INCR] (score member)...',
  arity: -4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run: (context) => add(context, false),
});

export const zincrby = command({
  name: 'zincrby',
  summary: "Adds to a member's score.",
  since: '1.2.0',
  syntax: 'key increment member',
  arity: 4,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW access update'),
  run: (context) => add(context, true),
});

function replyScore(reply: ReplyWriter, score: number | undefined): void {
  if (score === undefined) reply.nil();
  else reply.double(score);
}

export const zscore = command({
  name: 'zscore',
  summary: "Returns a member's score.",
  since: '1.2.0',
  syntax: 'key member',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run: ({ db, args, reply }) => replyScore(reply, db.get(SORTED_SET, args.next())?.get(args.next())),
});

export const zmscore = command({
  name: 'zmscore',
  summary: 'Returns the scores of several members.',
  since: '6.2.0',
  syntax: 'key member...',
  arity: -3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const set = db.get(SORTED_SET, args.next());
    reply.array(args.remaining);
    for (const member of args.rest()) replyScore(reply, set?.get(member));
  },
});

function ranker(name: string, reverse: boolean): Declaration {
  return command({
    name,
    summary: `Returns a member's rank, from the ${reverse ? 'highest' : 'lowest'} score.`,
    since: '2.0.0',
    syntax: 'key member [WITHSCORE]',
    arity: -3,
    formerly: { before: '7.2.0', arity: 3 },
    flags: ['readonly', 'fast'],
    keys: oneKey('RO access'),
    run({ db, args, reply }) {
      if (args.remaining > 3) throw errors.arity(name);
      const [key, member] = args.several(2);
      const withScore = args.take('withscore');
      args.end();
      const set = db.get(SORTED_SET, key);
      const rank = set?.rank(member);
      if (!set || rank === undefined) return withScore ? reply.nilArray() : reply.nil();
      if (withScore) reply.array(2);
      reply.integer(reverse ? set.size - 1 - rank : rank);
      if (withScore) replyScore(reply, set.get(member));
    },
  });
}

export const zrank = ranker('zrank', false);
export const zrevrank = ranker('zrevrank', true);

/** Removes `count` members, which the set has, and writes each with its score, `nested` or not. */
function pop(
  { db, reply, journal }: Context,
  key: Slice,
  set: SortedSet,
  side: Side,
  count: number,
  nested: boolean,
): void {
  const from = side === 'min' ? 0 : set.size - count;
  selectRange(set, from, count, side === 'max').forEach((member, score) => {
    if (nested) reply.array(2);
    reply.bulk(member);
    reply.double(score);
  });
  set.removeRange(from, from + count);
  const event = side === 'min' ? 'zpopmin' : 'zpopmax';
  db.shrank(key, event, set.size);
  journal?.instead([event, key, count]);
}

function poppers(side: Side): Declaration[] {
  const which = side === 'min' ? 'lowest' : 'highest';
  const plain = command({
    name: `zpop${side}`,
    summary: `Removes and returns the members with the ${which} scores.`,
    since: '5.0.0',
    syntax: 'key [count]',
    arity: -2,
    flags: ['write', 'fast'],
    keys: oneKey('RW access delete'),
    run(context) {
      const { db, args, reply } = context;
      if (args.remaining > 2) throw errors.syntax;
      const key = args.next();
      const asked = args.remaining > 0 ? args.atLeast(0, errors.notPositive) : undefined;
      const set = db.getForWrite(SORTED_SET, key);
      const count = Math.min(asked ?? 1, set?.size ?? 0);
      const nested = asked !== undefined && reply.protocol === 3;
      reply.array(nested ? count : count * 2);
      if (set && count > 0) pop(context, key, set, side, count, nested);
    },
  });
  const summary = `Pops the ${which} member of the first sorted set that exists, or waits for one.`;
  const waiting = blockingPop(
    { name: `bzpop${side}`, summary, since: '5.0.0', flags: ['write', 'blocking', 'fast'] },
    SORTED_SET,
    (context, key, set) => {
      context.reply.array(3);
      context.reply.bulk(key);
      pop(context, key, set, side, 1, false);
    },
  );
  return [plain, waiting];
}

export const [zpopmin, bzpopmin] = poppers('min');
export const [zpopmax, bzpopmax] = poppers('max');

export const [zmpop, bzmpop] = multiPops({
  name: 'zmpop',
  what: 'sorted set',
  dataType: SORTED_SET,
  sides: ['min', 'max'],
  pop(context, key, set, side, asked) {
    const count = Math.min(asked, set.size);
    context.reply.array(count);
    pop(context, key, set, side, count, true);
  },
});
