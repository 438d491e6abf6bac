import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { startProcess } from '../../persistence/support/servers';
import { caughtUp } from '../../replication/support';
import { freePort } from '../../support/cli-process';
import { redisCli } from '../../support/redis-server';
import { temporaryDir } from '../../support/servers';

const HOST = '127.0.0.1';
const PATIENTLY = { timeout: 60_000, interval: 100 };

async function startSentinel(primaryPort: number) {
  const [dir, port] = [temporaryDir(), await freePort()];
  const watching = [
    `monitor main ${HOST} ${primaryPort} 2`,
    'down-after-milliseconds main 1500',
    'failover-timeout main 5000',
  ];
  const lines = [`bind ${HOST}`, `port ${port}`, ...watching.map((line) => `sentinel ${line}`)];
  writeFileSync(join(dir, 'sentinel.conf'), lines.join('\n'));
  const child = spawn('redis-sentinel', [join(dir, 'sentinel.conf')], { cwd: dir, stdio: 'ignore' });
  await once(child, 'spawn');
  onTestFinished(async () => void (child.kill('SIGKILL') && (await once(child, 'exit'))));
  return { host: HOST, port };
}

test('Sentinel fails over a killed primary, and no write that WAIT confirmed is lost', {
  timeout: 180_000,
}, async () => {
  const primary = await startProcess(temporaryDir());
  const replicas = await Promise.all(
    [1, 2].map(() => startProcess(temporaryDir(), ['--replicaof', HOST, `${primary.port}`])),
  );
  for (const { client } of replicas) await caughtUp(primary.client, client);
  const sentinels = await Promise.all([1, 2, 3].map(() => startSentinel(primary.port)));
  for (const sentinel of sentinels) {
    await expect.poll(() => redisCli(sentinel, 'info', 'sentinel'), PATIENTLY).toContain('slaves=2,sentinels=3');
  }

  const redis = new Redis({
    sentinels,
    name: 'main',
    maxRetriesPerRequest: null,
    autoResendUnfulfilledCommands: false,
    commandTimeout: 2000,
  });
  onTestFinished(() => redis.disconnect());
  redis.on('error', () => {});
  const confirmed: number[] = [];
  for (let job = 0; confirmed.length < 400; job++) {
    const replies = redis.pipeline().sadd('jobs', job).wait(1, 1000).exec();
    if (confirmed.length === 200) await primary.stop('SIGKILL');
    const [[error], [, count]] = (await replies) as [Error | null, number][];
    if (!error && count >= 1) confirmed.push(job);
  }

  expect(await redis.smismember('jobs', confirmed)).toEqual(confirmed.map(() => 1));
  const promotedPort = (await redis.config('GET', 'port'))[1];
  const [promoted, other] = `${replicas[0].port}` === promotedPort ? replicas : replicas.toReversed();
  expect(await redisCli(promoted, 'role')).toMatch(/^master/);
  await expect.poll(() => redisCli(other, 'role'), PATIENTLY).toContain(`${promotedPort}\nconnected`);
  expect(await redisCli(promoted, 'info', 'stats')).toContain('sync_full:0');
});
