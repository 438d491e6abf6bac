// Named in vitest's `setupFiles`. Its options are what the configuration provides as `resplet`.

import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, beforeEach, expect, inject } from 'vitest';
import type { PresetOptions } from '../library/options';
import { Preset } from '../library/presets/preset';
import { precedeBeforeAll } from '../library/presets/vitest-suites';
import type { RespletCluster, RespletSentinel, RespletServer } from '../library/types';

declare module 'vitest' {
  interface ProvidedContext {
    resplet?: PresetOptions;
  }
}

const preset = Preset.for(inject('resplet'), dirname(fileURLToPath(import.meta.url)));

if (preset.enter(expect.getState().testPath)) {
  // It is taken now, since a test may mock it.
  const print = console.error.bind(console);
  let suitesFound: Promise<void> | undefined;
  beforeAll(() => preset.beforeSuite());
  // An `afterEach` is skipped when another has thrown, and these two never are.
  beforeEach(async ({ task, onTestFinished, onTestFailed }) => {
    onTestFinished(() => preset.afterTest());
    onTestFailed(() => {
      const explanation = task.fails ? undefined : preset.explain(task.name);
      if (explanation) print(explanation);
    });
    suitesFound ??= precedeBeforeAll(() => preset.beforeSuite(), task.file);
    await Promise.all([preset.beforeTest(), suitesFound]);
  });
  afterAll(() => preset.leave());
}

/** This worker's server. */
export const server: RespletServer = preset.server;

/** This worker's cluster, if the options ask for one in place of a server. */
export const cluster: RespletCluster = preset.cluster;

/** This worker's servers and sentinels, if the options ask for those in place of a server. */
export const sentinel: RespletSentinel = preset.sentinel;

/** Turns the reset before each test off or on, for the rest of this test file. */
export function resetBetweenTests(resets: boolean): void {
  preset.setResets(resets);
}
