import type { Redis } from 'ioredis';

/** Whole numbers from 0 to `limit` − 1, the same on every run. */
export function seededRandom(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function intersection<T>(first: Set<T>, ...others: Set<T>[]): Set<T> {
  return new Set([...first].filter((item) => others.every((other) => other.has(item))));
}

/** Sends the commands as one pipeline, and throws the first error among the replies. */
export async function pipelined(redis: Redis, commands: (string | number)[][]): Promise<unknown[]> {
  const replies = (await redis.pipeline(commands).exec()) ?? [];
  return replies.map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
}

export function setBits(redis: Redis, key: string, offsets: Iterable<number>): Promise<unknown[]> {
  return pipelined(
    redis,
    [...offsets].map((offset) => ['setbit', key, offset, 1]),
  );
}
