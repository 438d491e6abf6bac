import { rmSync, writeFileSync } from 'node:fs';
import type { Engine } from '../server/engine';
import type { Shape } from '../server/start';
import { startEngines } from '../server/start';
import type { Configuration } from '../settings/configuration';
import { quoteWord } from '../support/bytes/words';
import { messageOf } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import { explainFailure } from '../support/runtime/permissions';
import { VERSION } from '../support/version';
import { isDaemon, startDaemon, tellStarter } from './daemon';
import { addressFile, applyImageDefaults, leaveRoot } from './image';
import { createLogger } from './log';
import { readArguments } from './options';

const NOT_SAVED =
  'Nothing will be saved: the data is discarded when it stops, unless you give --appendonly yes or --save';
const ADDRESS_SETTINGS = ['bind', 'port', 'tls-port', 'unixsocket'];

/** A stock file has `daemonize yes` for its init system's sake. A container's first process must stay, or it ends. */
function shouldDetach({ values, origins }: Configuration): boolean {
  return values.daemonize && origins.get('daemonize')?.startsWith('--') === true && process.pid !== 1 && !isDaemon();
}

function noteSurprises({ values, inert }: Configuration, log: Logger): void {
  if (values.daemonize && !isDaemon()) {
    log('notice', "daemonize is ignored in a file and in a container's first process: Resplet stays in the foreground");
  }
  if ((inert.get('supervised') ?? 'no') !== 'no')
    log('notice', 'supervised is ignored: Resplet signals no init system');
  if (inert.size > 0) log('notice', `These Redis settings have no effect in Resplet: ${[...inert.keys()].join(', ')}`);
}

/** Writes a file that lasts while the process does. As in Redis, failing to is no reason to stop. */
function keepFile(path: string | undefined, content: string, log: Logger): void {
  if (!path) return;
  try {
    writeFileSync(path, content);
    process.on('exit', () => rmSync(path, { force: true }));
  } catch (error) {
    log('warning', `Cannot write ${path}: ${explainFailure(error)}`);
  }
}

async function start(configuration: Configuration, shape: Shape | undefined): Promise<Engine[]> {
  const whyRoot = leaveRoot();
  const log = createLogger(configuration.values, 1);
  const notes: Parameters<Logger>[] = whyRoot ? [['warning', whyRoot]] : [];
  // The image's defaults decide what the first line says.
  applyImageDefaults(configuration, (...note) => notes.push(note), shape === undefined);
  const { save, appendonly } = configuration.values;
  log('notice', `Resplet ${VERSION}${save.length > 0 || appendonly ? '' : `. ${NOT_SAVED}`}`);
  for (const note of notes) log(...note);
  noteSurprises(configuration, log);
  const engines = await startEngines(configuration, { shape, log, anyPort: false }).catch((error) => {
    // Tools look for the reason in the log. A terminal is about to be shown it anyway.
    if (configuration.values.logfile !== '' || !process.stdout.isTTY) log('warning', messageOf(error));
    throw error;
  });
  keepFile(configuration.values.pidfile, `${process.pid}\n`, log);
  const address = ADDRESS_SETTINGS.map((name) => `${name} ${quoteWord(configuration.get(name))}\n`);
  keepFile(addressFile(), address.join(''), log);
  return engines;
}

/** A group keeps files only where it is told to. */
function defaultsFor(shape: Shape | undefined): Record<string, string> {
  if (!shape) return { dir: process.cwd() };
  return 'sentinels' in shape ? { port: '26379' } : {};
}

/** Runs a server, or a group of this shape, until it is signalled or sent SHUTDOWN. */
export async function serve(shape: Shape | undefined, words: readonly string[]): Promise<number> {
  // As in Redis, a closed terminal is no reason to stop. Node undoes what nohup arranges.
  process.on('SIGHUP', () => {});
  const { configuration, input } = readArguments(words, defaultsFor(shape));
  if (shouldDetach(configuration)) return startDaemon(input).then(() => 0);
  const engines = await start(configuration, shape).catch((error) => {
    tellStarter({ failure: messageOf(error) });
    throw error;
  });
  const [{ log }] = engines;
  let failedOnce = false;
  let code = 0;
  const carryOn = (): void => {
    failedOnce = true;
    log('warning', 'Still running, so that the data is not lost. Signal again to stop even if saving fails.');
  };
  const stop = (signal: string): void => {
    log('notice', `Received ${signal}, stopping`);
    try {
      // A second signal does not wait for replicas.
      for (const { shutdown } of engines)
        shutdown
          .begin(undefined, failedOnce, !failedOnce && !shutdown.isUnderWay)
          ?.then((why) => why === 'failed' && carryOn());
      if (failedOnce) code = 1;
    } catch {
      carryOn();
    }
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  const [{ address, settings }] = engines;
  if (address.rest && settings.restToken === '')
    log('warning', `No rest-token was given, so for this run it is ${address.rest.token}`);
  log('notice', `Ready to accept connections on ${engines.flatMap(({ listeners }) => listeners.places).join(', ')}`);
  tellStarter({});
  await Promise.all(engines.map(({ stopped }) => stopped));
  const lost = engines.reduce((sum, { unsavedChanges }) => sum + unsavedChanges, 0);
  log('notice', lost === 0 ? 'Stopped' : `Stopped, discarding ${lost} unsaved change${lost === 1 ? '' : 's'}`);
  return code;
}
