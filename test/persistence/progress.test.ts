import { expect, test, vi } from 'vitest';
import { temporaryDir } from '../support/servers';
import { times } from './support/datasets';
import { run, start } from './support/servers';

const time = vi.hoisted(() => ({ skipped: 0, step: 0 }));

vi.mock('../../src/support/runtime/real-time', async (original) => {
  const real = await original<typeof import('../../src/support/runtime/real-time')>();
  const monotonic = () => {
    time.skipped += time.step;
    return real.monotonic() + time.skipped;
  };
  return { ...real, monotonic };
});

test('a long load shows its progress', async () => {
  const dir = temporaryDir();
  await run((await start({ dir })).client, ...times(40, (key) => ['SET', key, 'x'.repeat(100_000)]), 'SAVE');
  time.step = 1000;
  const { log } = await start({ dir });
  time.step = 0;
  const shares = log.flatMap((line) => /^Loading .*dump\.rdb: (\d+)%$/.exec(line)?.[1] ?? []).map(Number);
  expect(new Set(shares).size).toBeGreaterThan(2);
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(log.at(-2)).toMatch(/^Loaded 40 keys/);
});
