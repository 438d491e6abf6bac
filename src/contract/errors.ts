import type { Slice } from '../support/bytes/slice';
import { ReplyError } from '../support/reply-error';
import type { RedisVersion } from '../support/version';

/** An error with the general code, `ERR`. */
export function refusal(text: string): ReplyError {
  return new ReplyError(`ERR ${text}`);
}

/** A user's text for an error message. Redis cuts it at the first NUL. */
export function shown(text: Slice, limit = 4096): string {
  return text.text(limit).split('\0', 1)[0];
}

/** The errors that several commands share. */
export const errors = {
  syntax: refusal('syntax error'),
  notInteger: refusal('value is not an integer or out of range'),
  notPositive: refusal('value is out of range, must be positive'),
  notFloat: refusal('value is not a valid float'),
  outOfRange: refusal('value is out of range'),
  noSuchKey: refusal('no such key'),
  overflow: refusal('increment or decrement would overflow'),
  notFinite: refusal('increment would produce NaN or Infinity'),
  tooLong: refusal('string exceeds maximum allowed size (proto-max-bulk-len)'),
  dbIndex: refusal('DB index is out of range'),
  sameObject: refusal('source and destination objects are the same'),
  outOfMemory: new ReplyError("OOM command not allowed when used memory > 'maxmemory'."),
  arity: (name: string): ReplyError => refusal(`wrong number of arguments for '${name}' command`),
  expireTime: (name: string): ReplyError => refusal(`invalid expire time in '${name}' command`),
  subcommandSyntax: ([name, subcommand]: readonly Slice[], version?: RedisVersion): ReplyError =>
    refusal(
      `${version?.answersAs(7, 0) === false ? 'Unknown' : 'unknown'} subcommand or wrong number of arguments for '${shown(subcommand, 128)}'. ` +
        `Try ${name.text().toUpperCase()} HELP.`,
    ),
} as const;
