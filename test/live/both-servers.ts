import { onTestFinished } from 'vitest';
import { startServer } from '../../src/index';
import { RawClient } from '../support/raw-client';
import { startRedis } from '../support/redis-server';
import { differencesFrom, versionOptionsFor } from './version-differences';

/** Starts a real Redis and a Resplet for the current test, with a client on each. */
export async function connectToBoth(protocol: 2 | 3 = 2) {
  const reference = await startRedis();
  onTestFinished(() => reference.close());
  const subject = await startServer({ port: 0, ...versionOptionsFor(reference.version) });
  onTestFinished(() => subject.close());

  const redis = await RawClient.connect(reference, protocol);
  const resplet = await RawClient.connect(subject, protocol);
  onTestFinished(async () => {
    await Promise.all([redis.close(), resplet.close()]);
  });
  return { redis, resplet, differences: differencesFrom(reference.version) };
}
