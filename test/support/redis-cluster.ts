import { expect } from 'vitest';
import { freePort } from './cli-process';
import { type RedisServer, startRedis } from './redis-server';

const FIRST_SLOTS = [0, 5461, 10_923, 16_384];
const PATIENTLY = { timeout: 30_000, interval: 50 };

/** Adds a real Redis to a cluster's nodes, which the caller is to close. The first three share the slots. */
export async function addNode(nodes: RedisServer[]): Promise<RedisServer> {
  const busPort = String(await freePort());
  const node = await startRedis({
    args: ['--cluster-enabled', 'yes', '--cluster-port', busPort, '--repl-diskless-sync-delay', '0'],
  });
  const index = nodes.push(node) - 1;
  if (index < 3)
    await node.cli('cluster', 'addslotsrange', String(FIRST_SLOTS[index]), String(FIRST_SLOTS[index + 1] - 1));
  await node.cli('cluster', 'set-config-epoch', String(index + 1));
  for (const other of nodes.slice(0, -1)) await other.cli('cluster', 'meet', node.host, String(node.port), busPort);
  return node;
}

export async function untilFormed(nodes: readonly RedisServer[]): Promise<void> {
  for (const node of nodes) await expect.poll(() => node.cli('cluster', 'info'), PATIENTLY).toContain('state:ok');
}
