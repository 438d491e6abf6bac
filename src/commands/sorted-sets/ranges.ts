import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Version } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { SORTED_SET } from '../../store/types/sorted-set';
import { type RangeKind, toSelection } from './bounds';
import type { Selected } from './scored';
import { NONE, replyScored, selectRange, storeScored } from './scored';

/** What a command's name settles. The rest may be given as options. */
interface Preset {
  readonly kind?: RangeKind;
  readonly reverse?: boolean;
  readonly stores?: boolean;
}

interface Range {
  readonly found: Selected;
  readonly kind: RangeKind;
  /** The lowest rank among those found. */
  readonly start: number;
  readonly withScores: boolean;
}

function select({ db, args, version }: Context, preset: Preset): Range {
  const [key, first, second] = args.several(3);
  let { kind, reverse } = preset;
  let withScores = false;
  let offset = 0;
  let limit = -1;
  while (args.remaining > 0) {
    if (!preset.stores && args.take('withscores')) withScores = true;
    else if (args.take('limit', 2)) [offset, limit] = [args.integer(), args.integer()];
    else if (reverse === undefined && args.take('rev')) reverse = true;
    else if (kind === undefined && args.take('bylex')) kind = 'lex';
    else if (kind === undefined && args.take('byscore')) kind = 'score';
    else throw errors.syntax;
  }
  kind ??= 'rank';
  if (kind === 'rank' && limit !== -1) {
    throw refusal('syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX');
  }
  if (kind === 'lex' && withScores) throw refusal('syntax error, WITHSCORES not supported in combination with BYLEX');
  const selection = toSelection(version, kind, first, second, reverse);
  const set = db.get(SORTED_SET, key);
  if (!set) return { found: NONE, kind, start: 0, withScores };
  const [from, to] = selection(set, Math.max(0, offset));
  const skipped = kind === 'rank' ? 0 : offset < 0 ? to - from : Math.min(offset, to - from);
  const count = Math.min(to - from - skipped, limit < 0 ? Infinity : limit);
  const start = reverse ? to - skipped - count : from + skipped;
  // ZRANGESTORE BYLEX is journaled as an ascending range of ranks, so it stores in that order here too.
  const descends = reverse === true && !(preset.stores && kind === 'lex');
  return { found: selectRange(set, start, count, descends), kind, start, withScores };
}

function ranger(name: string, since: Version, what: string, syntax: string, preset: Preset): Declaration {
  return command({
    name,
    summary: `Returns members by ${what}${preset.reverse ? ', highest first' : ''}.`,
    since,
    syntax: `key ${syntax}`,
    arity: -4,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run(context) {
      const { found, withScores } = select(context, preset);
      replyScored(context.reply, found, withScores);
    },
  });
}

const LIMIT = '[LIMIT offset count]';

export const zrange = ranger(
  'zrange',
  '1.2.0',
  'rank, score or name',
  `start stop [BYSCORE|BYLEX] [REV] ${LIMIT} [WITHSCORES]`,
  {},
);
export const zrevrange = ranger('zrevrange', '1.2.0', 'rank', 'start stop [WITHSCORES]', {
  kind: 'rank',
  reverse: true,
});
export const zrangebyscore = ranger('zrangebyscore', '1.0.5', 'score', `min max [WITHSCORES] ${LIMIT}`, {
  kind: 'score',
  reverse: false,
});
export const zrevrangebyscore = ranger('zrevrangebyscore', '2.2.0', 'score', `max min [WITHSCORES] ${LIMIT}`, {
  kind: 'score',
  reverse: true,
});
export const zrangebylex = ranger('zrangebylex', '2.8.9', 'name', `min max ${LIMIT}`, { kind: 'lex', reverse: false });
export const zrevrangebylex = ranger('zrevrangebylex', '2.8.9', 'name', `max min ${LIMIT}`, {
  kind: 'lex',
  reverse: true,
});

export const zrangestore = command({
  name: 'zrangestore',
  summary: 'Stores a range of members.',
  since: '6.2.0',
  syntax: `destination source min max [BYSCORE|BYLEX] [REV] ${LIMIT}`,
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: [oneKey('OW update'), oneKey('RO access', 2)],
  run(context) {
    const { db, args, reply, journal } = context;
    const [, destination, source] = args.all;
    args.next();
    const { found, kind, start } = select(context, { stores: true });
    const changes = found.size > 0 || db.peek(destination) !== 0;
    reply.integer(storeScored(db, destination, 'zrangestore', found, kind === 'score' ? 'nothing' : 'size'));
    // If scores differ, what BYLEX selects depends on the tree's shape, so the AOF and replicas get the ranks.
    if (changes && kind === 'lex')
      journal?.instead(
        found.size === 0 ? ['DEL', destination] : ['ZRANGESTORE', destination, source, start, start + found.size - 1],
      );
  },
});

function counter(name: string, since: Version, kind: RangeKind): Declaration {
  return command({
    name,
    summary: `Counts the members in a range of ${kind === 'lex' ? 'names' : 'scores'}.`,
    since,
    syntax: 'key min max',
    arity: 4,
    flags: ['readonly', 'fast'],
    keys: oneKey('RO access'),
    run({ db, args, reply, version }) {
      const key = args.next();
      const selection = toSelection(version, kind, args.next(), args.next());
      const set = db.get(SORTED_SET, key);
      const [from, to] = set ? selection(set) : [0, 0];
      reply.integer(to - from);
    },
  });
}

export const zcount = counter('zcount', '2.0.0', 'score');
export const zlexcount = counter('zlexcount', '2.8.9', 'lex');

function remover(kind: RangeKind, since: Version): Declaration {
  const name = `zremrangeby${kind}` as const;
  return command({
    name,
    summary: `Removes the members in a range of ${kind === 'lex' ? 'name' : kind}s.`,
    since,
    syntax: 'key min max',
    arity: 4,
    flags: ['write'],
    keys: oneKey('RW delete'),
    run({ db, args, reply, version, journal }) {
      const key = args.next();
      const selection = toSelection(version, kind, args.next(), args.next());
      const set = db.getForWrite(SORTED_SET, key);
      const [from, to] = set ? selection(set) : [0, 0];
      if (set && from < to) {
        const left = set.size - (to - from);
        if (left > 0) set.removeRange(from, to);
        db.shrank(key, name, left);
        journal?.instead(['ZREMRANGEBYRANK', key, from, to - 1]);
      }
      reply.integer(to - from);
    },
  });
}

export const zremrangebyrank = remover('rank', '2.0.0');
export const zremrangebyscore = remover('score', '1.2.0');
export const zremrangebylex = remover('lex', '2.8.9');
