import { type Contents, contentsOf, type Tree } from '../../persistence/support/contents';
import { run } from '../../persistence/support/servers';
import type { RawClient } from '../../support/raw-client';
import { redisServerVersion } from '../../support/redis-server';
import { differencesFrom, isComparable } from '../version-differences';

export const SHORT_LIFETIME = 1;

export const version = await redisServerVersion();

/** Some commands crash Redis 8. */
export const isAllowed = (command: string[]) =>
  !version.startsWith('8.') || isComparable(command, differencesFrom(version));

/** No key may expire between the reading of one server and of the next. */
export async function outliveShortLifetimes(client: RawClient): Promise<void> {
  await run(client, `SET last 1 PX ${SHORT_LIFETIME}`);
  while (await client.call('EXISTS', 'last'));
}

/** XCLAIM creates its consumer even when it finds nothing, except in Redis 7.0. */
const comparesIdleConsumers = !version.startsWith('7.0.');

function withoutIdleConsumers(tree: Tree): Tree {
  if (typeof tree === 'string') return tree;
  return tree.filter((child) => child[2] !== 'pel-count' || child[3] !== '0').map(withoutIdleConsumers);
}

/** Redis lists a hash whose fields have all expired, until its sweep comes by. */
function hasRunOut([type, , value]: Tree): boolean {
  return type === 'none' || (type === 'hash' && value.length === 0);
}

export async function comparableContents(client: RawClient): Promise<Contents> {
  const present = Object.entries(await contentsOf(client)).filter(([, tree]) => !hasRunOut(tree));
  return Object.fromEntries(
    present.map(([key, tree]) => [key, comparesIdleConsumers ? tree : withoutIdleConsumers(tree)]),
  );
}
