import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { startSentinel as startOurs } from '../../../src/index';
import { startProcess } from '../../persistence/support/servers';
import { caughtUp } from '../../replication/support';
import { freePort } from '../../support/cli-process';
import { RawClient } from '../../support/raw-client';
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

test.for([2, 3] as const)(
  'our sentinels answer as the stock ones do, in RESP%i',
  { timeout: 90_000 },
  async (protocol) => {
    const group = await startOurs({ name: 'main' });
    onTestFinished(group.close);
    const stock = await Promise.all([1, 2, 3].map(() => startSentinel(group.primary().port)));
    await expect.poll(() => redisCli(stock[0], 'info', 'sentinel'), PATIENTLY).toContain('slaves=1,sentinels=3');
    await expect.poll(() => redisCli(stock[0], 'sentinel', 'replicas', 'main'), PATIENTLY).toContain('link-status\nok');
    const clients = await Promise.all([stock[0], group.sentinels[0]].map((each) => RawClient.connect(each, protocol)));
    onTestFinished(async () => void (await Promise.all(clients.map((client) => client.close()))));

    // Times, IDs and the sentinels' own ports differ, and so do the settings of elections, which ours do not hold.
    const OWN =
      /^(last-|link-|info-refresh|role-reported-time|down-after|failover-timeout|slave-repl-offset|version|id$)/;
    const comparable = (text: string, ownPorts: boolean) => {
      const lines = text.replace(/\b[\da-f]{40}\b/g, 'an ID').split('\r\n');
      const isOwn = (name = '') => OWN.test(name) || (ownPorts && name === 'port');
      return lines.map((line, at) =>
        isOwn(lines[at - 1]) || (isOwn(lines[at - 2]) && lines[at - 1][0] === '$') ? '' : line,
      );
    };
    const asked = ['MASTER', 'REPLICAS', 'SLAVES', 'SENTINELS', 'GET-MASTER-ADDR-BY-NAME', 'CKQUORUM'];
    const lines = [
      ...asked.flatMap((name) => ['main', 'other', 'a b'].map((rest) => `SENTINEL ${name} ${rest}`)),
      ...['MASTERS', 'MYID', 'FAILOVER other', 'NOPE'].map((rest) => `SENTINEL ${rest}`),
      ...['ROLE', 'PING', `HELLO ${protocol}`, 'INFO sentinel', 'INFO keyspace', 'GET k', 'SELECT 0', 'PUBLISH a b'],
    ];
    for (const line of lines) {
      const replies = await Promise.all(clients.map((client) => client.send(...line.split(' '))));
      const [expected, actual] = replies.map(({ bytes }) => comparable(bytes.toString(), line.includes('SENTINELS')));
      expect.soft(actual, line).toEqual(expected);
    }
  },
);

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
