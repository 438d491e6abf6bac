import { expect, test } from 'vitest';
import { Dice } from '../live/random/dice';
import { SEED, times } from '../persistence/support/datasets';
import { run, start, startProcess } from '../persistence/support/servers';
import type { RawClient } from '../support/raw-client';
import { connect, temporaryDir } from '../support/servers';

const KILLS = Number(process.env.KILLS ?? 20);
const WRITERS = 3;
const BALLAST_KEYS = 5000;
const ALWAYS = ['--appendonly', 'yes', '--appendfsync', 'always'];

const keysOf = (writer: number) => [`first${writer}`, `second${writer}`, `trail${writer}`];

/** Adds one to two counters and a string's length, in a transaction or a script. Returns the new count. */
async function step(client: RawClient, writer: number, scripted: boolean): Promise<number> {
  const [first, second, trail] = keysOf(writer);
  const script = `redis.call('INCR', KEYS[1]) redis.call('APPEND', KEYS[3], 'x') return {redis.call('INCR', KEYS[2])}`;
  const replies = await client.pipeline(
    scripted
      ? [['EVAL', script, 3, first, second, trail]]
      : [['MULTI'], ['INCR', first], ['APPEND', trail, 'x'], ['INCR', second], ['EXEC']],
  );
  return (replies[replies.length - 1].value as number[])[0];
}

/** Each writer's count, once its three keys are found to agree. */
async function countsIn(client: RawClient): Promise<number[]> {
  expect(await client.call('DBSIZE')).toBe(BALLAST_KEYS + 3 * WRITERS);
  return Promise.all(
    times(WRITERS, async (writer) => {
      const [first, second, trail] = (await client.call('MGET', ...keysOf(writer))) as string[];
      expect([Number(second), trail.length]).toEqual([Number(first), Number(first)]);
      return Number(first);
    }),
  );
}

/** Repeats an action until the connection dies. */
async function untilKilled(action: () => Promise<unknown>): Promise<void> {
  await expect(async () => {
    for (;;) await action();
  }).rejects.toThrow('The connection closed');
}

test(`${KILLS} kills lose no acknowledged write and halve no transaction`, {
  timeout: 60_000 + 3000 * KILLS,
}, async () => {
  const dir = temporaryDir();
  const dice = new Dice(SEED);
  let server = await startProcess(dir, ALWAYS);
  await run(server.client, ['MSET', ...times(BALLAST_KEYS, (index) => [`ballast${index}`, 'x'.repeat(100)]).flat()]);
  await Promise.all(times(WRITERS, (writer) => step(server.client, writer, false)));
  await run(server.client, 'SAVE');
  let acknowledged = await countsIn(server.client);

  for (let kill = 0; kill < KILLS; kill++) {
    const { client, stop } = server;
    const jobs = dice.pick([['BGREWRITEAOF'], ['BGSAVE'], ['BGREWRITEAOF', 'BGSAVE', 'SAVE'], ['PING']]);
    const [scripted, delay] = [dice.chance(0.3), dice.integer(0, 5)];
    let stepsLeft = dice.integer(1, 60);
    const writers = await Promise.all(times(WRITERS, () => connect(server)));
    let turn = 0;
    await Promise.all([
      untilKilled(() => client.call(jobs[turn++ % jobs.length])),
      ...writers.map((writer, index) =>
        untilKilled(async () => {
          acknowledged[index] = await step(writer, index, scripted && index === 0);
          // The delay keeps the kill from always coming just after a reply.
          if (--stepsLeft === 0) setTimeout(() => stop('SIGKILL'), delay);
        }),
      ),
    ]);
    await server.exited;

    server = await startProcess(dir, ALWAYS);
    const counts = await countsIn(server.client);
    // The one write in flight may have been logged.
    for (const [index, count] of counts.entries())
      expect(count - acknowledged[index], `kill ${kill}`).toBeOneOf([0, 1]);
    acknowledged = counts;
    if (!jobs.includes('BGSAVE')) continue;
    const fromSnapshot = await start({ dir });
    await countsIn(fromSnapshot.client);
    await fromSnapshot.stop();
  }
});
