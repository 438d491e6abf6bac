import { redisName, SETTINGS } from '../settings/table';

const USAGE = `Resplet, a Redis-compatible server

Usage:
  resplet [redis.conf] [--name value ...]        Run a server
  resplet exec [--name value ...] -- command     Run a command beside a fresh server, with REDIS_URL set
  resplet ping [redis.conf] [--name value ...]   Check that a server answers
  resplet --help | --version

The password can also be given in RESPLET_PASSWORD.

Settings, with their defaults:`;

export function help(): string {
  const settings = Object.entries(SETTINGS).map(
    ([key, { initial, summary }]) => `  --${redisName(key)} ${initial || '""'}\n      ${summary}`,
  );
  return [USAGE, ...settings].join('\n');
}
