import type { Slice } from '../../support/bytes/slice';
import { BOOLEAN, type HostLibrary, type Lua, NIL, NUMBER, STRING, TABLE } from '../lua';
import { Encoding, floatOf, integerOf } from './encoding';

/** lua-cmsgpack writes deeper tables as nil, which is how it survives cycles. */
const DEEPEST_PACKED = 16;
const DEEPEST_UNPACKED = 2000;

/** MessagePack's markers. Each wider form of a type follows the one named here. */
const MARK = {
  map: 0x80,
  array: 0x90,
  string: 0xa0,
  nil: 0xc0,
  false: 0xc2,
  true: 0xc3,
  float32: 0xca,
  float64: 0xcb,
  uint8: 0xcc,
  int8: 0xd0,
  string8: 0xd9,
  array16: 0xdc,
  map16: 0xde,
  negative: 0xe0,
} as const;

class Packer {
  readonly output = new Encoding();

  constructor(readonly lua: Lua) {}

  pack(depth: number): void {
    const { lua } = this;
    const type = lua.type(-1);
    lua.step();
    if (type === STRING) this.#packString(lua.bytes(-1));
    else if (type === NUMBER) this.#packNumber(lua.number(-1));
    else if (type === TABLE && depth < DEEPEST_PACKED) this.#packTable(depth);
    else this.#mark(type !== BOOLEAN ? MARK.nil : lua.isTruthy(-1) ? MARK.true : MARK.false);
  }

  #mark(marker: number, value = 0, size = 0): void {
    const at = this.output.extend(1);
    this.output.bytes[at] = marker;
    if (size > 0) this.output.addInteger(value, size);
  }

  #packString(value: Slice): void {
    const { length } = value;
    const width = length < 2 ** 8 ? 0 : length < 2 ** 16 ? 1 : 2;
    if (length < 32) this.#mark(MARK.string | length);
    else this.#mark(MARK.string8 + width, length, 1 << width);
    this.output.add(value);
  }

  #packNumber(value: number): void {
    if (!Number.isInteger(value) || value >= 2 ** 63 || value < -(2 ** 63)) {
      const isSingle = Math.fround(value) === value;
      this.#mark(isSingle ? MARK.float32 : MARK.float64);
      this.output.addFloat(value, isSingle ? 4 : 8);
    } else if (value >= -32 && value < 128) {
      this.#mark(value & 0xff);
    } else {
      const width = [8, 16, 32, 64].findIndex((bits) => (value < 0 ? value >= -(2 ** (bits - 1)) : value < 2 ** bits));
      this.#mark((value < 0 ? MARK.int8 : MARK.uint8) + width, value, 1 << width);
    }
  }

  #packTable(depth: number): void {
    const { lua } = this;
    let count = 0;
    let highest = 0;
    lua.hasRoom(4);
    lua.forEachPair(() => {
      const index = lua.type(-2) === NUMBER ? lua.number(-2) : 0;
      highest = Number.isInteger(index) && index > 0 ? Math.max(highest, index) : Infinity;
      count++;
    });
    const isArray = highest === count;
    const isWide = count >= 2 ** 16;
    if (count < 16) this.#mark((isArray ? MARK.array : MARK.map) | count);
    else this.#mark((isArray ? MARK.array16 : MARK.map16) + Number(isWide), count, isWide ? 4 : 2);
    for (let index = 1; isArray && index <= count; index++, lua.pop()) {
      lua.pushItem(-1, index);
      this.pack(depth + 1);
    }
    if (isArray) return;
    lua.forEachPair(() => {
      lua.pushCopy(-2);
      this.pack(depth + 1);
      lua.pop();
      this.pack(depth + 1);
    });
  }
}

class Unpacker {
  constructor(
    readonly lua: Lua,
    readonly input: Slice,
    public offset: number,
  ) {}

  push(depth = 0): void {
    const { lua } = this;
    if (depth > DEEPEST_UNPACKED || !lua.hasRoom(4))
      lua.fail('too many return values at once; use unpack_one or unpack_limit instead.');
    const marker = this.#integer(1);
    const within = (first: number, forms: number): boolean => marker >= first && marker < first + forms;
    if (marker < MARK.map || marker >= MARK.negative) lua.pushNumber((marker << 24) >> 24);
    else if (marker < MARK.string) this.#pushTable(marker & 15, marker < MARK.array, depth);
    else if (marker < MARK.nil) lua.pushBytes(this.#take(marker & 31));
    else if (marker === MARK.nil) lua.pushNil();
    else if (within(MARK.false, 2)) lua.pushBoolean(marker === MARK.true);
    else if (within(MARK.float32, 2)) lua.pushNumber(floatOf(this.#take(4 << (marker - MARK.float32))));
    else if (within(MARK.uint8, 8)) lua.pushNumber(integerOf(this.#take(1 << (marker & 3)), marker >= MARK.int8));
    else if (within(MARK.string8, 3)) lua.pushBytes(this.#take(this.#integer(1 << (marker - MARK.string8))));
    else if (within(MARK.array16, 4)) this.#pushTable(this.#integer(2 << (marker & 1)), marker >= MARK.map16, depth);
    else lua.fail('Bad data format in input.');
  }

  #take(length: number): Slice {
    if (this.offset + length > this.input.length) this.lua.fail('Missing bytes in input.');
    this.offset += length;
    return this.input.range(this.offset - length, this.offset);
  }

  #integer(size: number): number {
    return size === 1 ? this.#take(1).byteAt(0) : integerOf(this.#take(size), false);
  }

  #pushTable(count: number, isMap: boolean, depth: number): void {
    this.lua.pushTable();
    for (let index = 1; index <= count; index++) {
      if (isMap) this.push(depth + 1);
      else this.lua.pushNumber(index);
      this.push(depth + 1);
      this.lua.setPair();
    }
  }
}

/** With a limit, the results start with the offset at which to go on, or -1 at the end. */
function unpack(lua: Lua, limit: number, offset: number): number {
  const input = lua.bytesArgument(1);
  const isWhole = limit === 0 && offset === 0;
  if (!(offset >= 0 && limit >= 0))
    lua.fail(`Invalid request to unpack with offset of ${offset} and limit of ${input.length}.`);
  if (offset > input.length) lua.fail(`Start offset ${offset} greater than input length ${input.length}.`);
  const unpacker = new Unpacker(lua, input, offset);
  lua.top = 0;
  while (unpacker.offset < input.length && (isWhole || lua.top < limit)) unpacker.push();
  if (isWhole) return lua.top;
  lua.pushNumber(unpacker.offset === input.length ? -1 : unpacker.offset);
  lua.moveTopTo(1);
  return lua.top;
}

function optionalInteger(lua: Lua, at: number): number {
  return lua.type(at) > NIL ? Math.trunc(lua.numberArgument(at)) : 0;
}

/** The interface of lua-cmsgpack. */
export const CMSGPACK: HostLibrary = {
  pack(lua) {
    if (lua.top === 0) lua.failArgument(0, 'MessagePack pack needs input.');
    const packer = new Packer(lua);
    for (let at = 1; at <= lua.top; at++, lua.pop()) {
      lua.pushCopy(at);
      packer.pack(0);
    }
    lua.pushBytes(packer.output.result);
    return 1;
  },
  unpack: (lua) => unpack(lua, 0, 0),
  unpack_one: (lua) => unpack(lua, 1, optionalInteger(lua, 2)),
  unpack_limit: (lua) => unpack(lua, Math.trunc(lua.numberArgument(2)), optionalInteger(lua, 3)),
};
