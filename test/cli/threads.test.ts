import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism, getPriority } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startCli } from '../support/cli-process';

/** How far below this process's the priorities of a new server's threads are. */
async function stepsDown(through: string[]) {
  const server = await startCli([], { through });
  onTestFinished(async () => void (await server.stop()));
  const stepOf = (thread: number | string) => getPriority(Number(thread)) - getPriority();
  return { main: stepOf(server.pid), all: readdirSync(`/proc/${server.pid}/task`).map(stepOf) };
}

describe.runIf(process.platform === 'linux' && getPriority() < 15)('helper threads', () => {
  test('give way to the main thread on a single core', async () => {
    const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'latin1')) ?? [];
    const { main, all } = await stepsDown(['taskset', '-c', core]);
    expect(main).toBe(0);
    expect(all.filter((step) => step === 5).length).toBeGreaterThanOrEqual(4);
  });

  test.runIf(availableParallelism() > 1)('are left alone on several', async () => {
    expect(new Set((await stepsDown([])).all)).toEqual(new Set([0]));
  });
});
