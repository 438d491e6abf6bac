import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const limits = { testTimeout: 60_000, hookTimeout: 60_000 };
// vitest would leave one of two cores idle. A project with a count of its own must run in a group of its own.
const workers = (groupOrder: number) => ({
  maxWorkers: Math.max(2, availableParallelism() - 1),
  sequence: { groupOrder },
});

const quick = readdirSync('test')
  .filter((folder) => !/^(live|runtimes|slow)$|\./.test(folder))
  .flatMap((folder) => readdirSync(`test/${folder}`, { recursive: true }).map((path) => `test/${folder}/${path}`))
  .filter((path) => path.endsWith('.test.ts'))
  .map((path) => path.replaceAll('\\', '/'));
// Loading and warming the server anew for each file would take a third of the time. Only those that mock a module need it.
const mocking = quick.filter((path) => /vi\.(mock|resetModules)\(/.test(readFileSync(path, 'utf8')));

export default defineConfig({
  test: {
    globalSetup: 'test/support/fresh-build.ts',
    projects: [
      { test: { ...limits, ...workers(1), name: 'node', include: quick, exclude: mocking, isolate: false } },
      { test: { ...limits, ...workers(2), name: 'node-mocking', include: mocking } },
      { test: { ...limits, ...workers(3), name: 'slow', include: ['test/slow/*.test.ts'] } },
      // The build rewrites the code, so the answers of the bundle are checked too.
      {
        test: {
          ...limits,
          name: 'bundle',
          include: ['test/compat/*.test.ts', 'test/live/random.test.ts'],
          env: { TEST_BUNDLE: '1' },
        },
      },
      { test: { ...limits, name: 'live', include: ['test/live/**/*.test.ts'] } },
      { test: { testTimeout: 180_000, name: 'runtimes', include: ['test/runtimes/*.test.ts'] } },
    ],
  },
});
