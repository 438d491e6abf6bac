import { expect, onTestFinished, test, vi } from 'vitest';
import { serverAndClient } from '../support/servers';

const clocks = vi.hoisted(() => ({ wall: 0 }));

vi.mock('../../src/support/runtime/real-time', async (original) => {
  const real = await original<typeof import('../../src/support/runtime/real-time')>();
  return { ...real, monotonic: () => real.monotonic() + clocks.wall };
});

/** Runs a script in which each command takes a second on the wall clock, and so much of the processor's. */
async function runSlowly(script: string, processorSeconds: number, options = {}) {
  const { server, client } = await serverAndClient(options);
  let user = 0;
  const usage = vi.spyOn(process, 'threadCpuUsage' in process ? ('threadCpuUsage' as 'cpuUsage') : 'cpuUsage');
  usage.mockImplementation(() => ({ user, system: 0 }));
  const { Dispatcher } = await import('../../src/server/execution/dispatcher');
  const { callNested } = Dispatcher.prototype;
  const calls = vi.spyOn(Dispatcher.prototype, 'callNested').mockImplementation(function (this: unknown, ...given) {
    clocks.wall += 1000;
    user += processorSeconds * 1e6;
    callNested.apply(this, given);
  });
  onTestFinished(() => [usage, calls].forEach((spy) => void spy.mockRestore()));
  return { server, client, answer: String(await client.call('EVAL', script, 0)) };
}

const READS = "for i = 1, 60 do redis.call('TIME') end return 'done'";
const WRITES = (count: number) => `for i = 1, ${count} do redis.call('INCR', 'n') end return 'done'`;

test.for([
  ['a script that is mostly kept waiting', READS, 0.01, {}, 'done'],
  ['a busy script that only reads', READS, 1, {}, 'more than 5000 ms'],
  ['a busy script that has written', WRITES(60), 1, {}, 'done'],
  ['one that writes without end', WRITES(1000), 1, {}, 'more than 120000 ms'],
  ['a limit that was given', WRITES(60), 0, { scriptTimeLimit: 5000 }, 'more than 5000 ms'],
] as const)('%s', async ([, script, processorSeconds, options, expected]) => {
  expect((await runSlowly(script, processorSeconds, options)).answer).toContain(expected);
});

test('a CONFIG SET that fails leaves the limit as one that was not given', async () => {
  const { client } = await runSlowly('return 1', 0);
  expect(await client.call('CONFIG', 'SET', 'script-time-limit', 10, 'timeout', 'x')).toBeInstanceOf(Error);
  expect(await client.call('CONFIG', 'GET', 'script-time-limit')).toEqual(['script-time-limit', '5000']);
  expect(await client.call('EVAL', READS, 0)).toBe('done');
});
