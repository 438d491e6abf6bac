import { expect, test } from 'vitest';
import { redisServerVersion, startRedis } from '../support/redis-server';
import { type Case, loadFamilies } from './families';
import { type Recording, readRecordings, writeRecordings } from './recordings';
import { runCase } from './run-case';

async function repliesOfRedis(testCase: Case, protocol: 2 | 3): Promise<string[]> {
  const redis = await startRedis();
  try {
    return await runCase(redis, testCase, protocol);
  } finally {
    await redis.close();
  }
}

async function record(testCase: Case): Promise<Recording> {
  const [resp2, resp3, again] = await Promise.all(([2, 3, 2] as const).map((each) => repliesOfRedis(testCase, each)));
  expect(again, `Redis disagrees with itself, so "${testCase.title}" needs a looser comparison`).toEqual(resp2);
  return {
    title: testCase.title,
    exchanges: testCase.steps.map(({ source }, index) => ({ source, replies: { 2: resp2[index], 3: resp3[index] } })),
  };
}

const version = await redisServerVersion();
const families = loadFamilies().filter(({ redisVersion = '7.2.' }) => version.startsWith(redisVersion));
if (families.length === 0)
  throw new Error(`Recordings come from Redis 7.2, 8.6.2 and 8.8.0, and REDIS_SERVER is ${version}.`);

for (const { name, cases } of families) {
  test(`records ${name}`, async () => {
    const recordings: Recording[] = [];
    for (const testCase of cases) recordings.push(await record(testCase));
    writeRecordings(name, version, recordings);
    expect(readRecordings(name)).toEqual(recordings);
  });
}
