import { toInteger } from '../../contract/arguments';
import { refusal } from '../../contract/errors';
import type { ReadonlySortedSet } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import { parseDecimal, parseLooseDouble } from '../../support/numbers/doubles';
import type { RedisVersion } from '../../support/version';
import { STOP } from '../../support/visiting';
import { clampRange } from '../shared/ranges';

export type RangeKind = 'rank' | 'score' | 'lex';

/** The half-open range of ranks that a range by rank, score or lex selects. The first `offset` are to be skipped. */
export type Selection = (set: ReadonlySortedSet, offset?: number) => [from: number, to: number];

/** Counts the members that come before a bound. */
type Bound = (set: ReadonlySortedSet) => number;

const BAD_SCORE = refusal('min or max is not a float');
const BAD_MEMBER = refusal('min or max not valid string range item');

function scoreBound(text: Slice, isUpper: boolean, version: RedisVersion): Bound {
  const written = text.text(8192).split('\0', 1)[0];
  const exclusive = written[0] === '(';
  const parse = version.answersAs(8, 0, 'valkey 9.1') && !version.answersAs(8, 8) ? parseDecimal : parseLooseDouble;
  const limit = parse(exclusive ? written.slice(1) : written);
  if (limit === undefined) throw BAD_SCORE;
  return (set) => set.countBelow(limit, exclusive !== isUpper);
}

/** Says whether a name is on the inner side of a bound. */
type NameTest = (member: Slice) => boolean;

function nameTest(text: Slice, isUpper: boolean): NameTest {
  if (text.spells('-')) return () => !isUpper;
  if (text.spells('+')) return () => isUpper;
  const marker = text.text(1);
  if (marker !== '(' && marker !== '[') throw BAD_MEMBER;
  const limit = text.range(1, text.length);
  const least = marker === '(' ? 1 : 0;
  return (member) => (isUpper ? -1 : 1) * member.compare(limit) >= least;
}

/** How many members from one end pass a test, after the first `skipped`. */
function runFrom(set: ReadonlySortedSet, skipped: number, reverse: boolean, passes: NameTest): number {
  let run = 0;
  const [from, to] = reverse ? [0, set.size - skipped] : [skipped, set.size];
  set.range(from, to, (member) => (passes(member) ? run++ : STOP), reverse);
  return run;
}

/** A BYLEX range. Members are in order only if their scores are equal, so a packed set is walked as Redis does. */
function selectNames(aboveMin: NameTest, belowMax: NameTest, reverse: boolean): Selection {
  return (set, offset = 0) => {
    if (!set.isPacked) {
      const from = set.countBefore((_, member) => !aboveMin(member));
      return [
        from,
        Math.max(
          from,
          set.countBefore((_, member) => belowMax(member)),
        ),
      ];
    }
    if (runFrom(set, 0, true, aboveMin) === 0 || runFrom(set, 0, false, belowMax) === 0) return [0, 0];
    const [near, far] = reverse ? [belowMax, aboveMin] : [aboveMin, belowMax];
    const skipped = runFrom(set, 0, reverse, (member) => !near(member));
    const start = Math.min(set.size, skipped + offset);
    const end = start + runFrom(set, start, reverse, far);
    return reverse ? [set.size - end, set.size - skipped] : [skipped, end];
  };
}

/** With `reverse`, ranks count from the highest score, and other bounds are given highest first. */
export function toSelection(
  version: RedisVersion,
  kind: RangeKind,
  first: Slice,
  second: Slice,
  reverse = false,
): Selection {
  if (kind === 'rank') {
    const start = toInteger(first);
    const stop = toInteger(second);
    return ({ size }) => {
      const [from, to] = clampRange(start, stop, size);
      return reverse ? [size - to, size - from] : [from, to];
    };
  }
  const [min, max] = reverse ? [second, first] : [first, second];
  if (kind === 'lex') return selectNames(nameTest(min, false), nameTest(max, true), reverse);
  const [lower, upper] = [scoreBound(min, false, version), scoreBound(max, true, version)];
  return (set) => {
    const from = lower(set);
    return [from, Math.max(from, upper(set))];
  };
}
