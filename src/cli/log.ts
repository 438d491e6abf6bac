import { appendFileSync, writeSync } from 'node:fs';
import type { Settings } from '../settings/table';
import { LOG_LEVELS, type Logger } from '../support/runtime/logger';
import { explainFailure } from '../support/runtime/permissions';

const MARKS = { debug: '.', verbose: '-', notice: '*', warning: '#' } as const;

/** One line per message, whatever it holds. The file is opened for each, so that it can be rotated. */
export function createLogger(settings: Settings, descriptor: 1 | 2): Logger {
  const { logfile } = settings;
  try {
    if (logfile !== '') appendFileSync(logfile, '');
  } catch (error) {
    throw new Error(`Cannot open the log file: ${explainFailure(error)}`);
  }
  return (level, message) => {
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(settings.loglevel)) return;
    const printable = message.replace(
      /[\p{Cc}\u2028\u2029]/gu,
      (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`,
    );
    const line = `${process.pid} ${new Date().toISOString()} ${MARKS[level]} ${printable}\n`;
    try {
      if (logfile === '') writeSync(descriptor, line);
      else appendFileSync(logfile, line);
    } catch {
      // A full disk or a closed pipe must not stop the server.
    }
  };
}
