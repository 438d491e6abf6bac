// Everything made here ends with the test that made it, newest first.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { onTestFinished } from 'vitest';
import { type RespletServer, type ServerOptions, startServer } from '../../src/index';

export function closeLater<T extends { close(): unknown }>(resource: T): T {
  onTestFinished(async () => void (await resource.close()));
  return resource;
}

export async function serve(options?: ServerOptions): Promise<RespletServer> {
  return closeLater(await startServer(options));
}

export function connect({ url }: { url: string }): Redis {
  const redis = new Redis(url);
  onTestFinished(() => redis.disconnect());
  return redis;
}

/** A server whose clock moves only when told to, and a client of it. */
export async function serveFrozen() {
  const server = await serve();
  server.clock.freeze();
  return { server, redis: connect(server) };
}

export async function temporaryFolder(): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'resplet-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** The fields of INFO, by name. */
export async function info(redis: Redis): Promise<Record<string, string>> {
  const lines = (await redis.info()).matchAll(/^(\w+):(.*)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}

/** The two ways in which every client must be able to connect. */
export const LOGINS: readonly { name: string; password?: string; database?: number }[] = [
  { name: 'default options' },
  { name: 'a password and a database', password: 'p@ss word', database: 3 },
];
