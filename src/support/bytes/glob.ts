import type { Slice } from './slice';

const STAR = 42;
const DASH = 45;
const QUESTION = 63;
const OPEN = 91;
const BACKSLASH = 92;
const CLOSE = 93;
const CARET = 94;
const NO_MATCH = -1;

/** Redis compares range ends as C's signed chars. */
function signed(byte: number): number {
  return (byte << 24) >> 24;
}

/** Tries the class that starts after a `[`. A class left open runs to the end of the pattern. */
function matchClass(pattern: Buffer, start: number, end: number, byte: number): number {
  const negated = start < end && pattern[start] === CARET;
  let at = negated ? start + 1 : start;
  let found = false;
  for (; at < end && pattern[at] !== CLOSE; at++) {
    if (pattern[at] === BACKSLASH && at + 1 < end) {
      found = pattern[++at] === byte || found;
    } else if (at + 2 < end && pattern[at + 1] === DASH) {
      const a = signed(pattern[at]);
      const b = signed(pattern[at + 2]);
      found ||= signed(byte) >= Math.min(a, b) && signed(byte) <= Math.max(a, b);
      at += 2;
    } else {
      found ||= pattern[at] === byte;
    }
  }
  return found === negated ? NO_MATCH : Math.min(at + 1, end);
}

/** Tries one pattern element on one byte, and returns where the next element starts. */
function matchElement(pattern: Buffer, at: number, end: number, byte: number): number {
  if (pattern[at] === QUESTION) return at + 1;
  if (pattern[at] === OPEN) return matchClass(pattern, at + 1, end, byte);
  const literal = pattern[at] === BACKSLASH && at + 1 < end ? at + 1 : at;
  return pattern[literal] === byte ? literal + 1 : NO_MATCH;
}

/** Redis's glob rules. Only the latest star is ever retried, so the time is at most pattern × subject. */
export function globMatches(pattern: Slice, subject: Slice): boolean {
  if (subject.length === 0) return pattern.length === 0;
  const { bytes, end } = pattern;
  let at = pattern.start;
  let afterStar = NO_MATCH;
  let starTookUpTo = 0;
  for (let i = subject.start; i < subject.end; ) {
    if (at < end && bytes[at] === STAR) {
      afterStar = ++at;
      if (at === end) return true;
      starTookUpTo = i;
      continue;
    }
    at = at < end ? matchElement(bytes, at, end, subject.bytes[i++]) : NO_MATCH;
    if (at !== NO_MATCH) continue;
    if (afterStar === NO_MATCH) return false;
    at = afterStar;
    i = ++starTookUpTo;
  }
  while (at < end && bytes[at] === STAR) at++;
  return at === end;
}

/** As `globMatches`, except that a lone star also takes the empty name, as it does for KEYS and SCAN. */
export function globSelects(pattern: Slice, subject: Slice): boolean {
  return pattern.spells('*') || globMatches(pattern, subject);
}
