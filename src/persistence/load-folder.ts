import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { monotonic } from '../support/runtime/real-time';
import type { Aof } from './aof/aof';
import { replayFile } from './aof/replay';
import type { Environment } from './environment';
import { readDataFile } from './files';
import { loadRdb } from './rdb/load';

/** Loads the AOF if it is turned on and there is one, and otherwise the snapshot. */
export function loadFolder(environment: Environment, aof: Aof): void {
  const { settings, log, store } = environment;
  const snapshot = join(settings.dir, settings.dbfilename);
  const singleFileLog = join(settings.dir, settings.appendfilename);
  const started = monotonic();
  if (aof.exists && !settings.appendonly) {
    log('warning', `${settings.appenddirname} holds a log, which is not loaded without --appendonly yes`);
  }
  if (settings.appendonly && aof.exists) aof.load();
  else if (settings.appendonly && existsSync(singleFileLog)) replayFile(singleFileLog, environment, true);
  else if (existsSync(snapshot)) readDataFile(snapshot, log, (input) => loadRdb(input, environment, false));
  else return;
  const keys = store.databases.reduce((sum, db) => sum + db.size, 0);
  log('notice', `Loaded ${keys} keys from ${settings.dir} in ${Math.round(monotonic() - started)} ms`);
  if (!settings.appendonly && settings.save.length === 0) {
    log('warning', `Loaded ${settings.dbfilename}, but changes will not be saved without --save or --appendonly yes`);
  }
}
