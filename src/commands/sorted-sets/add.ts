import type { Arguments } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { MAX_PACKED_MEMBERS } from '../../store/types/members';
import { SORTED_SET } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import type { Scored } from './scored';

export type AddOptions = Record<'nx' | 'xx' | 'gt' | 'lt' | 'ch' | 'incr', boolean>;

const OPTION_NAMES = ['nx', 'xx', 'gt', 'lt', 'ch', 'incr'] as const;
const FIRST_LETTER = 65;

export function readAddOptions(args: Arguments, allowed: readonly (keyof AddOptions)[] = OPTION_NAMES): AddOptions {
  const options = { nx: false, xx: false, gt: false, lt: false, ch: false, incr: false };
  while (args.remaining > 0 && args.all[args.position].byteAt(0) >= FIRST_LETTER) {
    const name = allowed.find((candidate) => args.take(candidate));
    if (name === undefined) break;
    options[name] = true;
  }
  return options;
}

export function readScoredMembers(args: Arguments, { nx, xx, gt, lt, incr }: AddOptions): Scored[] {
  if (args.remaining === 0 || args.remaining % 2 !== 0) throw errors.syntax;
  if (nx && xx) throw refusal('XX and NX options at the same time are not compatible');
  if (Number(nx) + Number(gt) + Number(lt) > 1)
    throw refusal('GT, LT, and/or NX options at the same time are not compatible');
  if (incr && args.remaining > 2) throw refusal('INCR option supports a single increment-element pair');
  const given: Scored[] = [];
  while (args.remaining > 0) {
    const score = args.double();
    given.push({ member: args.next(), score });
  }
  return given;
}

/** What ZADD, ZINCRBY and GEOADD do once their arguments are read. */
export function addScored({ db, reply }: Context, key: Slice, given: readonly Scored[], options: AddOptions): void {
  const { nx, xx, gt, lt, ch, incr } = options;
  const set = xx ? db.getForWrite(SORTED_SET, key) : db.getOrCreate(SORTED_SET, key);
  // Like Redis, skip the packed form when this many members are unlikely to fit it.
  if (given.length > MAX_PACKED_MEMBERS) set?.unpack();
  let added = 0;
  let updated = 0;
  let latest: number | undefined;
  for (let i = 0; set && i < given.length; i++) {
    const { member } = given[i];
    const old = set.get(member);
    if (old === undefined ? xx : nx) continue;
    const score = incr && old !== undefined ? old + given[i].score : given[i].score;
    if (Number.isNaN(score)) throw refusal('resulting score is not a number (NaN)');
    if (old !== undefined && ((gt && score <= old) || (lt && score >= old))) continue;
    latest = score;
    if (score === old) continue;
    set.set(member, score);
    if (old === undefined) added++;
    else updated++;
  }
  if (added + updated > 0) db.changed(key, incr ? 'zincr' : 'zadd');
  if (!incr) reply.integer(ch ? added + updated : added);
  else if (latest === undefined) reply.nil();
  else reply.double(latest);
}
