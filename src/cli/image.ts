// What the server does differently inside the container image, which sets RESPLET_IMAGE to `resplet` or `redis`.
import { accessSync, constants, lchownSync, lstatSync, readdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Configuration } from '../settings/configuration';
import { messageOf } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import { explainFailure } from '../support/runtime/permissions';

const USER = 1000;
const DATA_FOLDER = '/data';
const REDIS_SAVE_POINTS = '3600 1 300 100 60 10000';
/** Variables that some other Redis images read. */
const FOREIGN_VARIABLES = {
  REDIS_PASSWORD: 'To set a password, use RESPLET_PASSWORD or --requirepass',
  REDIS_ARGS: "Give flags as the container's command",
};

const standsInForRedis = (): boolean => process.env.RESPLET_IMAGE === 'redis';

/** Where the server tells the health check how to reach it. That folder is writable even in a read-only container. */
export function addressFile(): string | undefined {
  return process.env.RESPLET_IMAGE ? `/dev/shm/resplet-${hostname()}.conf` : undefined;
}

/** Links are not followed, and what cannot be changed, such as a file mounted read-only, is left. */
function handOver(path: string): void {
  try {
    const stats = lstatSync(path);
    if (stats.isDirectory()) for (const name of readdirSync(path)) handOver(join(path, name));
    if (stats.uid !== USER) lchownSync(path, USER, USER);
  } catch {
    // If it matters, writing there will say so.
  }
}

/** Docker creates a bind-mounted folder as root's, so the stand-in starts as root. Returns why it stays so, if it does. */
export function leaveRoot(): string | undefined {
  if (!standsInForRedis() || process.getuid?.() !== 0) return undefined;
  try {
    process.setgroups?.([]);
    process.setgid?.(USER);
    handOver(DATA_FOLDER);
    process.setuid?.(USER);
    return undefined;
  } catch (error) {
    return `Running as root, since the container may not change its user: ${messageOf(error)}`;
  }
}

export function applyImageDefaults(configuration: Configuration, log: Logger, maySave: boolean): void {
  if (!process.env.RESPLET_IMAGE) return;
  for (const [name, advice] of Object.entries(FOREIGN_VARIABLES)) {
    if (process.env[name]) log('notice', `${name} is not read, here or by Redis's official image. ${advice}`);
  }
  if (!standsInForRedis() || !maySave || configuration.origins.has('save')) return;
  const { dir, dbfilename } = configuration.values;
  try {
    accessSync(dir, constants.W_OK);
    configuration.set('save', REDIS_SAVE_POINTS);
  } catch (error) {
    // Redis starts in a folder that it cannot write, too.
    log('warning', `Nothing will be saved: ${explainFailure(error, join(dir, dbfilename))}`);
  }
}
