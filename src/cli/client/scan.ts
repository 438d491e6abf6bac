import { setTimeout } from 'node:timers/promises';
import type { Connection } from './connection/connection';
import { itemsOf, type Reply, textOf } from './connection/reply';
import { Failure } from './failure';
import { type Format, formatReply, type Pieces } from './formats';
import type { Options } from './options/options';
import type { Output } from './output';

function* keyLines(keys: readonly Reply[], format: Format): Pieces {
  for (const key of keys) yield* formatReply(key, format === 'readable' ? format : 'raw');
}

export async function scan(connection: Connection, options: Options, format: Format, stdout: Output): Promise<void> {
  const { pattern, count, intervalSeconds } = options;
  const filters = [
    ...(pattern === undefined ? [] : ['MATCH', pattern]),
    ...(count === undefined ? [] : ['COUNT', String(count)]),
  ];
  for (let cursor = '0'; ; ) {
    const reply = await connection.call('SCAN', cursor, ...filters);
    if (reply.type === 'error') throw new Failure(`SCAN error: ${reply.text}`);
    const [next, keys] = itemsOf(reply);
    if (keys?.type !== 'array') throw new Failure('SCAN error: the reply is not a cursor and a list of keys');
    await stdout.print(keyLines(keys.items, format));
    cursor = textOf(next);
    if (cursor === '0') return;
    if (intervalSeconds > 0) await setTimeout(1000 * intervalSeconds);
  }
}
