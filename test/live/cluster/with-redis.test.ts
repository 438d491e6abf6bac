import { afterAll, beforeAll, expect, test } from 'vitest';
import { splitWords } from '../../../src/support/bytes/words';
import { SLOTS, serveCluster } from '../../cluster/support';
import type { Value } from '../../support/raw-client';
import { addNode, untilFormed } from '../../support/redis-cluster';
import { type RedisServer, redisCli, redisServerVersion } from '../../support/redis-server';
import { connect, untilInfo } from '../../support/servers';

type Address = { host: string; port: number };

const version = await redisServerVersion();
const theirs: RedisServer[] = [];
afterAll(() => Promise.all(theirs.map((node) => node.close())));
beforeAll(async () => {
  while (theirs.length < 4) await addNode(theirs);
});

/** Each line goes to the node whose number starts it: three primaries, and a replica of the first. */
const AT_REST = `
  0 SET b 1 | 1 GET b | 0 GET a | 0 MGET b {b}x | 0 MGET b f | 0 MGET a c | 0 MSET b 1 a 2 | 0 DEL b a | 0 RENAME b f
  0 GET | 0 PING | 0 EXISTS "" | 0 BITOP AND {b}x b f | 0 ZUNIONSTORE b 2 {b}x a | 0 XREAD STREAMS b a 0 0 | 0 BLPOP a 1
  0 WATCH a | 0 WATCH b f | 0 SORT {b}x STORE a | 0 OBJECT ENCODING a | 0 MEMORY USAGE a | 0 GEORADIUS b 0 0 1 m STORE a
  0 MULTI | 0 GET b | 0 GET f | 0 EXEC | 0 EXEC | 0 MULTI | 0 GET a | 0 GET b | 0 EXEC | 0 MULTI | 0 INCR b | 0 GET {b}x | 0 EXEC
  0 SELECT 0 | 0 SELECT 1 | 0 MOVE b 1 | 0 SWAPDB 0 0 | 0 REPLICAOF NO ONE
  0 EVAL "return 1" 1 a | 0 EVAL "return 1" 2 b f | 0 EVAL "return redis.call('GET', 'a')" 0
  0 EVAL "return {redis.call('GET', 'b'), redis.call('EXISTS', 'f')}" 0
  0 EVAL "#!lua\\nreturn redis.call('GET', 'f')" 1 b | 0 EVAL "#!lua flags=allow-cross-slot-keys\\nreturn redis.call('GET', 'f')" 1 b
  0 EVAL "#!lua flags=no-cluster\\nreturn 1" 0 | 0 SPUBLISH a x | 0 SSUBSCRIBE a | 0 SSUBSCRIBE b f | 0 PUBLISH a x
  0 WAIT 1 0 | 3 GET b | 3 READONLY | 3 GET b | 3 GET a | 3 SET b 1 | 3 FLUSHALL | 3 SPUBLISH b x | 3 READWRITE | 3 GET b
  0 CLUSTER KEYSLOT {}{a} | 0 CLUSTER COUNTKEYSINSLOT 3300 | 1 CLUSTER COUNTKEYSINSLOT 3300 | 0 CLUSTER COUNTKEYSINSLOT 16384
  0 CLUSTER GETKEYSINSLOT 3300 9 | 0 CLUSTER GETKEYSINSLOT 3300 0 | 0 CLUSTER GETKEYSINSLOT 1 -1 | 0 CLUSTER GETKEYSINSLOT x 1
  0 CLUSTER REPLICAS nobody | 0 CLUSTER FAILOVER | 3 CLUSTER FAILOVER SOON | 0 INFO cluster`;
/** Redis 8 has other words for these, and more patterns that it allows. */
const UP_TO_7 = ` | 0 SORT b BY w* | 0 SORT b GET w* | 0 FAILOVER | 0 EVAL "return redis.call('MGET', 'b', 'f')" 0`;
/** Redis 7.0 keeps databases that it lets nobody use. */
const FROM_7_2 = ' | 0 COPY b {b}x DB 1 | 0 CONFIG GET databases';
/** The slot of b is on its way to the second node, which has {b}gone. */
const HALFWAY = `
  0 GET b | 0 GET {b}gone | 0 SET {b}new 1 | 0 MGET b {b}gone | 0 MGET {b}gone {b}new | 0 SPUBLISH {b}gone x | 2 GET {b}gone
  0 MULTI | 0 GET {b}gone | 0 EXEC | 0 EVAL "return 1" 1 {b}gone | 0 EVAL "return redis.call('GET', '{b}gone')" 1 b
  1 GET {b}gone | 1 ASKING | 1 GET {b}gone | 1 GET {b}gone | 1 ASKING | 1 MGET {b}gone b | 1 ASKING | 1 MGET b b
  1 ASKING | 1 PING | 1 GET {b}gone | 2 ASKING | 2 GET b | 1 ASKING | 1 EVAL "return redis.call('GET', KEYS[1])" 1 {b}gone
  1 ASKING | 1 MULTI | 1 GET {b}gone | 1 INCR {b}gone | 1 EXEC | 1 GET {b}gone`;

/** Runs the lines, and gives the replies with each node's number in place of its port and ID. */
async function transcript(nodes: readonly Address[], script: string, protocol: 2 | 3): Promise<string[]> {
  const clients = await Promise.all(nodes.map((node) => connect(node, protocol)));
  const ids = await Promise.all(clients.map((client) => client.call('CLUSTER', 'MYID')));
  const lines: string[] = [];
  for (const line of script.trim().split(/ \| |\n +/)) {
    const [node, ...words] = splitWords(line) as string[];
    let { text } = await clients[Number(node)].send(...words);
    for (const [index, { port }] of nodes.entries())
      text = text.replaceAll(`${ids[index]}`, `id${index}`).replace(new RegExp(`:${port}\\b`, 'g'), `:port${index}`);
    lines.push(`${line} => ${text}`);
  }
  return lines;
}

test.for([2, 3] as const)('redirections and errors are those of a real cluster in RESP%i', async (protocol) => {
  const cluster = await serveCluster({ replicas: 1 });
  const ours = cluster.nodes.slice(0, 4);
  await untilFormed(theirs);
  const [source, target, , replica] = await Promise.all(theirs.map((node) => connect(node)));
  const [sourceId, targetId] = (await Promise.all(
    [source, target].map((node) => node.call('CLUSTER', 'MYID')),
  )) as string[];
  await replica.call('CLUSTER', 'REPLICATE', sourceId);
  await untilInfo(replica, 'master_link_status', 'up');
  for (const node of [source, target]) await node.pipeline([['FLUSHALL'], ['CLUSTER', 'SETSLOT', SLOTS.b, 'STABLE']]);
  const compare = async (script: string) =>
    expect(await transcript(ours, script, protocol)).toEqual(await transcript(theirs, script, protocol));

  await compare(AT_REST + (version.startsWith('7.') ? UP_TO_7 : '') + (version.startsWith('7.0') ? '' : FROM_7_2));
  await compare('0 SET {b}gone 1');
  cluster.moveSlot(SLOTS.b, ours[1], { halfway: true, except: ['b'] });
  await target.call('CLUSTER', 'SETSLOT', SLOTS.b, 'IMPORTING', sourceId);
  await source.call('CLUSTER', 'SETSLOT', SLOTS.b, 'MIGRATING', targetId);
  await source.call('MIGRATE', theirs[1].host, theirs[1].port, '{b}gone', 0, 5000);
  await compare(HALFWAY);
});

test('the descriptions of a cluster have the form of a real one', async () => {
  const { nodes } = await serveCluster();
  await untilFormed(theirs);
  const formOf = (value: Value): unknown => (Array.isArray(value) ? value.map(formOf) : typeof value);
  const describe = async (node: Address) => {
    const client = await connect(node);
    const slots = ((await client.call('CLUSTER', 'SLOTS')) as Value[][]).map((range) => range.slice(0, 3));
    const [, , , [member]] = ((await client.call('CLUSTER', 'SHARDS')) as Value[][][][])[0];
    const info = String(await client.call('CLUSTER', 'INFO')).split('\r\n');
    return [
      slots.map(([first, last]) => `${first}-${last}`).sort(),
      formOf(slots),
      member.filter((_, at) => at % 2 === 0),
      formOf(member),
      info.slice(0, 5),
      info[6],
    ];
  };
  expect(await describe(nodes[0])).toEqual(await describe(theirs[0]));
});

test('redis-cli follows redirections, and finds the cluster sound', async () => {
  const cluster = await serveCluster({ replicas: 1 });
  const [first, second] = cluster.nodes;
  const check = () => redisCli(first, '--cluster', 'check', `${first.host}:${first.port}`);
  cluster.moveSlot(SLOTS.b, second, { halfway: true });
  for (const key of ['a', 'b']) expect(await redisCli(first, '-c', 'incr', key)).toBe('1\n');
  await expect(check()).rejects.toMatchObject({
    stdout: expect.stringContaining('The following slots are open: 3300'),
  });
  cluster.moveSlot(SLOTS.b, second);
  cluster.failover(first);
  expect(await check()).toMatch(
    /2 keys in 3 masters.*All nodes agree about slots configuration.*All 16384 slots covered/s,
  );
});
