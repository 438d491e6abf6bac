import type { ServerOptions } from './library/options';
import { planServer } from './library/plans';
import { serverOf } from './library/server';
import { start } from './library/start';
import type { RespletServer } from './library/types';

export type { PresetOptions } from './library/options';
export type { Clock, FaultMatch, Faults, RecordedCommand, Recording, Reply, Snapshot } from './library/types';
export type { RespletServer, ServerOptions };

/** Starts a server, by default on a free loopback port and with no files. */
export async function startServer(options: ServerOptions = {}): Promise<RespletServer> {
  return start(planServer(options), options.thread, serverOf);
}
