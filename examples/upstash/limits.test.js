import { Ratelimit } from '@upstash/ratelimit';
import { Redis } from '@upstash/redis';
import { server } from 'resplet/vitest';
import { expect, onTestFinished, test, vi } from 'vitest';

const redis = Redis.fromEnv();

test('a profile is kept as JSON', async () => {
  await redis.set('profile', { name: 'Ada' });
  expect(await redis.get('profile')).toEqual({ name: 'Ada' });
  expect(server.dump()).toEqual({ profile: { type: 'string', value: '{"name":"Ada"}' } });
});

test('two requests a minute are let through', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const limiter = new Ratelimit({ redis, limiter: Ratelimit.fixedWindow(2, '1 m') });
  const isAllowed = async () => (await limiter.limit('visitor')).success;
  expect([await isAllowed(), await isAllowed(), await isAllowed()]).toEqual([true, true, false]);
  vi.advanceTimersByTime(60_001);
  expect(await isAllowed()).toBe(true);
});
