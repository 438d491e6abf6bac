import { type Arguments, toExactInteger } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';
import { add, fitsInt64, type Int, multiply } from '../../support/numbers/integers';
import { parseFloatText, toNumber } from '../../support/numbers/long-double';

/** How a command states a time: in seconds or milliseconds, from now or since 1970. */
export const TIME_UNITS = ['ex', 'px', 'exat', 'pxat'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

type Condition = (current: Int | undefined, wanted: Int) => boolean;

/** What has no deadline counts as living for ever. */
export const DEADLINE_CONDITIONS: ReadonlyMap<string, Condition> = new Map<string, Condition>([
  ['nx', (current) => current === undefined],
  ['xx', (current) => current !== undefined],
  ['gt', (current, wanted) => current !== undefined && wanted > current],
  ['lt', (current, wanted) => current === undefined || wanted < current],
]);

/** Reads the next `count` arguments as the conditions of EXPIRE. */
export function readDeadlineConditions(args: Arguments, count: number): string[] {
  const asked: string[] = [];
  while (asked.length < count) {
    const option = args.keyword();
    if (!DEADLINE_CONDITIONS.has(option)) throw refusal(`Unsupported option ${shown(args.previous)}`);
    asked.push(option);
  }
  if (asked.includes('nx') && asked.some((option) => option !== 'nx'))
    throw refusal('NX and XX, GT or LT options at the same time are not compatible');
  if (asked.includes('gt') && asked.includes('lt'))
    throw refusal('GT and LT options at the same time are not compatible');
  return asked;
}

export function meetsConditions(asked: readonly string[], current: Int | undefined, wanted: Int): boolean {
  return asked.every((option) => DEADLINE_CONDITIONS.get(option)?.(current, wanted));
}

const NOT_A_TIMEOUT = refusal('timeout is not a float or out of range');
const NEGATIVE_TIMEOUT = refusal('timeout is negative');
const HUGE_TIMEOUT = refusal('timeout is out of range');

export function toDeadline(amount: Int, unit: TimeUnit, now: number, commandName: string): Int {
  const milliseconds = unit === 'ex' || unit === 'exat' ? multiply(amount, 1000) : amount;
  const deadline = unit === 'ex' || unit === 'px' ? add(milliseconds, now) : milliseconds;
  if (!fitsInt64(milliseconds) || !fitsInt64(deadline)) throw errors.expireTime(commandName);
  return deadline;
}

/** For SET and its kin, which refuse a time that is not above zero. */
export function toPositiveDeadline(text: Slice, unit: TimeUnit, now: number, commandName: string): Int {
  const amount = toExactInteger(text);
  if (amount <= 0) throw errors.expireTime(commandName);
  return toDeadline(amount, unit, now, commandName);
}

/** Sets the deadline of a key that exists, or deletes the key if that time has passed. */
export function expireAt({ db, journal, version }: Context, entry: number, key: Slice, deadline: Int): void {
  if (db.hasPassed(deadline)) {
    if (version.answersAs('valkey 9.0')) db.drop(entry, key, 'expired');
    else db.delete(key);
    journal?.instead(['DEL', key]);
    return;
  }
  db.keyspace.setDeadline(entry, deadline);
  db.changed(key, 'expire');
  journal?.instead(['PEXPIREAT', key, deadline]);
}

/** When a wait of `milliseconds` ends. Zero is never. */
export function waitUntil(milliseconds: Int, now: number): number {
  if (milliseconds < 0) throw NEGATIVE_TIMEOUT;
  if (!fitsInt64(add(milliseconds, now))) throw HUGE_TIMEOUT;
  return milliseconds === 0 ? Infinity : now + Number(milliseconds);
}

export function waitUntilMilliseconds(text: Slice, now: number): number {
  return waitUntil(toExactInteger(text, refusal('timeout is not an integer or out of range')), now);
}

/** As `waitUntil`, for a timeout in seconds with a fraction. */
export function waitUntilSeconds(text: Slice, now: number): number {
  const written = text.text(8192);
  let seconds = Number(written);
  if (!/^\d{1,9}(\.\d{1,9})?$/.test(written)) {
    const value = parseFloatText(written);
    if (value === undefined) throw NOT_A_TIMEOUT;
    if (value === 'infinite') seconds = written[0] === '-' ? -Infinity : Infinity;
    // A timeout too short for a double must not become zero, which is for ever.
    else seconds = toNumber(value) || (value.mantissa > 0n ? Number.MIN_VALUE : 0);
  }
  if (seconds * 1000 >= 2 ** 63) throw HUGE_TIMEOUT;
  // Rounding to microseconds first keeps 0.07 s from becoming 71 ms.
  const milliseconds =
    seconds > 0 ? Math.max(1, Math.ceil(Math.round(seconds * 1e6) / 1000)) : Math.ceil(seconds * 1000);
  return waitUntil(milliseconds + 0, now);
}
