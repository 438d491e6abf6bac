import { constants } from 'node:os';
import { Engine } from '../server/engine';
import { reachableHost, urlOf } from '../server/network/url';
import { codeOf } from '../support/reply-error';
import { launch } from './launch';
import { createLogger } from './log';
import { readCommandLine } from './options';
import { withSignalsRelayed } from './signals';

/** Runs a command beside a fresh server, and returns its exit code as a shell would. */
export async function exec(settings: readonly string[], [program, ...words]: readonly string[]): Promise<number> {
  if (program === undefined) throw new Error('Give the command after --, as in: resplet exec -- npm test');
  const configuration = readCommandLine(settings, { port: '0', loglevel: 'warning' });
  const engine = new Engine(configuration, createLogger(configuration.values, 2));
  await engine.start({ anyPort: true });
  const { listeners, settings: chosen } = engine;
  const address = { REDIS_HOST: reachableHost(listeners.host), REDIS_PORT: String(chosen.port) };
  const env = { ...process.env, ...address, REDIS_URL: urlOf(listeners.host, chosen) };
  const child = withSignalsRelayed(() => launch(program, words, { env, stdio: 'inherit' }));
  const code = await new Promise<number>((resolve) => {
    child.on('exit', (status, signal) => resolve(status ?? 128 + constants.signals[signal ?? 'SIGKILL']));
    child.on('error', (error) => {
      process.stderr.write(`resplet: cannot run ${program}: ${error.message}\n`);
      resolve(codeOf(error) === 'ENOENT' ? 127 : 126);
    });
  });
  engine.shutdown(undefined, true);
  await engine.stopped;
  return code;
}
