import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Version } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { countedKeys, eachKey, oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { Registers } from '../../store/types/hyperloglog';
import type { ReadonlyMemberSet } from '../../store/types/member-set';
import { type MemberSet, SET } from '../../store/types/member-set';
import { feedAgainst, forEachAgainst } from '../../store/types/members';
import type { Slice } from '../../support/bytes/slice';
import { STOP } from '../../support/visiting';

type Operands = (ReadonlyMemberSet | undefined)[];

/** Visits the members of a result. One of a union may come more than once. */
type Operation = (sets: Operands, visit: (member: Slice) => unknown) => void;

const intersect: Operation = (sets, visit) => {
  const [smallest, ...others] = sets.toSorted((a, b) => (a?.size ?? 0) - (b?.size ?? 0));
  forEachAgainst(smallest, others[0], (member) => others.every((set) => set?.get(member)) && visit(member));
};

const unite: Operation = (sets, visit) => {
  for (const set of sets) set?.forEach(visit);
};

const subtract: Operation = ([first, ...others], visit) => {
  forEachAgainst(first, others[0], (member) => others.some((set) => set?.get(member)) || visit(member));
};

function fill(result: MemberSet, compute: Operation, sets: Operands): void {
  if (compute === unite) result.expect(sets.reduce((most, set) => Math.max(most, set?.size ?? 0), 0));
  // A result that grows as it is filled may come to be as vast as its first source.
  const probed = { isVast: result.isVast || sets[0]?.isVast === true, prefetch: result.prefetch.bind(result) };
  feedAgainst(
    probed,
    (add) => compute(sets, (member) => add(member, undefined)),
    (member) => result.add(member),
  );
}

function replyMembers({ reply }: Context, forEach: (visit: (member: Slice) => void) => void): void {
  const start = reply.length;
  let count = 0;
  forEach((member) => {
    reply.bulk(member);
    count++;
  });
  reply.prepend(reply.length - start, () => reply.set(count));
}

function operandsAt({ db }: Context, keys: readonly Slice[]): Operands {
  return keys.map((key) => db.get(SET, key));
}

function operation(name: 'sinter' | 'sunion' | 'sdiff', result: string, compute: Operation): Declaration[] {
  const returning = command({
    name,
    summary: `Returns the ${result} of sets.`,
    since: '1.0.0',
    syntax: 'key...',
    arity: -2,
    tips: TIPS.orderVaries,
    flags: ['readonly'],
    keys: eachKey('RO access'),
    run(context) {
      const sets = operandsAt(context, context.args.rest());
      // Redis builds a new set for SUNION and SDIFF, which shows in the order of a small reply.
      if (name === 'sinter') return replyMembers(context, (visit) => compute(sets, visit));
      context.db.withDraft(SET, (found) => {
        fill(found, compute, sets);
        replyMembers(context, (visit) => found.forEach(visit));
      });
    },
  });
  const storing = command({
    name: `${name}store`,
    summary: `Stores the ${result} of sets.`,
    since: '1.0.0',
    syntax: 'destination key...',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: [oneKey(name === 'sinter' ? 'RW update' : 'OW update'), eachKey('RO access', 2)],
    run(context) {
      const { db, args, reply } = context;
      const destination = args.next();
      const sets = operandsAt(context, args.rest());
      reply.integer(db.rebuild(SET, destination, `${name}store`, (set) => fill(set, compute, sets)));
    },
  });
  return [returning, storing];
}

export const [sinter, sinterstore] = operation('sinter', 'intersection', intersect);
export const [sunion, sunionstore] = operation('sunion', 'union', unite);
export const [sdiff, sdiffstore] = operation('sdiff', 'difference', subtract);

/** Counts up to `limit`. */
type Count = (context: Context, sets: Operands, limit: number, approximates: boolean) => number;

function counting(compute: Operation): Count {
  return (_, sets, limit) => {
    let count = 0;
    compute(sets, () => ++count === limit && STOP);
    return count;
  };
}

const countUnion: Count = ({ db }, sets, limit, approximates) => {
  // The largest set needs no visit: only what the others add to it does.
  const [largest, ...others] = sets.toSorted((a, b) => (b?.size ?? 0) - (a?.size ?? 0));
  const known = largest?.size ?? 0;
  if (known >= limit) return limit;
  if (approximates) {
    const registers = new Registers();
    unite(sets, (member) => registers.add(member));
    return Math.min(limit, Number(registers.count()));
  }
  return db.withDraft(SET, (added) => {
    const isEnough = (): boolean => known + added.size >= limit;
    for (const set of others) {
      forEachAgainst(set, largest, (member) => (isEnough() ? STOP : largest?.get(member) || added.add(member)));
    }
    return known + added.size;
  });
};

function counter(name: string, since: Version, result: string, count: Count): Declaration {
  const mayApproximate = count === countUnion;
  return command({
    name,
    summary: `Counts the ${result} of sets.`,
    since,
    syntax: `numkeys key...${mayApproximate ? ' [APPROX]' : ''} [LIMIT limit]`,
    arity: -3,
    flags: ['readonly'],
    keys: countedKeys('RO access'),
    run(context) {
      const { args, reply } = context;
      const keyCount = args.atLeast(1, refusal('numkeys should be greater than 0'));
      if (keyCount > args.remaining) throw refusal("Number of keys can't be greater than number of args");
      const keys = args.several(keyCount);
      let limit = 0;
      let approximates = false;
      while (args.remaining > 0) {
        if (mayApproximate && args.take('approx')) approximates = true;
        else if (args.take('limit', 1)) limit = args.atLeast(0, refusal("LIMIT can't be negative"));
        else throw errors.syntax;
      }
      reply.integer(count(context, operandsAt(context, keys), limit || Infinity, approximates));
    },
  });
}

export const sintercard = counter('sintercard', '7.0.0', 'intersection', counting(intersect));
export const sunioncard = counter('sunioncard', '8.10.0', 'union', countUnion);
export const sdiffcard = counter('sdiffcard', '8.10.0', 'difference', counting(subtract));
