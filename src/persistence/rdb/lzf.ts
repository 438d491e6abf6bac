import type { PagedString } from '../../store/bits/paged-string';
import { Slice } from '../../support/bytes/slice';
import { ensure } from '../input';

// LZF is a run of tokens: `000nnnnn` and n+1 literal bytes, or `nnnddddd [more n] dddddddd` to copy n+2 bytes from
// d+1 back, where an n of 7 is added to by the next byte.

const LONGEST_LITERAL = 32;
const LONGEST_COPY = 264;
const FARTHEST_COPY = 8192;
const PIECE_BYTES = 256 * 1024;
/** The token that repeats the last byte as often as one can. */
const LONGEST_REPEAT = Buffer.from([0xe0, 0xff, 0]);

/** The most that `length` bytes of LZF can expand to. */
export function largestExpansion(length: number): number {
  return Math.ceil(length / 3) * LONGEST_COPY;
}

/** How many of the longest repeats follow each other from `start`. */
function countRepeats(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at + 3 <= end && bytes[at] === 0xe0 && bytes[at + 1] === 0xff && bytes[at + 2] === 0) at += 3;
  return (at - start) / 3;
}

/**
 * Expands to exactly `length` bytes, giving them to `emit` a piece at a time. A piece lasts until the next.
 * Long runs of zeros are left out.
 */
export function expand(
  { bytes, start, end }: Slice,
  length: number,
  emit: (piece: Slice, offset: number) => void,
): void {
  const window = Buffer.allocUnsafe(Math.min(length, FARTHEST_COPY + PIECE_BYTES) + LONGEST_COPY);
  let filled = 0;
  let fresh = 0;
  let emitted = 0;
  for (let at = start, countedUpTo = start; at < end; ) {
    const repeats = at >= countedUpTo && filled > 0 && window[filled - 1] === 0 ? countRepeats(bytes, at, end) : 0;
    countedUpTo = Math.max(countedUpTo, at + 3 * repeats);
    if (repeats * LONGEST_COPY >= FARTHEST_COPY) {
      ensure(emitted + filled - fresh + repeats * LONGEST_COPY <= length, 'a compressed string is longer than it says');
      emit(new Slice(window, fresh, filled), emitted);
      emitted += filled - fresh + repeats * LONGEST_COPY;
      window.fill(0, 0, FARTHEST_COPY);
      filled = fresh = FARTHEST_COPY;
      at = countedUpTo;
      continue;
    }
    const token = bytes[at++];
    if (token < LONGEST_LITERAL) {
      ensure(at + token < end, 'a compressed string is cut short');
      for (let i = 0; i <= token; i++) window[filled++] = bytes[at++];
    } else {
      const count = (token >> 5) + 2 + (token >> 5 === 7 ? bytes[at++] : 0);
      const back = ((token & 31) << 8) + bytes[at++] + 1;
      ensure(at <= end && back <= filled, 'a compressed string refers to bytes that it does not have');
      if (back === 1 && count > 64) window.fill(window[filled - 1], filled, filled + count);
      else for (let i = filled; i < filled + count; i++) window[i] = window[i - back];
      filled += count;
    }
    ensure(emitted + filled - fresh <= length, 'a compressed string is longer than it says');
    if (filled < FARTHEST_COPY + PIECE_BYTES) continue;
    emit(new Slice(window, fresh, filled), emitted);
    emitted += filled - fresh;
    window.copyWithin(0, filled - FARTHEST_COPY, filled);
    filled = fresh = FARTHEST_COPY;
  }
  ensure(emitted + filled - fresh === length, 'a compressed string is shorter than it says');
  emit(new Slice(window, fresh, filled), emitted);
}

/** Compresses only runs of 0 and 255, which is all that a sparse string needs. A piece lasts until the next. */
export function* compressRuns(value: PagedString): Generator<Slice> {
  const piece = Buffer.allocUnsafe(32 * 1024);
  let filled = 0;
  let run = 0;
  for (let at = 0; at < value.length; ) {
    // In a run each byte repeats the one before it, which the last literal ended with.
    const repeats = Math.floor(Math.min(run / LONGEST_COPY, (piece.length - filled) / 3));
    if (repeats > 0) {
      piece.fill(LONGEST_REPEAT, filled, filled + 3 * repeats);
      filled += 3 * repeats;
      run -= repeats * LONGEST_COPY;
      at += repeats * LONGEST_COPY;
    } else if (run >= 3) {
      const count = run;
      piece[filled++] = Math.min(count - 2, 7) << 5;
      if (count >= 9) piece[filled++] = count - 9;
      piece[filled++] = 0;
      run -= count;
      at += count;
    } else {
      let count = Math.min(LONGEST_LITERAL, value.length - at);
      value.read(at, at + count, piece, filled + 1);
      const last = piece[filled + count];
      const mayRun = last === 0 || last === 255;
      while (mayRun && count > 1 && piece[filled + count - 1] === last) count--;
      piece[filled] = count - 1;
      filled += count + 1;
      at += count;
      run = mayRun ? value.skip(at, value.length, last) : 0;
    }
    if (filled <= piece.length - 2 * LONGEST_LITERAL && at < value.length) continue;
    yield new Slice(piece, 0, filled);
    filled = 0;
  }
}
