import { redis } from './redis.js';

export async function checkIn(user, day) {
  await redis.setbit(`check-ins:${user}`, day, 1);
  return redis.bitcount(`check-ins:${user}`);
}
