import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const limits = { testTimeout: 60_000, hookTimeout: 60_000 };
// vitest would leave one of two cores idle. A project with a count of its own must run in a group of its own.
const workers = { maxWorkers: Math.max(2, availableParallelism() - 1), sequence: { groupOrder: 1 } };

export default defineConfig({
  test: {
    globalSetup: 'test/support/fresh-build.ts',
    projects: [
      {
        test: {
          ...limits,
          ...workers,
          name: 'node',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{live,runtimes,slow}/**'],
        },
      },
      { test: { ...limits, ...workers, name: 'slow', include: ['test/slow/*.test.ts'] } },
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
