import { refusal } from '../../contract/errors';
import type { ReadonlyString } from '../../store/bits/string-value';
import { flatten } from '../../store/bits/string-value';
import type { Slice } from '../../support/bytes/slice';
import { xxh3 } from '../../support/hashing/xxh3';

export const COMPARISONS = ['ifeq', 'ifne', 'ifdeq', 'ifdne'] as const;
export type Comparison = (typeof COMPARISONS)[number];
export const COMPARISON_SYNTAX = 'IFEQ ifeq-value|IFNE ifne-value|IFDEQ ifdeq-digest|IFDNE ifdne-digest';

const DIGEST_LENGTH = 16;

export function digestOf(value: ReadonlyString): string {
  return xxh3(flatten(value));
}

/** A missing value equals nothing. */
export function holds(comparison: Comparison, value: ReadonlyString | undefined, operand: Slice): boolean {
  const wantsEqual = comparison.endsWith('eq');
  if (value === undefined) return !wantsEqual;
  if (!comparison.startsWith('ifd'))
    return wantsEqual === (value.length === operand.length && flatten(value).equals(operand));
  if (operand.length !== DIGEST_LENGTH) throw refusal(`must be exactly ${DIGEST_LENGTH} hexadecimal characters`);
  return wantsEqual === operand.spells(digestOf(value));
}
