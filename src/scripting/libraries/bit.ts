import type { HostFunction, HostLibrary, Lua } from '../lua';

/** Adding this leaves the nearest integer, ties to even, in the low bits of a double. */
const ROUNDER = 2 ** 52 + 2 ** 51;

function wordAt(lua: Lua, at: number): number {
  return (lua.numberArgument(at) + ROUNDER) | 0;
}

function returning(compute: (lua: Lua) => number): HostFunction {
  return (lua) => {
    lua.pushNumber(compute(lua) | 0);
    return 1;
  };
}

function binary(operate: (word: number, by: number) => number): HostFunction {
  return returning((lua) => operate(wordAt(lua, 1), wordAt(lua, 2)));
}

function folding(operate: (a: number, b: number) => number): HostFunction {
  return returning((lua) => {
    let result = wordAt(lua, 1);
    for (let at = lua.top; at > 1; at--) result = operate(result, wordAt(lua, at));
    return result;
  });
}

function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) | (word >>> 24);
}

/** The interface of LuaBitOp. */
export const BIT: HostLibrary = {
  tobit: returning((lua) => wordAt(lua, 1)),
  bnot: returning((lua) => ~wordAt(lua, 1)),
  bswap: returning((lua) => swapBytes(wordAt(lua, 1))),
  band: folding((a, b) => a & b),
  bor: folding((a, b) => a | b),
  bxor: folding((a, b) => a ^ b),
  lshift: binary((word, by) => word << by),
  rshift: binary((word, by) => word >>> by),
  arshift: binary((word, by) => word >> by),
  rol: binary((word, by) => (word << by) | (word >>> -by)),
  ror: binary((word, by) => (word >>> by) | (word << -by)),
  tohex(lua) {
    const digits = (wordAt(lua, 1) >>> 0).toString(16).padStart(8, '0');
    const width = lua.top > 1 ? wordAt(lua, 2) : 8;
    const shown = digits.slice(8 - Math.min(8, Math.abs(width)));
    lua.pushText(width < 0 ? shown.toUpperCase() : shown);
    return 1;
  },
};
