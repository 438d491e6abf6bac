import { constants } from 'node:os';
import { startEngines, stopEngines } from '../server/start';
import { codeOf } from '../support/reply-error';
import { variablesFor } from '../support/variables';
import { launch } from './launch';
import { createLogger } from './log';
import { readCommandLine } from './options';
import { takeShape } from './shape';
import { withSignalsRelayed } from './signals';

/** Runs a command beside a fresh server or cluster, and returns its exit code as a shell would. */
export async function exec(flags: readonly string[], [program, ...words]: readonly string[]): Promise<number> {
  if (program === undefined) throw new Error('Give the command after --, as in: resplet exec -- npm test');
  const [shape, settings] = takeShape(flags);
  const configuration = readCommandLine(settings, { port: '0', loglevel: 'warning' });
  const engines = await startEngines(configuration, {
    shape,
    log: createLogger(configuration.values, 2),
    anyPort: true,
  });
  const addresses = engines.map(({ address }) => address);
  const env = {
    ...process.env,
    ...variablesFor(addresses, engines[0].node !== undefined),
    RESPLET_EXEC_URL: addresses[0].url,
  };
  const child = withSignalsRelayed(() => launch(program, words, { env, stdio: 'inherit' }));
  const code = await new Promise<number>((resolve) => {
    child.on('exit', (status, signal) => resolve(status ?? 128 + constants.signals[signal ?? 'SIGKILL']));
    child.on('error', (error) => {
      process.stderr.write(`resplet: cannot run ${program}: ${error.message}\n`);
      resolve(codeOf(error) === 'ENOENT' ? 127 : 126);
    });
  });
  for (const engine of engines) engine.stop(undefined, true);
  await stopEngines(engines);
  return code;
}
