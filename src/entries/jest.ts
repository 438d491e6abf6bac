// Named in Jest's `setupFilesAfterEnv`. Its options are the global `resplet`.
import type { PresetOptions } from '../library/options';
import { Preset, type Runner } from '../library/preset';
import type { RespletCluster, RespletServer } from '../library/types';

const hooks: Runner['hooks'] = require('@jest/globals');
if (typeof hooks.beforeEach !== 'function')
  throw new Error('Name resplet/jest in setupFilesAfterEnv, which runs once there are hooks');

const { resplet: options } = globalThis as { resplet?: PresetOptions };
// Each test file has a global object of its own.
const preset = Preset.for({ file: globalThis, options, packageFolder: __dirname, hooks });

/** This worker's server. */
export const server: RespletServer = preset.server;

/** This worker's cluster, if the options ask for one in place of a server. */
export const cluster: RespletCluster = preset.cluster;

/** Turns the reset before each test off or on, for the rest of this test file. */
export function resetBetweenTests(resets: boolean): void {
  preset.resets = resets;
}
