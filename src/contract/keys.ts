import type { Request } from '../protocol/frame-parser';
import { parseInteger } from '../support/numbers/integers';

/**
 * What a command does to a key, in the words of Redis's key specifications. It is only read (RO), changed (RW),
 * overwritten (OW) or removed (RM). With `access` its data reaches the caller, which takes permission to read.
 * With `insert`, `update` or `delete`, it takes permission to write. A shard channel is `not_key`.
 */
export type KeyUse =
  | `${'RO' | 'RW' | 'OW' | 'RM'}${'' | ' access'}${'' | ' insert' | ' update' | ' delete' | ' update delete'}${'' | ' variable_flags' | ' incomplete'}`
  | 'not_key';

/** Where some of a command's keys are. Positions count the command's name, and negative ones from the end. */
export type KeyPlace =
  | { readonly kind: 'range'; readonly first: number; readonly last: number; readonly step: number }
  /** The argument at `at` is the number of keys, and they follow it. */
  | { readonly kind: 'counted'; readonly at: number; readonly step: number }
  /** The key after the keyword's last mention or, as for XREAD, the first half of all that follows its first. */
  | { readonly kind: 'after' | 'half after'; readonly keyword: string; readonly from: number }
  /** All the words after a keyword, which is looked for from the end. */
  | { readonly kind: 'all after'; readonly keyword: string }
  /** Made from a pattern as the command runs. */
  | { readonly kind: 'computed' };

export interface KeySpec {
  readonly use: KeyUse;
  readonly place: KeyPlace;
}

/** One key of one request. */
export interface NamedKey {
  readonly position: number;
  readonly use: KeyUse;
}

/** Where a command names channels. A pattern is allowed only if the ACL has that very pattern. */
export interface ChannelSpec {
  readonly arePatterns: boolean;
  /** Whether every argument is a channel, or only the first. */
  readonly areAll: boolean;
}

export function eachKey(use: KeyUse, first = 1, last = -1, step = 1): KeySpec {
  return { use, place: { kind: 'range', first, last, step } };
}

export function oneKey(use: KeyUse, at = 1): KeySpec {
  return eachKey(use, at, at);
}

export function countedKeys(use: KeyUse, at = 1, step = 1): KeySpec {
  return { use, place: { kind: 'counted', at, step } };
}

export function keyAfter(use: KeyUse, keyword: string, from: number): KeySpec {
  return { use, place: { kind: 'after', keyword, from } };
}

export function between(first: number, last: number, step = 1): number[] {
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + index * step);
}

/** A keyword can also be another option's value, so keys that follow one need the command's own `findKeys`. */
export function positionsOf(place: KeyPlace, request: Request): number[] {
  const { length } = request;
  if (place.kind === 'range')
    return between(place.first, place.last < 0 ? length + place.last : place.last, place.step);
  if (place.kind !== 'counted') return [];
  const last = place.at + place.step * Number(parseInteger(request[place.at]));
  return last > place.at && last < length ? between(place.at + 1, last, place.step) : [];
}

/** The positions at which these options stand, read from `from` on. `values` says how many words follow each option. */
export function findOptions(
  request: Request,
  from: number,
  values: Readonly<Record<string, number>>,
  ...wanted: string[]
): number[] {
  const found: number[] = [];
  for (let at = from; at < request.length; at++) {
    const option = Object.keys(values).find((name) => request[at].spells(name));
    if (option === undefined) continue;
    if (wanted.includes(option) && at + values[option] < request.length) found.push(at);
    at += values[option];
  }
  return found;
}

export function keysAt(use: KeyUse, positions: readonly number[]): NamedKey[] {
  return positions.map((position) => ({ position, use }));
}
