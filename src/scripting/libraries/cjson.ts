import { BOOLEAN, type HostFunction, type HostLibrary, type Lua, NIL } from '../lua';
import { JsonDecoder } from './json-decoder';
import { INVALID_NUMBERS, JsonEncoder } from './json-encoder';

/** Deeper nesting would exhaust JavaScript's stack. */
const DEEPEST = 2000;
const INT_MAX = 2 ** 31 - 1;
const SWITCH = ['off', 'on'];

/** An option is a number in a range or, failing that, the index of one of some words. */
interface Option {
  readonly initial: number;
  readonly range?: readonly [min: number, max: number];
  readonly words?: readonly string[];
}

const OPTIONS = {
  convertsSparse: { initial: 0 },
  sparseRatio: { initial: 2, range: [0, INT_MAX] },
  safeSparseLength: { initial: 10, range: [0, INT_MAX] },
  encodingDepth: { initial: 1000, range: [1, INT_MAX] },
  decodingDepth: { initial: 1000, range: [1, INT_MAX] },
  precision: { initial: 14, range: [1, 14] },
  keepsBuffer: { initial: 1 },
  encodesInvalid: { initial: 0, words: INVALID_NUMBERS },
  decodesInvalid: { initial: 1 },
  marksArrays: { initial: 0 },
} satisfies Record<string, Option>;

type OptionName = keyof typeof OPTIONS;
const NAMES = Object.keys(OPTIONS) as OptionName[];

/** Each copy of the library has its own options, which last from one script to the next, as they do in Redis. */
function optionsOf(lua: Lua): (name: OptionName) => number {
  const values = lua.sharedCells(NAMES.length);
  return (name) => values[NAMES.indexOf(name)];
}

function readOption(lua: Lua, at: number, { range, words = SWITCH }: Option): number {
  if (range) {
    const value = Math.trunc(lua.numberArgument(at));
    // lua-cjson blames the first argument, whichever it was.
    if (!(value >= range[0] && value <= range[1]))
      lua.failArgument(1, `expected integer between ${range.join(' and ')}`);
    return value;
  }
  if (lua.type(at) === BOOLEAN) return Number(lua.isTruthy(at));
  const word = lua.bytesArgument(at).text();
  return words.includes(word) ? words.indexOf(word) : lua.failArgument(at, `invalid option '${word}'`);
}

/** A function that sets those of its options that it is given, and returns them all. */
function setter(...names: OptionName[]): HostFunction {
  return (lua) => {
    if (lua.top > names.length) lua.failArgument(names.length + 1, 'found too many arguments');
    lua.top = names.length;
    for (const [index, name] of names.entries()) {
      const option: Option = OPTIONS[name];
      const value = lua.type(index + 1) === NIL ? optionsOf(lua)(name) : readOption(lua, index + 1, option);
      lua.sharedCells(NAMES.length)[NAMES.indexOf(name)] = value;
      if (option.range) lua.pushNumber(value);
      else if (option.words && value >= SWITCH.length) lua.pushText(option.words[value]);
      else lua.pushBoolean(value === 1);
    }
    return names.length;
  };
}

function expectOneArgument(lua: Lua): void {
  if (lua.top !== 1) lua.failArgument(1, 'expected 1 argument');
}

function encode(lua: Lua): number {
  expectOneArgument(lua);
  const option = optionsOf(lua);
  const encoder = new JsonEncoder(lua, {
    maxDepth: Math.min(DEEPEST, option('encodingDepth')),
    precision: option('precision'),
    invalidNumbers: INVALID_NUMBERS[option('encodesInvalid')],
    convertsSparse: option('convertsSparse') === 1,
    sparseRatio: option('sparseRatio'),
    safeSparseLength: option('safeSparseLength'),
  });
  lua.pushBytes(encoder.encode());
  return 1;
}

function decode(lua: Lua): number {
  expectOneArgument(lua);
  const source = lua.bytesArgument(1);
  if (source.length >= 2 && source.text(2).includes('\0')) lua.fail('JSON parser does not support UTF-16 or UTF-32');
  const option = optionsOf(lua);
  const maxDepth = Math.min(DEEPEST, option('decodingDepth'));
  new JsonDecoder(lua, source, maxDepth, option('decodesInvalid') === 1, option('marksArrays') === 1).decode();
  return 1;
}

function pushNewCopy(lua: Lua): number {
  lua.pushCells(NAMES.map((name) => OPTIONS[name].initial));
  lua.pushLibrary(FUNCTIONS, true);
  for (const [name, text] of Object.entries({ _NAME: 'cjson', _VERSION: '2.1.0' })) {
    lua.pushText(name);
    lua.pushText(text);
    lua.setPair();
  }
  lua.pushText('null');
  lua.pushNull();
  lua.setPair();
  return 1;
}

const FUNCTIONS: HostLibrary = {
  encode,
  decode,
  encode_sparse_array: setter('convertsSparse', 'sparseRatio', 'safeSparseLength'),
  encode_max_depth: setter('encodingDepth'),
  decode_max_depth: setter('decodingDepth'),
  encode_number_precision: setter('precision'),
  encode_keep_buffer: setter('keepsBuffer'),
  encode_invalid_numbers: setter('encodesInvalid'),
  decode_invalid_numbers: setter('decodesInvalid'),
  decode_array_with_array_mt: setter('marksArrays'),
  new: pushNewCopy,
};

/** `new` makes a table with the interface of lua-cjson. */
export const CJSON: HostLibrary = { new: pushNewCopy };
