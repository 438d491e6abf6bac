import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Command, Frame, RawClient } from '../../support/raw-client';

export const DATABASES = 16;
const LONGEST_SHOWN = 200;

export type Tree = string | Tree[];
/** Each key's type, deadline and value under `database:key`, and the function libraries. */
export type Contents = Record<string, Tree>;

/** What differs between servers that hold the same stream, or is in neither a log nor an RDB 10 file. */
const PASSING_STREAM_FACTS = ['radix-tree-keys', 'radix-tree-nodes', 'seen-time', 'active-time'].concat(
  'idmp-duration idmp-maxsize pids-tracked iids-tracked iids-added iids-duplicates nacked-count'.split(' '),
);

function treeOf({ type, payload, children }: Frame): Tree {
  if (type === '*') return children.map(treeOf);
  return payload.length > LONGEST_SHOWN ? createHash('sha1').update(payload).digest('hex') : payload.toString('latin1');
}

function pairsOf(list: Tree[]): Tree[][] {
  return list.flatMap((first, index) => (index % 2 === 0 ? [[first, list[index + 1]]] : []));
}

function without(names: readonly string[], tree: Tree): Tree {
  if (typeof tree === 'string') return tree;
  const isDropped = (index: number) => names.includes(tree[index - (index % 2)] as string);
  return tree.filter((_, index) => !isDropped(index)).map((child) => without(names, child));
}

/** Redis 7.0 prints more digits than 7.2. */
const plainScore = (score: Tree) => String(Number(String(score).replace('inf', 'Infinity')));

const READERS: Record<string, { read(key: Buffer): Command; tidy?(value: Tree[]): Tree }> = {
  // The bytes of a HyperLogLog depend on who built it and when it was last counted.
  string: { read: (key) => [key.toString().startsWith('hll') ? 'PFCOUNT' : 'GET', key] },
  list: { read: (key) => ['LRANGE', key, 0, -1] },
  set: { read: (key) => ['SMEMBERS', key], tidy: (members) => members.sort() },
  none: { read: (key) => ['EXISTS', key] },
  hash: { read: (key) => ['HGETALL', key], tidy: (fields) => pairsOf(fields).sort() },
  zset: {
    read: (key) => ['ZRANGE', key, 0, -1, 'WITHSCORES'],
    tidy: (members) => pairsOf(members).map(([member, score]) => [member, plainScore(score)]),
  },
  stream: {
    read: (key) => ['XINFO', 'STREAM', key, 'FULL', 'COUNT', 0],
    tidy: (facts) => without(PASSING_STREAM_FACTS, facts),
  },
};

/** Nothing if no field expires, or the server is too old for that. */
async function fieldDeadlines(client: RawClient, key: Buffer, { children }: Frame): Promise<Tree[]> {
  const fields = children.filter((_, index) => index % 2 === 0);
  const { frame } = await client.send(
    'HPEXPIRETIME',
    key,
    'FIELDS',
    fields.length,
    ...fields.map(({ payload }) => payload),
  );
  return frame.children
    .flatMap((time, index) => (treeOf(time) === '-1' ? [] : [[treeOf(fields[index]), treeOf(time)]]))
    .sort();
}

export async function keysOf(client: RawClient, database: number): Promise<Buffer[]> {
  await client.call('SELECT', database);
  return (await client.send('KEYS', '*')).frame.children.map(({ payload }) => payload);
}

/** All of a server's data, in a form that is the same for any server that holds it. Ends in database 0. */
export async function contentsOf(client: RawClient): Promise<Contents> {
  const contents: Contents = {};
  for (let database = DATABASES - 1; database >= 0; database--) {
    const keys = await keysOf(client, database);
    const types = (await client.pipeline(keys.map((key) => ['TYPE', key]))).map(({ value }) => String(value));
    const deadlines = await client.pipeline(keys.map((key) => ['PEXPIRETIME', key]));
    const values = await client.pipeline(keys.map((key, index) => READERS[types[index]].read(key)));
    for (const [index, key] of keys.entries()) {
      const value = treeOf(values[index].frame);
      const tidied = READERS[types[index]].tidy?.(value as Tree[]) ?? value;
      const timed = types[index] === 'hash' ? await fieldDeadlines(client, key, values[index].frame) : [];
      contents[`${database}:${key.toString('latin1')}`] = [
        types[index],
        treeOf(deadlines[index].frame),
        tidied,
        ...timed,
      ];
    }
  }
  const libraries = treeOf((await client.send('FUNCTION', 'LIST', 'WITHCODE')).frame) as Tree[];
  return { ...contents, libraries: libraries.sort() };
}

function firstDifference(expected: Tree | undefined, actual: Tree | undefined, path: string): string | undefined {
  if (expected === actual) return undefined;
  if (!Array.isArray(expected) || !Array.isArray(actual)) {
    const [wanted, found] = [expected, actual].map((tree) => JSON.stringify(tree)?.slice(0, 80) ?? 'nothing');
    return `${path}: expected ${wanted}, found ${found}`;
  }
  for (let index = 0; index < Math.max(expected.length, actual.length); index++) {
    const isNamed = index % 2 === 1 && /^[a-z-]{3,}$/.test(String(expected[index - 1]).slice(0, 30));
    const found = firstDifference(expected[index], actual[index], `${path}/${isNamed ? expected[index - 1] : index}`);
    if (found) return found;
  }
  return undefined;
}

/** A line for each key that differs, for contents too large to be read in a diff. */
export function differences(expected: Contents, actual: Contents): string[] {
  return Object.keys({ ...expected, ...actual }).flatMap((key) =>
    isDeepStrictEqual(expected[key], actual[key]) ? [] : (firstDifference(expected[key], actual[key], key) ?? []),
  );
}

/** The commands that rebuild a server's data from DUMP payloads. */
export async function restoreCommands(client: RawClient): Promise<Command[]> {
  const commands: Command[] = [['FUNCTION', 'RESTORE', (await client.send('FUNCTION', 'DUMP')).frame.payload]];
  for (let database = DATABASES - 1; database >= 0; database--) {
    const keys = await keysOf(client, database);
    const payloads = await client.pipeline(keys.map((key) => ['DUMP', key]));
    const deadlines = await client.pipeline(keys.map((key) => ['PEXPIRETIME', key]));
    commands.push(['SELECT', database]);
    for (const [index, key] of keys.entries()) {
      const deadline = String(deadlines[index].value).replace('-1', '0');
      commands.push(['RESTORE', key, deadline, payloads[index].frame.payload, 'ABSTTL']);
    }
  }
  return commands;
}
