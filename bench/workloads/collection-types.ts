import type { Connection } from '../client/connection';
import { load, NUMBER } from '../client/load';
import type { Argument, Command } from '../client/resp';
import { times } from '../harness/numbers';

/** How to fill a collection of one type, and how to count it. */
export interface CollectionType {
  name: string;
  title: string;
  lengthCommand: string;
  /** The most elements that `add` takes. */
  perCommand: number;
  /** Adds `count` elements, which are new for each value of NUMBER. */
  add(key: string, count: number): Command;
  /** What else is done to it once it is full. */
  complete?(client: Connection, key: string, count: number): Promise<void>;
}

function adding(command: string, element: (id: string, i: number) => Argument[]): CollectionType['add'] {
  return (key, count) => [command, key, ...times(count, (i) => element(`${i}:${NUMBER}`, i)).flat()];
}

export function hashOf(valueBytes: number): CollectionType {
  const add = adding('HSET', (id) => [id, 'x'.repeat(valueBytes)]);
  return { name: 'hash', title: 'hash', lengthCommand: 'HLEN', perCommand: 100, add };
}

export const LIST: CollectionType = {
  name: 'list',
  title: 'list',
  lengthCommand: 'LLEN',
  perCommand: 100,
  add: adding('RPUSH', (id) => [id]),
};
export const SET: CollectionType = {
  name: 'set',
  title: 'set',
  lengthCommand: 'SCARD',
  perCommand: 100,
  add: adding('SADD', (id) => [id]),
};
export const HASH = hashOf(8);
export const SORTED_SET: CollectionType = {
  name: 'zset',
  title: 'sorted set',
  lengthCommand: 'ZCARD',
  perCommand: 100,
  add: adding('ZADD', (id, i) => [`${NUMBER}${`${i}`.padStart(2, '0')}`, id]),
};
export const STREAM: CollectionType = {
  name: 'stream',
  title: 'stream',
  lengthCommand: 'XLEN',
  perCommand: 1,
  add: (key) => ['XADD', key, '*', 'field', `v${NUMBER}`],
};
export const PENDING_STREAM: CollectionType = {
  ...STREAM,
  name: 'pending',
  title: 'stream, all pending,',
  async complete(client, key, count) {
    await client.call('XGROUP', 'CREATE', key, 'group', 0);
    await load(client, count / 100, ['XREADGROUP', 'GROUP', 'group', 'reader', 'COUNT', 100, 'STREAMS', key, '>']);
  },
};

/** `count` is a multiple of the type's `perCommand`. */
export async function loadCollection(
  client: Connection,
  type: CollectionType,
  key: string,
  count: number,
): Promise<void> {
  await load(client, count / type.perCommand, type.add(key, type.perCommand));
  await client.expect(count, type.lengthCommand, key);
  await type.complete?.(client, key, count);
}
