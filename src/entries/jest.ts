// Named in Jest's `setupFilesAfterEnv`. Its options are the global `resplet`.

import type { PresetOptions } from '../library/options';
import { moveAfterOthers, nameOfFailedTest, precedeBeforeAll } from '../library/presets/jest-circus';
import { Preset } from '../library/presets/preset';
import type { RespletCluster, RespletSentinel, RespletServer } from '../library/types';

const hooks: Record<
  'beforeAll' | 'beforeEach' | 'afterEach' | 'afterAll',
  (hook: () => unknown) => void
> = require('@jest/globals');
if (typeof hooks.beforeEach !== 'function')
  throw new Error('Name resplet/jest in setupFilesAfterEnv, which runs once there are hooks');

const preset = Preset.for((globalThis as { resplet?: PresetOptions }).resplet, __dirname);

// Each test file has a global object of its own.
if (preset.enter(globalThis)) {
  // It is taken now, since a test may mock it.
  const print = console.log.bind(console);
  const afterEach = (): void => {
    preset.afterTest();
    const failed = nameOfFailedTest();
    const explanation = failed && preset.explain(failed);
    if (explanation) print(explanation);
  };
  hooks.beforeAll(() => {
    precedeBeforeAll(() => preset.beforeSuite());
    moveAfterOthers(afterEach);
    return preset.beforeSuite();
  });
  hooks.beforeEach(() => preset.beforeTest());
  hooks.afterEach(afterEach);
  hooks.afterAll(() => preset.leave());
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
