import type { Words } from './grammar';
import type { ServerPair } from './server-pair';

const DATABASES = 16;

const READ_BY_TYPE: Record<string, (key: string) => Words[]> = {
  string: (key) => [[key.startsWith('hll') ? 'PFCOUNT' : 'GET', key]],
  list: (key) => [['LRANGE', key, '0', '-1']],
  hash: (key) => [['HGETALL', key]],
  set: (key) => [['SMEMBERS', key]],
  zset: (key) => [['ZRANGE', key, '0', '-1', 'WITHSCORES']],
  stream: (key) => [
    ['XRANGE', key, '-', '+'],
    ['XINFO', 'GROUPS', key],
  ],
};

/** Compares the type, value and deadline of every key in every database, and ends in database 0. */
export async function compareKeyspaces(servers: ServerPair): Promise<void> {
  for (let database = DATABASES - 1; database >= 0; database--) {
    const [, listing] = await servers.compare([
      ['SELECT', String(database)],
      ['KEYS', '*'],
    ]);
    const keys = listing.frame.children.map((key) => key.payload.toString('latin1')).sort();
    const types = await servers.compare(keys.map((key) => ['TYPE', key]));
    await servers.compare(
      keys.flatMap((key, index) => [...READ_BY_TYPE[types[index].value as string](key), ['PEXPIRETIME', key]]),
    );
  }
}
