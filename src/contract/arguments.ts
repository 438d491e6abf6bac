import type { Request } from '../protocol/frame-parser';
import type { Slice } from '../support/bytes/slice';
import { parseDouble } from '../support/numbers/doubles';
import { INT64_MAX, INT64_MIN, type Int, parseInteger } from '../support/numbers/integers';
import type { ReplyError } from '../support/reply-error';
import { errors, refusal } from './errors';

const LONGEST_KEYWORD = 32;

export function toExactInteger(text: Slice, error: ReplyError = errors.notInteger): Int {
  const value = parseInteger(text);
  if (value === undefined) throw error;
  return value;
}

/** A 64-bit integer as a number. Beyond 2^53 it is rounded, which an index or a count never notices. */
export function toInteger(text: Slice, error?: ReplyError): number {
  const value = toExactInteger(text, error);
  return typeof value === 'number' ? value : Number(value);
}

export function toIntegerBetween(text: Slice, min: Int, max: Int, error?: ReplyError): number {
  const value = toExactInteger(text, error);
  if (value >= min && value <= max) return Number(value);
  throw error ?? refusal(`value is out of range, value must between ${min} and ${max}`);
}

export function toDouble(text: Slice, error: ReplyError = errors.notFloat): number {
  const value = parseDouble(text);
  if (value === undefined) throw error;
  return value;
}

/** A cursor over a command's arguments. Reading past the last is a syntax error. */
export class Arguments {
  /** The whole request, with the command's name first. */
  all: Request = [];
  position = 0;

  get remaining(): number {
    return this.all.length - this.position;
  }

  next(): Slice {
    if (this.position >= this.all.length) throw errors.syntax;
    return this.all[this.position++];
  }

  /** The argument that was read last. */
  get previous(): Slice {
    return this.all[this.position - 1];
  }

  several(count: number): Slice[] {
    // A loop, since `slice` is a call that V8 does not inline.
    const taken: Slice[] = new Array(Math.max(0, Math.min(count, this.remaining)));
    for (let i = 0; i < taken.length; i++) taken[i] = this.all[this.position + i];
    this.position += count;
    return taken;
  }

  rest(): Slice[] {
    return this.several(this.remaining);
  }

  /** The next argument in lower case, to be compared with option names. */
  keyword(): string {
    return this.next().text(LONGEST_KEYWORD).toLowerCase();
  }

  /** Moves past the next argument if it is this lower-case word, with at least `following` more after it. */
  take(word: string, following = 0): boolean {
    const taken = this.remaining > following && this.all[this.position].spells(word);
    if (taken) this.position++;
    return taken;
  }

  choice<const Word extends string>(...words: Word[]): Word {
    const word = words.find((candidate) => this.take(candidate));
    if (word === undefined) throw errors.syntax;
    return word;
  }

  integer(error?: ReplyError): number {
    return toInteger(this.next(), error);
  }

  exactInteger(error?: ReplyError): Int {
    return toExactInteger(this.next(), error);
  }

  atLeast(min: number, error?: ReplyError): number {
    return toIntegerBetween(this.next(), min, INT64_MAX, error);
  }

  /** An integer whose negation fits in 64 bits too. */
  negatable(): number {
    return toIntegerBetween(this.next(), INT64_MIN + 1n, INT64_MAX);
  }

  int32(error?: ReplyError): number {
    return toIntegerBetween(this.next(), -(2 ** 31), 2 ** 31 - 1, error);
  }

  double(error?: ReplyError): number {
    return toDouble(this.next(), error);
  }

  end(): void {
    if (this.position < this.all.length) throw errors.syntax;
  }
}
