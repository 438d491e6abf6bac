import { Slice } from '../../support/bytes/slice';
import { formatSignificant } from '../../support/numbers/doubles';
import { STOP } from '../../support/visiting';
import { BOOLEAN, LIGHT_USERDATA, type Lua, NIL, NUMBER, STRING, TABLE } from '../lua';
import { Encoding } from './encoding';

/** What becomes of NaN and infinity: they are refused, spelled out, or written as null. */
export const INVALID_NUMBERS = ['off', 'on', 'null'] as const;

export interface EncodingOptions {
  readonly maxDepth: number;
  readonly precision: number;
  readonly invalidNumbers: (typeof INVALID_NUMBERS)[number];
  /** An array is too sparse if it is longer than the safe length, and than this many times its items. Zero is never. */
  readonly sparseRatio: number;
  readonly safeSparseLength: number;
  /** Whether such an array becomes an object, rather than an error. */
  readonly convertsSparse: boolean;
}

const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  '\\': '\\',
  '/': '/',
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
};
/** In a table's metatable, this says that it is an array even when it is empty. */
export const ARRAY_MARK = '__is_cjson_array';

/** By byte: its escape in a JSON string, if it needs one. */
const ESCAPES: readonly (string | undefined)[] = Array.from({ length: 256 }, (_, byte) => {
  const short = SHORT_ESCAPES[String.fromCharCode(byte)];
  if (short) return `\\${short}`;
  return byte < 32 || byte === 127 ? `\\u${byte.toString(16).padStart(4, '0')}` : undefined;
});
/** A table can hold one string many times over, so the output is bounded apart from Lua's memory. */
const LONGEST_RESULT = 2 ** 28;

/** Writes the value on top of the stack as lua-cjson does. */
export class JsonEncoder {
  readonly #out = new Encoding();
  /** Numbers below this, if whole, print as they are. */
  readonly #plainBound: number;

  constructor(
    readonly lua: Lua,
    readonly options: EncodingOptions,
  ) {
    this.#plainBound = 10 ** options.precision;
  }

  encode(): Slice {
    this.#value(0);
    return this.#out.result;
  }

  #value(depth: number): void {
    const { lua } = this;
    const type = lua.type(-1);
    lua.step();
    if (type === STRING) this.#string(-1);
    else if (type === NUMBER) this.#number(-1);
    else if (type === BOOLEAN) this.#out.addText(lua.isTruthy(-1) ? 'true' : 'false');
    else if (type === NIL || type === LIGHT_USERDATA) this.#out.addText('null');
    else if (type === TABLE) this.#table(depth + 1);
    else this.#refuse(-1, 'type not supported');
    this.#checkLength();
  }

  #table(depth: number): void {
    const { lua } = this;
    const out = this.#out;
    if (depth > this.options.maxDepth || !lua.hasRoom(4)) lua.fail(`Cannot serialise, excessive nesting (${depth})`);
    const isMarked = lua.isMarkedWith(ARRAY_MARK);
    const length = isMarked ? this.#leadingItems() : this.#arrayLength();
    for (let index = 1; index <= length; index++, lua.pop()) {
      out.addText(index === 1 ? '[' : ',');
      lua.pushItem(-1, index);
      this.#value(depth);
    }
    if (length > 0 || isMarked) {
      out.addText(length > 0 ? ']' : '[]');
      return;
    }
    out.addText('{');
    const start = out.length;
    lua.forEachPair(() => {
      if (out.length > start) out.addText(',');
      this.#key();
      out.addText(':');
      this.#value(depth);
    });
    out.addText('}');
  }

  #checkLength(): void {
    if (this.#out.length > LONGEST_RESULT) this.lua.fail('Cannot serialise, the result is too long');
  }

  #string(position: number): void {
    const { bytes, start, end } = this.lua.bytes(position);
    const out = this.#out;
    let plainFrom = start;
    out.addText('"');
    for (let at = start; at < end; at++) {
      const escaped = ESCAPES[bytes[at]];
      if (escaped === undefined) continue;
      out.add(new Slice(bytes, plainFrom, at));
      out.addText(escaped);
      plainFrom = at + 1;
      this.#checkLength();
    }
    out.add(new Slice(bytes, plainFrom, end));
    out.addText('"');
  }

  #leadingItems(): number {
    const { lua } = this;
    for (let count = 0; ; count++) {
      const type = lua.pushItem(-1, count + 1);
      lua.pop();
      if (type === NIL) return count;
    }
  }

  #key(): void {
    const type = this.lua.type(-2);
    if (type === STRING) {
      this.#string(-2);
      return;
    }
    if (type !== NUMBER) this.#refuse(-2, 'table key must be a number or string');
    this.#out.addText('"');
    this.#number(-2);
    this.#out.addText('"');
  }

  #number(at: number): void {
    const value = this.lua.number(at);
    const { invalidNumbers, precision } = this.options;
    if (value > 0 && value < this.#plainBound && Number.isInteger(value)) this.#out.addText(String(value));
    else if (Number.isFinite(value) || invalidNumbers === 'on') this.#out.addText(formatSignificant(value, precision));
    else if (invalidNumbers === 'null') this.#out.addText('null');
    else this.#refuse(at, 'must not be NaN or Inf');
  }

  /** The highest index, or zero if the table is to be written as an object. */
  #arrayLength(): number {
    const { lua } = this;
    let highest = 0;
    let items = 0;
    let isArray = true;
    lua.forEachPair(() => {
      const index = lua.type(-2) === NUMBER ? lua.number(-2) : 0;
      isArray &&= Number.isInteger(index) && index >= 1;
      highest = Math.max(highest, index);
      items++;
      return isArray || STOP;
    });
    if (!isArray) return 0;
    const { sparseRatio, safeSparseLength, convertsSparse } = this.options;
    if (sparseRatio === 0 || highest <= sparseRatio * items || highest <= safeSparseLength) return highest;
    return convertsSparse ? 0 : this.#refuse(-1, 'excessively sparse array');
  }

  #refuse(at: number, reason: string): never {
    return this.lua.fail(`Cannot serialise ${this.lua.typeName(at)}: ${reason}`);
  }
}
