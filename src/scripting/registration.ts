import { isValidName, SCRIPT_FLAGS } from './headers';
import { raiseError } from './libraries/redis';
import { FUNCTION, type Lua, NIL, NUMBER, STRING, TABLE } from './lua';

export interface RegisteredFunction {
  name: string;
  description?: string;
  flags: string[];
  /** Where the engine keeps its code. */
  reference: number;
}

function textOnTop(lua: Lua, problem: string): string {
  if (lua.type(-1) !== STRING && lua.type(-1) !== NUMBER) raiseError(lua, problem);
  return lua.text(-1);
}

function keepCallback(lua: Lua, problem: string): number {
  if (lua.type(-1) !== FUNCTION) raiseError(lua, problem);
  lua.pushCopy(-1);
  return lua.keep();
}

function flagsOnTop(lua: Lua): string[] {
  if (lua.type(-1) !== TABLE)
    raiseError(lua, 'flags argument to redis.register_function must be a table representing function flags');
  const given: string[] = [];
  for (; lua.pushItem(-1, given.length + 1) !== NIL; lua.pop())
    given.push(textOnTop(lua, 'unknown flag given').toLowerCase());
  lua.pop();
  if (!given.every((flag) => SCRIPT_FLAGS.includes(flag))) raiseError(lua, 'unknown flag given');
  return SCRIPT_FLAGS.filter((flag) => given.includes(flag));
}

function readNamedArguments(lua: Lua): RegisteredFunction {
  if (lua.type(1) !== TABLE) {
    raiseError(
      lua,
      'calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).',
    );
  }
  const found: Partial<RegisteredFunction> = {};
  const mustBe = (what: string, type: string): string => `${what} given to redis.register_function must be a ${type}`;
  lua.forEachPair(() => {
    lua.pushCopy(-2);
    const key = textOnTop(lua, 'named argument key given to redis.register_function is not a string').toLowerCase();
    lua.pop();
    if (key === 'function_name') found.name = textOnTop(lua, mustBe('function_name argument', 'string'));
    else if (key === 'description') found.description = textOnTop(lua, mustBe('description argument', 'string'));
    else if (key === 'callback') found.reference = keepCallback(lua, mustBe('callback argument', 'function'));
    else if (key === 'flags') found.flags = flagsOnTop(lua);
    else raiseError(lua, 'unknown argument given to redis.register_function');
  });
  const { name, reference, description, flags = [] } = found;
  if (name === undefined) raiseError(lua, 'redis.register_function must get a function name argument');
  if (reference === undefined) raiseError(lua, 'redis.register_function must get a callback argument');
  return { name, reference, description, flags };
}

function readPositionalArguments(lua: Lua): RegisteredFunction {
  lua.pushCopy(1);
  const name = textOnTop(lua, 'first argument to redis.register_function must be a string');
  lua.pop();
  return {
    name,
    flags: [],
    reference: keepCallback(lua, 'second argument to redis.register_function must be a function'),
  };
}

/** `redis.register_function`, which adds to the functions of the library being loaded. */
export function registerFunction(lua: Lua, library: RegisteredFunction[] | undefined): number {
  if (!library) raiseError(lua, 'redis.register_function can only be called on FUNCTION LOAD command');
  if (lua.top < 1 || lua.top > 2) raiseError(lua, 'wrong number of arguments to redis.register_function');
  const added = lua.top === 1 ? readNamedArguments(lua) : readPositionalArguments(lua);
  if (!isValidName(added.name)) {
    raiseError(
      lua,
      'Library names can only contain letters, numbers, or underscores(_) and must be at least one character long',
    );
  }
  if (library.some(({ name }) => name.toLowerCase() === added.name.toLowerCase()))
    raiseError(lua, 'Function already exists in the library');
  library.push(added);
  return 0;
}
