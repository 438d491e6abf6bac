import { Slice } from '../../support/bytes/slice';
import { type HostLibrary, type Lua, NIL, NUMBER } from '../lua';
import { Encoding, floatOf, integerOf } from './encoding';

interface Field {
  readonly letter: string;
  /** Zero for a string whose length is not fixed. */
  readonly size: number;
  readonly bigEndian: boolean;
  /** The field starts at a multiple of this. */
  readonly alignment: number;
}

/** The sizes of a 64-bit C compiler, as Redis has them. */
const SIZES: Readonly<Record<string, number>> = {
  b: 1,
  B: 1,
  h: 2,
  H: 2,
  i: 4,
  I: 4,
  l: 8,
  L: 8,
  T: 8,
  f: 4,
  d: 8,
  x: 1,
  c: 1,
  s: 0,
};
const WIDEST_INTEGER = 32;

function* fieldsOf(lua: Lua): Generator<Field> {
  let bigEndian = false;
  let widest = 1;
  for (const [option] of lua
    .bytesArgument(1)
    .text()
    .matchAll(/[iIc!]\d*|[^ ]/g)) {
    const letter = option[0];
    const size = option.length > 1 ? Number(option.slice(1)) : letter === '!' ? 8 : SIZES[letter];
    if (size > 2 ** 31 - 1) lua.fail('integral size overflow');
    if (letter === '<' || letter === '>') {
      bigEndian = letter === '>';
    } else if (letter === '!') {
      if (!Number.isInteger(Math.log2(size))) lua.fail(`alignment ${size} is not a power of 2`);
      widest = size;
    } else {
      if (size === undefined) lua.failArgument(1, `invalid format option '${letter}'`);
      if (letter !== 'c' && size > WIDEST_INTEGER)
        lua.fail(`integral size ${size} is larger than limit of ${WIDEST_INTEGER}`);
      yield { letter, size, bigEndian, alignment: letter === 'c' || size === 0 ? 1 : Math.min(size, widest) };
    }
  }
}

function paddingAt(offset: number, { alignment }: Field): number {
  return (alignment - (offset & (alignment - 1))) & (alignment - 1);
}

function packField(lua: Lua, output: Encoding, { letter, size, bigEndian }: Field, argument: number): void {
  if (letter === 'f' || letter === 'd') {
    output.addFloat(lua.numberArgument(argument), size, bigEndian);
  } else if (letter === 'c' || letter === 's') {
    const text = lua.bytesArgument(argument);
    if (text.length < size) lua.failArgument(argument + 1, 'string too short');
    output.add(text.range(0, size || text.length));
    if (letter === 's') output.addInteger(0, 1);
  } else {
    const value = lua.numberArgument(argument);
    output.addInteger(BigInt.asUintN(64, BigInt(Number.isFinite(value) ? Math.trunc(value) : 0)), size, bigEndian);
  }
}

/** The length of a string whose format does not fix it. `c0` takes the value unpacked before it. */
function openLength(lua: Lua, { letter }: Field, rest: Slice): number {
  if (letter === 's') {
    const length = rest.view().indexOf(0);
    return length < 0 ? lua.fail('unfinished string in data') : length;
  }
  if (lua.top === 3 || lua.type(-1) !== NUMBER) lua.fail("format 'c0' needs a previous size");
  const length = Math.trunc(lua.number(-1));
  lua.pop();
  return length;
}

/** The interface of Roberto Ierusalimschy's struct library. */
export const STRUCT: HostLibrary = {
  pack(lua) {
    const output = new Encoding();
    let argument = 2;
    for (const field of fieldsOf(lua)) {
      output.addInteger(0, paddingAt(output.length, field) + Number(field.letter === 'x'));
      if (field.letter !== 'x') packField(lua, output, field, argument++);
    }
    lua.pushBytes(output.result);
    return 1;
  },
  unpack(lua) {
    const data = lua.bytesArgument(2);
    let offset = lua.type(3) > NIL ? Math.trunc(lua.numberArgument(3)) - 1 : 0;
    if (offset < 0) lua.failArgument(3, 'offset must be 1 or greater');
    lua.top = 3;
    for (const field of fieldsOf(lua)) {
      const { letter, bigEndian } = field;
      const isString = letter === 'c' || letter === 's';
      offset += paddingAt(offset, field);
      const size = field.size || (isString ? openLength(lua, field, data.range(offset, data.length)) : 0);
      if (!(size >= 0 && offset + size <= data.length)) lua.failArgument(2, 'data string too short');
      if (!lua.hasRoom(2)) lua.fail('too many results');
      const bytes = data.range(offset, offset + size);
      const ordered = bigEndian || isString ? bytes : Slice.of(bytes.copy().bytes.reverse());
      if (isString) lua.pushBytes(bytes);
      else if (letter === 'f' || letter === 'd') lua.pushNumber(floatOf(ordered));
      else if (letter !== 'x') lua.pushNumber(size === 0 ? 0 : integerOf(ordered, letter >= 'a'));
      offset += size + Number(letter === 's');
    }
    lua.pushNumber(offset + 1);
    return lua.top - 3;
  },
  size(lua) {
    let size = 0;
    for (const field of fieldsOf(lua)) {
      if (field.size === 0)
        lua.failArgument(1, field.letter === 's' ? "option 's' has no fixed size" : "option 'c0' has no fixed size");
      size += paddingAt(size, field) + field.size;
    }
    lua.pushNumber(size);
    return 1;
  },
};
