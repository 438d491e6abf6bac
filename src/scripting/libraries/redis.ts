import { Slice } from '../../support/bytes/slice';
import { fromByteText, trimLineBreaks } from '../../support/bytes/words';
import { formatDouble } from '../../support/numbers/doubles';
import { load } from '../../support/runtime/lazy';
import { LOG_LEVELS, type Logger, type LogLevel } from '../../support/runtime/logger';
import type { RedisVersion } from '../../support/version';
import { pushCommandError, ReplyToLua } from '../conversions';
import { type HostFunction, type HostLibrary, type Lua, NUMBER, STRING } from '../lua';
import type { ScriptRun } from '../script-run';

const MINUS = 45;

export function sha1(source: Slice): string {
  const { createHash, hash } = load('node:crypto');
  // The quicker of the two came with Node 20.12.
  return hash ? hash('sha1', source.view()) : createHash('sha1').update(source.view()).digest('hex');
}

/** Pushes an error as Redis shapes it: a table whose text starts with a code. */
function pushError(lua: Lua, message: string): number {
  lua.pushTagged('err', () => lua.pushText(message));
  return 1;
}

export function raiseError(lua: Lua, message: string): never {
  pushError(lua, `ERR ${message}`);
  return lua.raise();
}

/** The arguments as a request, which borrows Lua's memory, or else what is wrong with them. */
function requestOf(lua: Lua, { errors }: ScriptRun): Slice[] | string {
  const request: Slice[] = [];
  for (let at = 1, count = lua.top; at <= count; at++) {
    const type = lua.type(at);
    if (type === STRING) request.push(lua.bytes(at));
    else if (type === NUMBER) request.push(Slice.ofText(formatDouble(lua.number(at) + 0)));
    else return errors.badArgument;
  }
  return request.length > 0 ? request : errors.noArguments;
}

function caller(current: () => ScriptRun, raises: boolean): HostFunction {
  return (lua) => {
    const request = requestOf(lua, current());
    const reply = typeof request === 'string' ? request : current().call(request);
    if (typeof request === 'string') pushError(lua, request);
    else if (typeof reply === 'string') pushCommandError(lua, Slice.ofText(reply));
    else new ReplyToLua(lua, reply).push();
    if (raises && (typeof reply === 'string' || reply.byteAt(0) === MINUS)) lua.raise();
    // One command may take long, and a loop of them runs few instructions.
    lua.checkTime();
    return 1;
  };
}

function replyMaker(push: (lua: Lua, text: string) => void): HostFunction {
  return (lua) => {
    if (lua.top !== 1 || lua.type(1) !== STRING) return pushError(lua, 'ERR wrong number or type of arguments');
    push(lua, lua.text(1));
    return 1;
  };
}

export function logFunction(log: Logger, version: RedisVersion): HostFunction {
  return (lua) => {
    if (lua.top < 2) raiseError(lua, 'redis.log() requires two arguments or more.');
    if (lua.type(1) !== NUMBER) raiseError(lua, 'First argument must be a number (log level).');
    const level = LOG_LEVELS[Math.trunc(lua.number(1))];
    if (level === undefined || level === 'nothing')
      raiseError(lua, `Invalid ${version.answersAs(7, 4, 'valkey 8.0') ? 'log' : 'debug'} level.`);
    const words = Array.from({ length: lua.top - 1 }, (_, index) => lua.bytes(index + 2).text(4096));
    log(level as LogLevel, fromByteText(words.join(' ')));
    return 0;
  };
}

/** The `redis` table. */
export function createRedis(current: () => ScriptRun, log: Logger, version: RedisVersion): HostLibrary {
  const returnTrue = (lua: Lua): number => {
    lua.pushBoolean(true);
    return 1;
  };
  return {
    call: caller(current, true),
    pcall: caller(current, false),
    log: logFunction(log, version),
    status_reply: replyMaker((lua, text) => lua.pushTagged('ok', () => lua.pushText(text))),
    error_reply: replyMaker((lua, text) => {
      const message = trimLineBreaks(text.replace(/^-/, ''));
      pushError(lua, message.includes(' ') ? message : `ERR ${message}`);
    }),
    sha1hex(lua) {
      if (lua.top !== 1) raiseError(lua, 'wrong number of arguments');
      lua.pushText(sha1(lua.bytes(1)));
      return 1;
    },
    setresp(lua) {
      if (lua.top !== 1) raiseError(lua, 'redis.setresp() requires one argument.');
      const protocol = Math.trunc(lua.number(1));
      if (protocol !== 2 && protocol !== 3) raiseError(lua, 'RESP version must be 2 or 3.');
      current().speak(protocol);
      return 0;
    },
    // Scripts are always replicated by their effects, which is what this call asked for in older Redis.
    replicate_commands: returnTrue,
    set_repl(lua) {
      if (lua.top !== 1) raiseError(lua, 'redis.set_repl() requires one argument.');
      if (lua.number(1) & ~3)
        raiseError(lua, 'Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.');
      return 0;
    },
    // With no debugger attached, these two do nothing in Redis either.
    breakpoint(lua) {
      lua.pushBoolean(false);
      return 1;
    },
    debug: () => 0,
    acl_check_cmd(lua) {
      const request = requestOf(lua, current());
      if (typeof request === 'string') raiseError(lua, request.slice('ERR '.length));
      const command = current().find(request);
      if (!command) raiseError(lua, 'Invalid command passed to redis.acl_check_cmd()');
      if (command.accepts(request.length)) lua.pushBoolean(current().permits(command, request));
      else if (version.answersAs(8, 0)) raiseError(lua, 'Wrong number of args for redis.acl_check_cmd()');
      else raiseError(lua, 'Invalid command passed to redis.acl_check_cmd()');
      return 1;
    },
  };
}
