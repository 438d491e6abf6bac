import { PAGE_BYTES } from '../../store/bits/page-size';
import { PagedString } from '../../store/bits/paged-string';
import type { StringPool } from '../../store/bits/string-pool';
import type { StringValue } from '../../store/bits/string-value';
import { MAX_FLAT_BYTES } from '../../store/keyspace/database';
import { readScore, SCORE_BYTES } from '../../store/types/score-table';
import { Slice } from '../../support/bytes/slice';
import { type Int, toInt } from '../../support/numbers/integers';
import { ensure, type Input } from '../input';
import { LENGTH } from './format';
import { expand, largestExpansion } from './lzf';

const SPARSE_RATIO = 8;

/** Reads RDB's lengths and strings. */
export class RdbReader {
  constructor(
    readonly input: Input,
    readonly longestString: number,
    readonly version: number,
    /** Added to the deadlines of fields. */
    readonly timeShift = 0,
  ) {}

  /** A length's encoding, used for a number that may need all 64 bits. */
  number(): Int {
    const { input } = this;
    const first = input.byte();
    if (first < LENGTH.fourteenBits) return first;
    if (first < LENGTH.thirtyTwoBits) return ((first & 63) << 8) | input.byte();
    ensure(first <= LENGTH.sixtyFourBits, 'a length is badly encoded');
    const { bytes, start } = input.take(first === LENGTH.thirtyTwoBits ? 4 : 8);
    return first === LENGTH.thirtyTwoBits ? bytes.readUInt32BE(start) : toInt(bytes.readBigUInt64BE(start));
  }

  length(): number {
    return Number(this.number());
  }

  double(): number {
    return readScore(this.input.take(SCORE_BYTES));
  }

  string(): Slice {
    const { input } = this;
    if (input.peek() < LENGTH.fourteenBits) return input.take(input.byte());
    return this.#string(undefined) as Slice;
  }

  /** A string that, if long, is read straight into pages, which then belong to the caller. */
  value(pages: StringPool): StringValue {
    return this.#string(pages);
  }

  #string(pages: StringPool | undefined): StringValue {
    const { input } = this;
    if (input.peek() < LENGTH.special) {
      const length = this.#stringLength();
      if (!pages || length <= MAX_FLAT_BYTES) return input.take(length);
      return PagedString.build(pages, length, (value) => {
        for (let at = 0; at < length; at += MAX_FLAT_BYTES)
          value.write(at, input.take(Math.min(MAX_FLAT_BYTES, length - at)));
      });
    }
    const encoding = input.byte();
    ensure(encoding <= LENGTH.lzf, 'a string is badly encoded');
    if (encoding < LENGTH.lzf) return Slice.ofText(String(input.signed(1 << (encoding - LENGTH.special))));
    const compressedLength = this.length();
    const length = this.#stringLength();
    const compressed = input.take(compressedLength);
    ensure(length <= largestExpansion(compressedLength), 'a compressed string is shorter than it says');
    // Many sparse bitmaps, each small enough to be flat, could together fill the memory.
    const looksSparse = length > PAGE_BYTES && length > SPARSE_RATIO * compressedLength;
    if (pages && (looksSparse || length > MAX_FLAT_BYTES)) {
      return PagedString.build(pages, length, (value) =>
        expand(compressed, length, (piece, at) => value.write(at, piece)),
      );
    }
    const bytes = Buffer.alloc(length);
    expand(compressed, length, (piece, at) => piece.copyTo(bytes, at));
    return Slice.of(bytes);
  }

  #stringLength(): number {
    const length = this.length();
    ensure(length <= this.longestString, 'a string is longer than proto-max-bulk-len');
    return length;
  }
}
