import { defineConfig } from 'vitest/config';

const limits = { testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...limits, name: 'node', include: ['test/**/*.test.ts'], exclude: ['test/live/**'] } },
      { test: { ...limits, name: 'live', include: ['test/live/**/*.test.ts'] } },
    ],
  },
});
