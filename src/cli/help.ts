import { redisName, SETTINGS } from '../settings/table';

export const USAGE = `Usage:
  resplet [redis.conf] [--name value ...]       Run a server
  resplet cluster [--name value ...]            Run a cluster for tests
  resplet sentinel [--name value ...]           Run a primary, replicas and sentinels for tests
  resplet exec [--name value ...] -- command    Run a command beside a fresh server
  resplet cli [flag ...] [command [arg ...]]    Talk to any Redis, as redis-cli does
  resplet ping [url]                            Check that a server answers
  resplet version`;

const OVERVIEW = `Resplet, a Redis-compatible server

${USAGE}

Examples:
  resplet                                       On 127.0.0.1:6379, with the data in memory only
  resplet --port 7000 --appendonly yes          Keep the data, in the current folder
  resplet exec -- npm test                      With REDIS_URL set for the tests
  resplet cli set greeting hello

More help: resplet help settings | cluster | sentinel | exec | cli | ping`;

const TOPICS: Readonly<Record<string, () => string>> = {
  settings() {
    const settings = Object.entries(SETTINGS).map(
      ([key, { initial, summary }]) => `  --${redisName(key)} ${initial || '""'}\n      ${summary}`,
    );
    return ['Settings, with their defaults. The password can also be given in RESPLET_PASSWORD.\n', ...settings].join(
      '\n',
    );
  },
  cluster: () => `Usage: resplet cluster [--primaries 3] [--replicas 0] [--name value ...]

Runs a cluster for tests in one process, on ports from --port up. --replicas counts those of each primary,
and may be a list such as 1,0,0. With --dir, each node saves in a folder of its own there.
Every node gets the other settings, which resplet help settings lists.

Example:
  resplet cluster --port 7000 --replicas 1`,
  sentinel: () => `Usage: resplet sentinel [--name mymaster] [--replicas 1] [--sentinels 3] [--setting value ...]

Runs a primary, its replicas and their sentinels for tests, in one process. The sentinels have the ports from --port up,
by default 26379, and the primary and the replicas have the next ones. Only SENTINEL FAILOVER promotes a replica.

Example:
  resplet sentinel --name main --replicas 2`,
  exec: () => `Usage: resplet exec [--primaries N | --sentinels N] [--replicas N] [--name value ...] -- command [arg ...]

Runs a command beside a fresh server on a free port, and passes on its signals and exit code. The command finds the
server in REDIS_URL, REDIS_HOST and REDIS_PORT, and resplet cli and ping find it. With --primaries or --replicas
it is a cluster, whose nodes are in REDIS_CLUSTER_NODES. With --sentinels, those are in REDIS_SENTINELS, and
the primary's --name is in REDIS_SENTINEL_NAME.

Examples:
  resplet exec -- npm test
  resplet exec --test-controls yes -- pytest`,
  ping: () => `Usage: resplet ping [url | redis.conf | --name value ...]

Exits with 0 if a server answers, or asks for a password or a certificate. It takes a URL, or the server's own settings.

Examples:
  resplet ping redis://127.0.0.1:7000
  resplet ping --port 7000`,
};

/** The overview, unless there is a help on this topic. */
export function help(topic = ''): string {
  return Object.hasOwn(TOPICS, topic) ? TOPICS[topic]() : OVERVIEW;
}
