import { redisName, SETTINGS } from '../settings/table';

export const USAGE = `Usage:
  resplet [redis.conf] [--name value ...]        Run a server
  resplet cluster [--primaries 3] [--replicas 0] [--name value ...]
                                                 Run a cluster for tests, on ports from --port up
  resplet exec [--name value ...] -- command     Run a command beside a fresh server, with REDIS_URL set
  resplet cli [flag ...] [command [arg ...]]     Talk to any Redis, as redis-cli does
  resplet ping [url | redis.conf --name value]   Check that a server answers
  resplet help | version`;

const INTRODUCTION = `Resplet, a Redis-compatible server

${USAGE}

The password can also be given in RESPLET_PASSWORD.

Settings, with their defaults:`;

export function help(): string {
  const settings = Object.entries(SETTINGS).map(
    ([key, { initial, summary }]) => `  --${redisName(key)} ${initial || '""'}\n      ${summary}`,
  );
  return [INTRODUCTION, ...settings].join('\n');
}
