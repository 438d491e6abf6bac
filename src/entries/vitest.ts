// Named in vitest's `setupFiles`. Its options are what the configuration provides as `resplet`.
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, afterEach, beforeEach, expect, inject } from 'vitest';
import type { PresetOptions } from '../library/options';
import { Preset } from '../library/preset';
import type { RespletCluster, RespletServer } from '../library/types';

declare module 'vitest' {
  interface ProvidedContext {
    resplet?: PresetOptions;
  }
}

const preset = Preset.for({
  file: expect.getState().testPath,
  options: inject('resplet'),
  packageFolder: dirname(fileURLToPath(import.meta.url)),
  hooks: { beforeEach, afterEach, afterAll },
});

/** This worker's server. */
export const server: RespletServer = preset.server;

/** This worker's cluster, if the options ask for one in place of a server. */
export const cluster: RespletCluster = preset.cluster;

/** Turns the reset before each test off or on, for the rest of this test file. */
export function resetBetweenTests(resets: boolean): void {
  preset.resets = resets;
}
