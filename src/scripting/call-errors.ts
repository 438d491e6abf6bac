import type { RedisVersion } from '../support/version';

const REDIS_ERRORS = {
  badArgument: 'ERR Lua redis lib command arguments must be strings or integers',
  noArguments: 'ERR Please specify at least one argument for this redis lib call',
  unknown: 'ERR Unknown Redis command called from script',
  arity: 'ERR Wrong number of args calling Redis command from script',
};

/** Why a script's `redis.call` is refused before it reaches a command. */
export type CallErrors = Readonly<typeof REDIS_ERRORS>;

const VALKEY_ERRORS: CallErrors = {
  badArgument: 'ERR Command arguments must be strings or integers',
  noArguments: 'ERR Please specify at least one argument for this call',
  unknown: 'ERR Unknown command called from script',
  arity: 'ERR Wrong number of args calling command from script',
};

export function callErrorsOf(version: RedisVersion): CallErrors {
  return version.answersAs('valkey 8.0') ? VALKEY_ERRORS : REDIS_ERRORS;
}
