import { expect, test } from 'vitest';
import { startServer } from '../../src/index';
import { infoField, serverAndClient, temporaryDir } from '../support/servers';

const UNKNOWN = /^ERR unknown command/;
const SYNTAX = /^ERR syntax error$/;
const ARITY = /^ERR wrong number of arguments/;

// biome-ignore format: a row per command
test.for<[command: string, before: string, since: string, refusal: RegExp]>([
  ['LMPOP 1 l LEFT', '6.2', '7.0', /^ERR unknown command `LMPOP`, with args beginning with: `1`, `l`, `LEFT`, $/],
  ['FUNCTION LIST', '6.2', '7.0', UNKNOWN],
  ['COMMAND LIST', '6.2', '7.0', /^ERR Unknown subcommand or wrong number of arguments for 'LIST'/],
  ['EXPIRE s 100 NX', '6.2', '7.0', ARITY],
  ['SET s v NX GET', '6.2', '7.0', SYNTAX],
  ['BITCOUNT s 0 1 BIT', '6.2', '7.0', SYNTAX],
  ['BITPOS s 1 0 1 BIT', '6.2', '7.0', SYNTAX],
  ['XADD x 9-* f v', '6.2', '7.0', /^ERR Invalid stream ID/],
  ['XSETID x 9 ENTRIESADDED 9', '6.2', '7.0', ARITY],
  ['XGROUP SETID x g 0 ENTRIESREAD 1', '6.2', '7.0', /^ERR Unknown subcommand/],
  ['CONFIG GET port bind', '6.2', '7.0', /^ERR Unknown subcommand/],
  ['INFO cpu memory', '6.2', '7.0', SYNTAX],
  ['GEODIST z a b KM', '6.2', '7.0', /^ERR unsupported unit provided. please use m, km/],
  ['ZRANK z a WITHSCORE', '7.0', '7.2', ARITY],
  ['CLIENT SETINFO lib-name x', '7.0', '7.2', /^ERR unknown subcommand 'SETINFO'/],
  ['HEXPIRE h 100 FIELDS 1 f', '7.2', '7.4', UNKNOWN],
  ['HSCAN h 0 NOVALUES', '7.2', '7.4', SYNTAX],
  ['XREAD STREAMS x +', '7.2', '7.4', /^ERR Invalid stream ID/],
  ['CLIENT KILL MAXAGE 1000', '7.2', '7.4', SYNTAX],
  ['EVAL return(os.clock()) 0', '7.2', '7.4', /nonexistent global variable 'os'/],
  ['EVAL return(redis.call("HGETDEL","h","FIELDS",1,"f")) 0', '7.4', '8.0', /^ERR Unknown Redis command called from script/],
  ['BITOP ONE out s s', '8.0', '8.2', SYNTAX],
  ['XTRIM x MAXLEN 5 ACKED', '8.0', '8.2', SYNTAX],
  ['SET s v IFEQ v', '8.2', '8.4', SYNTAX],
  ['XREADGROUP GROUP g c CLAIM 5 STREAMS x >', '8.2', '8.4', SYNTAX],
  ['INCREX n', '8.6', '8.8', UNKNOWN],
  ['SUNIONCARD 1 t', '8.8', '8.10', UNKNOWN],
  ['BITRANGEINTARRAY s 0 1', '8.10', '8.12', UNKNOWN],
  ['DELIFEQ s v', '8.12', '9.0', UNKNOWN],
])('%s is refused as %s, and runs as %s and by default', async ([command, before, since, refusal]) => {
  const replies = [];
  for (const redisVersion of [before, since, undefined]) {
    const { client } = await serverAndClient({ redisVersion });
    await client.pipeline(['SET s v', 'HSET h f v', 'XGROUP CREATE x g 0 MKSTREAM'].map((line) => line.split(' ')));
    replies.push(await client.call(...command.split(' ')));
  }
  expect((replies[0] as Error).message).toMatch(refusal);
  expect(replies.slice(1).filter((reply) => reply instanceof Error)).toEqual([]);
});

test.for([
  [undefined, '7.2.0', true],
  ['8.0', '8.0.0', true],
  ['7.0.15', '7.0.15', false],
] as const)('with %s it reports %s, and lists only what it has', async ([redisVersion, reported, hasFieldExpiry]) => {
  const { client } = await serverAndClient({ redisVersion });
  expect(await infoField(client, 'redis_version')).toBe(reported);
  expect(await client.call('HELLO')).toContain(reported);
  expect(await client.call('EVAL', 'return redis.REDIS_VERSION', 0)).toBe(reported);
  expect(((await client.call('COMMAND', 'LIST')) as string[]).includes('hexpire')).toBe(hasFieldExpiry);
});

test.for(['6.0', '8', 'latest', '8.0.0.1'])('%s is no version to stand in for', async (redisVersion) => {
  await expect(startServer({ redisVersion })).rejects.toThrow('must be a version from 6.2 on');
});

test.for([
  ['8.6', '1e400'],
  ['8.6', '1e-400'],
  ['8.8', '1e-310'],
])('a SORT that %s accepts with a weight of %s loads again', async ([redisVersion, weight]) => {
  const options = { dir: temporaryDir(), appendonly: true, redisVersion };
  const first = await serverAndClient(options);
  await first.client.call('RPUSH', 'weights', weight, -2);
  expect(await first.client.call('SORT', 'weights', 'STORE', 'sorted')).toBe(2);
  await first.server.close();
  const { client } = await serverAndClient(options);
  expect(await client.call('LRANGE', 'sorted', 0, -1)).toEqual(['-2', weight]);
});

test('a log loads whichever version is chosen', async () => {
  const dir = temporaryDir();
  const first = await serverAndClient({ dir, appendonly: true });
  const commands = ['HSETEX h EX 1000 FIELDS 1 f v', 'SET a 3', 'BITOP ONE b a', 'XGROUP CREATE x g 0 MKSTREAM'];
  await first.client.pipeline(commands.map((line) => line.split(' ')));
  await first.server.close();
  const { client } = await serverAndClient({ dir, appendonly: true, redisVersion: '6.2' });
  expect([await client.call('HGET', 'h', 'f'), await client.call('GET', 'b'), await client.call('DBSIZE')]).toEqual([
    'v',
    '3',
    4,
  ]);
});

test('as 8.8, CLIENT INFO counts what has gone through the connection', async () => {
  const { client } = await serverAndClient({ redisVersion: '8.8' });
  await client.call('PING');
  expect(await client.call('CLIENT', 'INFO')).toMatch(
    / io-thread=0 tot-net-in=40 tot-net-out=7 tot-cmds=1 read-events=2 avg-pipeline-len-sum=2 avg-pipeline-len-cnt=2\n$/,
  );
});

test('under allkeys-lrm, reading a key does not count as using it', async () => {
  const { server, client } = await serverAndClient({ maxmemoryPolicy: 'allkeys-lrm' });
  server.clock.freeze();
  await client.call('MSET', 'read', 1, 'written', 1);
  server.clock.advance(10_000);
  await client.pipeline([
    ['GET', 'read'],
    ['INCR', 'written'],
  ]);
  expect([server.call('OBJECT', 'IDLETIME', 'read'), server.call('OBJECT', 'IDLETIME', 'written')]).toEqual([10, 0]);
});
