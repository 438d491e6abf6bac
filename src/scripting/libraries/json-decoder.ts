import { EMPTY, type Slice } from '../../support/bytes/slice';
import { toByteText } from '../../support/bytes/words';
import { parseLooseDouble } from '../../support/numbers/doubles';
import { SOME_FRACTION } from '../../support/runtime/v8';
import type { Lua } from '../lua';
import { Encoding } from './encoding';
import { ARRAY_MARK } from './json-encoder';

const [QUOTE, BACKSLASH, MINUS, ZERO, POINT] = ['"', '\\', '-', '0', '.'].map((character) => character.charCodeAt(0));
/** By the byte that starts them. */
const PUNCTUATION: readonly (string | undefined)[] = Array.from(
  { length: 256 },
  (_, byte) =>
    ({
      '\0': 'T_END',
      '{': 'T_OBJ_BEGIN',
      '}': 'T_OBJ_END',
      '[': 'T_ARR_BEGIN',
      ']': 'T_ARR_END',
      ':': 'T_COLON',
      ',': 'T_COMMA',
    })[String.fromCharCode(byte)],
);
/** So many digits, divided by a power of ten, give the nearest double. */
const EXACT_DIGITS = 15;
const ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  '\\': '\\',
  '/': '/',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
};
/** What C's strtod reads. */
const NUMBER = /[+-]?(0x([\da-f]+\.?[\da-f]*|\.[\da-f]+)(p[+-]?\d+)?|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)/iy;
/** The starts of those numbers that lua-cjson calls invalid: a plus sign, leading zeros, hexadecimal, infinity, NaN. */
const INVALID_NUMBER = /\+|-?(0[x\d]|inf|nan)/iy;
const WORD = /true|false|null/y;
const CODE_POINT = /\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|\\u(?!d[89a-f])[\da-f]{4}/iy;

/** Pushes the value of a JSON text as lua-cjson does, with its error messages. */
export class JsonDecoder {
  #at = 0;
  /** The latest token: its name in error messages, where it starts, and its value. */
  #token = '';
  #tokenStart = 0;
  #number = SOME_FRACTION;
  #string: Slice = EMPTY;
  readonly #unescaped = new Encoding();
  #sourceText: string | undefined = undefined;

  constructor(
    readonly lua: Lua,
    readonly source: Slice,
    readonly maxDepth: number,
    readonly allowsInvalidNumbers: boolean,
    readonly marksArrays: boolean,
  ) {}

  decode(): void {
    this.#advance();
    this.#pushValue(1);
    if (this.#advance() !== 'T_END') this.#expected('the end');
  }

  #pushValue(depth: number): void {
    const { lua } = this;
    const token = this.#token;
    if (token === 'T_STRING') lua.pushBytes(this.#string);
    else if (token === 'T_NUMBER') lua.pushNumber(this.#number);
    else if (token === 'T_BOOLEAN') lua.pushBoolean(this.#at - this.#tokenStart === 'true'.length);
    else if (token === 'T_NULL') lua.pushNull();
    else if (token === 'T_OBJ_BEGIN' || token === 'T_ARR_BEGIN') this.#pushTable(token === 'T_OBJ_BEGIN', depth);
    else this.#expected('value');
  }

  #pushTable(isObject: boolean, depth: number): void {
    const { lua } = this;
    const end = isObject ? 'T_OBJ_END' : 'T_ARR_END';
    if (depth > this.maxDepth || !lua.hasRoom(4))
      lua.fail(`Found too many nested data structures (${depth}) at character ${this.#at}`);
    lua.pushTable();
    if (!isObject && this.marksArrays) lua.markWith(ARRAY_MARK);
    if (this.#advance() === end) return;
    for (let index = 1; ; index++, this.#advance()) {
      lua.step();
      if (isObject) {
        if (this.#token !== 'T_STRING') this.#expected('object key string');
        lua.pushBytes(this.#string);
        if (this.#advance() !== 'T_COLON') this.#expected('colon');
        this.#advance();
      }
      this.#pushValue(depth + 1);
      if (isObject) lua.setPair();
      else lua.setItem(index);
      if (this.#advance() === end) return;
      if (this.#token !== 'T_COMMA') this.#expected(`comma or ${isObject ? 'object' : 'array'} end`);
    }
  }

  #expected(what: string): never {
    return this.lua.fail(`Expected ${what} but found ${this.#token} at character ${this.#tokenStart + 1}`);
  }

  #peek(pattern: RegExp): string | undefined {
    this.#sourceText ??= this.source.text();
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#sourceText)?.[0];
  }

  #match(pattern: RegExp): string | undefined {
    const text = this.#peek(pattern);
    this.#at += text?.length ?? 0;
    return text;
  }

  #advance(): string {
    let first = this.source.byteAt(this.#at);
    while (first === 32 || first === 10 || first === 13 || first === 9) first = this.source.byteAt(++this.#at);
    this.#tokenStart = this.#at;
    const punctuation = PUNCTUATION[first];
    if (punctuation !== undefined && first !== 0) this.#at++;
    this.#token = punctuation ?? (first === QUOTE ? this.#scanString() : this.#scanWord(first));
    return this.#token;
  }

  #scanWord(first: number): string {
    const looksNumeric = first === MINUS || (first >= ZERO && first <= ZERO + 9);
    if (looksNumeric && this.#scanPlainNumber()) return 'T_NUMBER';
    const word = this.#match(WORD);
    if (word) return word === 'null' ? 'T_NULL' : 'T_BOOLEAN';
    const isInvalid = this.#peek(INVALID_NUMBER) !== undefined;
    if (!looksNumeric && !(isInvalid && this.allowsInvalidNumbers)) return 'invalid token';
    const text = this.allowsInvalidNumbers || !isInvalid ? this.#match(NUMBER) : undefined;
    this.#number = parseLooseDouble(text ?? '') ?? Number.NaN;
    return text ? 'T_NUMBER' : 'invalid number';
  }

  /** Reads the usual kind of number: a few digits, perhaps with a point, and no letter after them. */
  #scanPlainNumber(): boolean {
    const { source } = this;
    const isNegative = source.byteAt(this.#at) === MINUS;
    const start = this.#at + Number(isNegative);
    let [at, digits, scale] = [start, 0, 0];
    for (let byte = source.byteAt(at); ; byte = source.byteAt(++at)) {
      if (byte === POINT && scale === 0) {
        scale = 1;
        continue;
      }
      if (byte < ZERO || byte > ZERO + 9) break;
      digits = digits * 10 + byte - ZERO;
      scale *= 10;
    }
    const following = source.byteAt(at) | 32;
    const isPadded = source.byteAt(start) === ZERO && at > start + 1 && source.byteAt(start + 1) !== POINT;
    if (at === start || at - start > EXACT_DIGITS || scale === 1 || isPadded || (following >= 97 && following <= 122))
      return false;
    this.#number = (isNegative ? -digits : digits) / (scale || 1);
    this.#at = at;
    return true;
  }

  #plainRun(): Slice {
    const { source } = this;
    const start = this.#at;
    let at = start;
    for (let byte = source.byteAt(at); byte !== QUOTE && byte !== BACKSLASH && byte !== 0; ) byte = source.byteAt(++at);
    this.#at = at;
    return source.range(start, at);
  }

  #scanString(): string {
    const { source } = this;
    const text = this.#unescaped;
    this.#at++;
    this.#string = this.#plainRun();
    text.length = 0;
    if (source.byteAt(this.#at) !== QUOTE) text.add(this.#string);
    while (source.byteAt(this.#at) !== QUOTE) {
      this.lua.step();
      const isEscape = source.byteAt(this.#at) === BACKSLASH;
      const escaped = String.fromCharCode(source.byteAt(this.#at + 1));
      const codePoint = isEscape && escaped === 'u' ? this.#match(CODE_POINT) : undefined;
      if (codePoint) {
        text.addText(toByteText(JSON.parse(`"${codePoint}"`)));
      } else if (isEscape && escaped in ESCAPES) {
        text.addText(ESCAPES[escaped]);
        this.#at += 2;
      } else {
        this.#tokenStart = this.#at;
        return isEscape ? `invalid ${escaped === 'u' ? 'unicode ' : ''}escape code` : 'unexpected end of string';
      }
      text.add(this.#plainRun());
      this.#string = text.result;
    }
    this.#at++;
    return 'T_STRING';
  }
}
