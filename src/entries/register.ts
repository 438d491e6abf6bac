// Loaded by `node --import resplet/register`, or as Mocha's `require`. Its options are the JSON in RESPLET_OPTIONS.
import { isMainThread, workerData } from 'node:worker_threads';
import { optionsFromEnvironment } from '../library/presets/environment';
import { missing, Preset } from '../library/presets/preset';
import { redirectedBy, route } from '../library/presets/redirect';
import type { RespletCluster, RespletSentinel, RespletServer } from '../library/types';

/** Node loads this in each thread too. The app's threads share the server of their process. */
function start(): Preset | undefined {
  const { env, pid } = process;
  if (!isMainThread && workerData?.isResplet) return undefined;
  if (!isMainThread && env.RESPLET_REGISTERED === String(pid)) {
    const servers = [{ host: String(env.REDIS_HOST), port: Number(env.REDIS_PORT) }];
    route({ redirected: redirectedBy(optionsFromEnvironment().redirect), servers, dialed() {} });
    return undefined;
  }
  const started = Preset.for(undefined, __dirname);
  started.enter(process);
  env.RESPLET_REGISTERED = String(pid);
  return started;
}

const preset = start();
const absent = <Value extends object>(): Value =>
  missing(['url', 'port', 'call', 'reset', 'nodes'], "Only the process's main thread has the server. Use REDIS_URL");

/** This process's server. */
export const server: RespletServer = preset?.server ?? absent();

/** This process's cluster, if the options ask for one in place of a server. */
export const cluster: RespletCluster = preset?.cluster ?? absent();

/** This process's servers and sentinels, if the options ask for those in place of a server. */
export const sentinel: RespletSentinel = preset?.sentinel ?? absent();

/** For a runner's `beforeEach`: resets the server, as the options say. Given node:test's context, it spares running tests. */
export async function beforeTest(...[context]: unknown[]): Promise<void> {
  const { after } = (context ?? {}) as { after?: unknown };
  if (typeof after === 'function') after.call(context, () => preset?.afterTest());
  else preset?.afterTest();
  await preset?.beforeTest();
}

/** Mocha finds this in a module that it is told to `require`. */
export const mochaHooks: Readonly<Record<string, () => unknown>> = {
  beforeAll: () => preset?.beforeSuite(),
  beforeEach: () => beforeTest(),
  afterEach(this: { currentTest?: { state?: string; title: string } }) {
    const explanation = this.currentTest?.state === 'failed' && preset?.explain(this.currentTest.title);
    if (explanation) process.stderr.write(`${explanation}\n`);
  },
  afterAll() {
    // With `--parallel` these hooks run for each file, and the next must not inherit this one's baseline.
    if (process.env.MOCHA_WORKER_ID) preset?.enter({});
    preset?.leave();
  },
};
