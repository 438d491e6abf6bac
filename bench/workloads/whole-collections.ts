// Commands whose work or answer is a whole collection, on a heap too small to hold an object for each element.
import type { Connection, Reply } from '../client/connection';
import { load, NUMBER } from '../client/load';
import { times } from '../harness/numbers';
import type { Server } from '../harness/server';
import { HASH, LIST, loadCollection, SET, SORTED_SET, STREAM } from './collection-types';
import { KEY, LARGE_DATASET } from './data';
import { type Size, smallHeap } from './small-heap';

const PER_COMMAND = 100;
const TYPES = [LIST, SET, HASH, SORTED_SET, STREAM];
const SETTING_SCRIPT = "for i = 1, tonumber(ARGV[1]) do redis.call('SET', 'scripted:' .. i, i) end";

/** A command, the size of its answer, and the way to the part that has that size: by index, or by field name. */
type Check = [command: string, size: number, ...path: (number | string)[]];

/** Each of the collections has `all` elements, and is named after its type. */
function checksFor(all: number): Check[] {
  const third = all / 3;
  const huge = 100 * all;
  return [
    ['LRANGE list 0 -1', all],
    ['SORT numbers', all],
    ['SORT numbers LIMIT 0 10', 10],
    ['SORT numbers DESC STORE sorted', all],
    ['SORT list ALPHA', all],
    ['SORT set ALPHA LIMIT 0 10', 10],
    [`LPOP list ${third}`, third],
    ['SMEMBERS set', all],
    ['SUNION set copied:set', all],
    ['SUNIONSTORE union set copied:set', all],
    ['SINTER set copied:set', all],
    ['SINTERSTORE inter set copied:set', all],
    ['SDIFF set one', all],
    ['SDIFFSTORE diff set one', all],
    [`SRANDMEMBER set ${third}`, third],
    [`SRANDMEMBER set ${-third}`, third],
    [`SSCAN set 0 COUNT ${huge}`, all, 1],
    [`SPOP set ${third}`, third],
    ['HGETALL hash', 2 * all],
    [`HRANDFIELD hash ${third} WITHVALUES`, 2 * third],
    [`HSCAN hash 0 COUNT ${huge}`, 2 * all, 1],
    ['ZRANGE zset 0 -1 WITHSCORES', 2 * all],
    ['ZRANGESTORE zrange zset 0 -1', all],
    ['ZUNION 2 zset copied:zset', all],
    ['ZUNIONSTORE zunion 2 zset copied:zset', all],
    ['ZINTER 2 zset copied:zset', all],
    ['ZINTERSTORE zinter 2 zset copied:zset', all],
    ['ZDIFF 2 zset one', all],
    [`ZSCAN zset 0 COUNT ${huge}`, 2 * all, 1],
    [`ZPOPMIN zset ${third}`, 2 * third],
    ['GEOSEARCH places FROMLONLAT 10 45 BYRADIUS 1000 km ASC', all],
    ['XRANGE stream - +', all],
    ['XREVRANGE stream + -', all],
    ['XREAD STREAMS stream 0', all, 0, 1],
    ['XREADGROUP GROUP group first STREAMS stream >', all, 0, 1],
    [`XPENDING stream group - + ${all}`, all],
    [`XAUTOCLAIM stream group second 0 0 COUNT ${all}`, all, 1],
    ['XREADGROUP GROUP group third CLAIM 0 STREAMS stream >', all, 0, 1],
    ['XINFO STREAM stream FULL COUNT 0', all, 'entries'],
    ['KEYS key:*', all],
    [`SCAN 0 MATCH key:* COUNT ${huge}`, all, 1],
  ];
}

/** What the checks leave. */
function sizesFor(all: number): Size[] {
  const left = (2 * all) / 3;
  return [
    [left, 'LLEN', 'list'],
    [left, 'SCARD', 'set'],
    [left, 'ZCARD', 'zset'],
    [all, 'HLEN', 'hash'],
    [all, 'XLEN', 'stream'],
    [all, 'ZCARD', 'places'],
    [all, 'LLEN', 'sorted'],
    [all, 'EVAL', "return redis.call('XPENDING', KEYS[1], 'group')[1]", 1, 'stream'],
    ...['union', 'inter', 'diff'].map((key): Size => [all, 'SCARD', key]),
    ...['zrange', 'zunion', 'zinter'].map((key): Size => [all, 'ZCARD', key]),
    ...TYPES.flatMap(({ name, lengthCommand }) =>
      ['copied', 'restored'].map((made): Size => [all, lengthCommand, `${made}:${name}`]),
    ),
  ];
}

function sizeAt(reply: Reply, [step, ...rest]: (number | string)[]): number {
  if (!Array.isArray(reply)) return step === undefined && typeof reply === 'number' ? reply : Number.NaN;
  if (step === undefined) return reply.length;
  return sizeAt(reply[typeof step === 'number' ? step : reply.indexOf(step) + 1], rest);
}

async function loadAll(client: Connection, all: number): Promise<void> {
  for (const type of TYPES) await loadCollection(client, type, type.name, all);
  const numbers = times(PER_COMMAND, (i) => `${i + 1}${NUMBER}`);
  await load(client, all / PER_COMMAND, ['RPUSH', 'numbers', ...numbers]);
  const places = times(PER_COMMAND, (i) => [`10.${NUMBER}`, 45 + i / PER_COMMAND, `${i}:${NUMBER}`]);
  await load(client, all / PER_COMMAND, ['GEOADD', 'places', ...places.flat()], (i) => 10_000 * i);
  await load(client, all, ['SET', KEY, 1]);
  await client.call('SADD', 'one', 'other');
  await client.call('XGROUP', 'CREATE', 'stream', 'group', 0);
}

async function duplicate(server: Server, key: string): Promise<void> {
  await server.during(`COPY ${key}`, () => server.client.expect(1, 'COPY', key, `copied:${key}`));
  const dump = await server.during(`DUMP ${key}`, () => server.bytesFrom('DUMP', key));
  await server.during(`RESTORE ${key}`, () => server.client.call('RESTORE', `restored:${key}`, 0, dump));
}

async function setInTransaction(client: Connection, count: number): Promise<void> {
  await client.call('MULTI');
  await load(client, count, ['SET', `queued:${NUMBER}`, 1]);
  const answers = sizeAt(await client.call('EXEC'), []);
  if (answers !== count) throw new Error(`${answers} answers, not ${count}`);
}

export const WHOLE_COLLECTIONS = smallHeap({
  name: 'commands',
  label: 'whole collections of 3M',
  async fill(server, share) {
    const { client } = server;
    const third = PER_COMMAND * Math.ceil((share * LARGE_DATASET) / 3 / PER_COMMAND);
    const all = 3 * third;
    await server.during('loading', () => loadAll(client, all));
    for (const { name } of TYPES) await duplicate(server, name);
    for (const [command, expected, ...path] of checksFor(all)) {
      await server.during(command, async () => {
        const size = sizeAt(await client.call(...command.split(' ')), path);
        if (size !== expected) throw new Error(`an answer of ${size}, not ${expected}`);
      });
    }
    const keys = Number(await client.call('DBSIZE'));
    await server.during('a script of SETs', () => client.call('EVAL', SETTING_SCRIPT, 0, third));
    await server.during('a MULTI of SETs', () => setInTransaction(client, third));
    return [[keys + 2 * third, 'DBSIZE'], ...sizesFor(all)];
  },
});
