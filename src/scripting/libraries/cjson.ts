import { type HostFunction, type HostLibrary, type Lua, NIL, STRING } from '../lua';
import { JsonDecoder } from './json-decoder';
import { JsonEncoder } from './json-encoder';

/** Deeper nesting would exhaust JavaScript's stack. */
const DEEPEST = 2000;

function expectOneArgument(lua: Lua): void {
  if (lua.top !== 1) lua.failArgument(1, 'expected 1 argument');
}

/** The interface of lua-cjson. Its options last from one script to the next, as they do in Redis. */
export function createCjson(): HostLibrary {
  const options = {
    encode_max_depth: 1000,
    decode_max_depth: 1000,
    encode_number_precision: 14,
    encode_invalid_numbers: false,
    encode_keep_buffer: true,
  };

  const integerOption =
    (name: 'encode_max_depth' | 'decode_max_depth' | 'encode_number_precision', max: number): HostFunction =>
    (lua) => {
      const value = lua.type(1) > NIL ? Math.trunc(lua.numberArgument(1)) : options[name];
      if (!(value >= 1 && value <= max)) lua.failArgument(1, `expected integer between 1 and ${max}`);
      options[name] = value;
      lua.pushNumber(value);
      return 1;
    };

  const flagOption =
    (name: 'encode_invalid_numbers' | 'encode_keep_buffer'): HostFunction =>
    (lua) => {
      if (lua.type(1) > NIL) options[name] = lua.type(1) === STRING ? lua.text(1) !== 'off' : lua.isTruthy(1);
      lua.pushBoolean(options[name]);
      return 1;
    };

  return {
    encode(lua) {
      expectOneArgument(lua);
      lua.pushText(
        new JsonEncoder(lua, { ...options, encode_max_depth: Math.min(DEEPEST, options.encode_max_depth) }).encode(),
      );
      return 1;
    },
    decode(lua) {
      expectOneArgument(lua);
      const source = lua.bytesArgument(1).text();
      if (source.length >= 2 && source.slice(0, 2).includes('\0'))
        lua.fail('JSON parser does not support UTF-16 or UTF-32');
      new JsonDecoder(lua, source, Math.min(DEEPEST, options.decode_max_depth)).decode();
      return 1;
    },
    encode_max_depth: integerOption('encode_max_depth', 2 ** 31 - 1),
    decode_max_depth: integerOption('decode_max_depth', 2 ** 31 - 1),
    encode_number_precision: integerOption('encode_number_precision', 14),
    encode_invalid_numbers: flagOption('encode_invalid_numbers'),
    encode_keep_buffer: flagOption('encode_keep_buffer'),
  };
}
