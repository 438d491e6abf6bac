import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { countedKeys, oneKey } from '../../contract/keys';
import { Table } from '../../store/tables/table';
import { SET } from '../../store/types/member-set';
import type { ReadonlyMembers, Visitor } from '../../store/types/members';
import { forEachAgainst } from '../../store/types/members';
import { readScore, SCORE_ROOM, writeScore } from '../../store/types/score-table';
import { SORTED_SET } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import { SliceList } from '../../support/bytes/slice-list';
import { STOP } from '../../support/visiting';
import type { Selected } from './scored';
import { replyScored, selectInOrder, storeScored } from './scored';

/** A sorted set, or a plain one whose members all score 1. */
interface Operand {
  readonly members: ReadonlyMembers<number | Slice> | undefined;
  weight: number;
  /** Whether its members all score 1 even so, as under AGGREGATE COUNT. */
  isCounted: boolean;
}

interface Query {
  readonly operands: Operand[];
  aggregate: (a: number, b: number) => number;
  withScores: boolean;
  limit: number;
}

type Operation = 'zunion' | 'zinter' | 'zdiff';

/** Infinity minus infinity, or times zero, counts as zero. */
function orZero(score: number): number {
  return Number.isNaN(score) ? 0 : score;
}

const AGGREGATES = {
  sum: (a: number, b: number): number => orZero(a + b),
  min: (a: number, b: number): number => (Number.isNaN(b) || a <= b ? a : b),
  max: (a: number, b: number): number => (Number.isNaN(b) || a >= b ? a : b),
};

function weighted({ weight, isCounted }: Operand, value: number | Slice): number {
  return (typeof value === 'number' && !isCounted ? value : 1) * weight;
}

/** Smallest first, which is quickest and is also the order in which Redis adds the scores up. */
function bySize(operands: readonly Operand[]): Operand[] {
  return operands.toSorted((a, b) => (a.members?.size ?? 0) - (b.members?.size ?? 0));
}

/** Visits each member of the result once. The members last until the command ends, or `scratch` does. */
type Computation = (query: Query, visit: Visitor<number>, scratch: Table) => void;

const intersect = ({ operands, aggregate }: Query, visit: Visitor<number>): void => {
  const [smallest, ...others] = bySize(operands);
  forEachAgainst(smallest.members, others[0]?.members, (member, value) => {
    let score = orZero(weighted(smallest, value));
    for (const operand of others) {
      const other = operand.members?.get(member);
      if (other === undefined) return undefined;
      score = aggregate(score, weighted(operand, other));
    }
    return visit(member, score);
  });
};

const OPERATIONS: Readonly<Record<Operation, Computation>> = {
  zunion({ operands, aggregate }, visit, sums) {
    sums.index.expect(operands.reduce((most, { members }) => Math.max(most, members?.size ?? 0), 0));
    for (const operand of bySize(operands)) {
      forEachAgainst(operand.members, sums, (member, value) => {
        const score = orZero(weighted(operand, value));
        const known = sums.find(member);
        const sum = sums.value(known || sums.add(member, SCORE_ROOM));
        writeScore(sum, known === 0 ? score : aggregate(readScore(sum), score));
      });
    }
    sums.index.forEach((record) => visit(sums.key(record), readScore(sums.value(record))));
  },
  zinter: intersect,
  zdiff({ operands: [first, ...others] }, visit) {
    forEachAgainst(first.members, others[0]?.members, (member, value) => {
      if (others.every(({ members }) => members?.get(member) === undefined)) visit(member, weighted(first, value));
    });
  },
};

function withResult({ db }: Context, name: Operation, query: Query, use: (found: Selected) => void): void {
  Table.borrow(db.keyspace.heap, (scratch) => {
    const found = new SliceList();
    OPERATIONS[name](query, (member, score) => found.add(member, score), scratch);
    use(selectInOrder(found));
  });
}

function readAggregate({ args, version }: Context, query: Query): void {
  const counts = version.offers(8, 8) && args.take('count');
  query.aggregate = AGGREGATES[counts ? 'sum' : args.choice('sum', 'min', 'max')];
  for (const operand of query.operands) operand.isCounted = counts;
}

function readQuery(context: Context, name: string, allowed: readonly string[]): Query {
  const { db, args } = context;
  const count = args.integer();
  if (count < 1) throw refusal(`at least 1 input key is needed for '${name}' command`);
  if (count > args.remaining) throw errors.syntax;
  const operands = args.several(count).map((key): Operand => {
    const entry = db.find(key);
    const isPlain = entry !== 0 && db.keyspace.typeOf(entry) === SET.code;
    return { members: isPlain ? db.open(SET, entry) : db.open(SORTED_SET, entry), weight: 1, isCounted: false };
  });
  const query: Query = { operands, aggregate: AGGREGATES.sum, withScores: false, limit: Infinity };
  const takes = (option: string, following: number): boolean =>
    allowed.includes(option) && args.take(option, following);
  while (args.remaining > 0) {
    if (takes('weights', count))
      for (const operand of operands) operand.weight = args.double(refusal('weight value is not a float'));
    else if (takes('aggregate', 1)) readAggregate(context, query);
    else if (takes('withscores', 0)) query.withScores = true;
    else if (takes('limit', 1)) query.limit = args.atLeast(0, refusal("LIMIT can't be negative")) || Infinity;
    else throw errors.syntax;
  }
  return query;
}

function operation(name: Operation, result: string): Declaration[] {
  const options = name === 'zdiff' ? [] : ['weights', 'aggregate'];
  const syntax = `numkeys key...${name === 'zdiff' ? '' : ' [WEIGHTS (weight...)] [AGGREGATE (SUM|MIN|MAX|COUNT)]'}`;
  const returning = command({
    name,
    summary: `Returns the ${result} of sorted sets.`,
    since: '6.2.0',
    syntax: `${syntax} [WITHSCORES]`,
    arity: -3,
    flags: ['readonly'],
    keys: countedKeys('RO access'),
    run(context) {
      const query = readQuery(context, name, [...options, 'withscores']);
      withResult(context, name, query, (found) => replyScored(context.reply, found, query.withScores));
    },
  });
  const storing = command({
    name: `${name}store`,
    summary: `Stores the ${result} of sorted sets.`,
    since: name === 'zdiff' ? '6.2.0' : '2.0.0',
    syntax: `destination ${syntax}`,
    arity: -4,
    flags: ['write', 'denyoom'],
    keys: [oneKey('OW update'), countedKeys('RO access', 2)],
    run(context) {
      const { db, args, reply } = context;
      const destination = args.next();
      const query = readQuery(context, `${name}store`, options);
      withResult(context, name, query, (found) => reply.integer(storeScored(db, destination, `${name}store`, found)));
    },
  });
  return [returning, storing];
}

export const [zunion, zunionstore] = operation('zunion', 'union');
export const [zinter, zinterstore] = operation('zinter', 'intersection');
export const [zdiff, zdiffstore] = operation('zdiff', 'difference');

export const zintercard = command({
  name: 'zintercard',
  summary: 'Counts the intersection of sorted sets.',
  since: '7.0.0',
  syntax: 'numkeys key... [LIMIT limit]',
  arity: -3,
  flags: ['readonly'],
  keys: countedKeys('RO access'),
  run(context) {
    const query = readQuery(context, 'zintercard', ['limit']);
    let shared = 0;
    intersect(query, () => ++shared === query.limit && STOP);
    context.reply.integer(shared);
  },
});
