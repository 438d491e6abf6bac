import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import type { ServerOptions } from '../../../src/index';
import { Engine } from '../../../src/server/engine';
import { Configuration } from '../../../src/settings/configuration';
import { type CliOptions, startCli } from '../../support/cli-process';
import { type Command, RawClient } from '../../support/raw-client';

/** Where the files of a log that has not been rewritten are. */
export const MANIFEST = 'appendonlydir/appendonly.aof.manifest';
export const BASE = 'appendonlydir/appendonly.aof.1.base.rdb';
export const INCREMENT = 'appendonlydir/appendonly.aof.1.incr.aof';

export function temporaryDir(): string {
  const dir = mkdtempSync(join(tmpdir(), 'resplet-data-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Every file under a folder, with its content. */
export function filesIn(dir: string): Record<string, string> {
  const names = readdirSync(dir, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => statSync(join(dir, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(dir, name), 'latin1')]));
}

export async function connect(address: { host: string; port: number }): Promise<RawClient> {
  const client = await RawClient.connect(address);
  onTestFinished(() => client.close());
  return client;
}

/** A server in this process. It is built from the engine, because the library keeps no log. */
export async function start(options: ServerOptions = {}) {
  const log: string[] = [];
  const engine = new Engine(Configuration.fromOptions({ ...options, port: 0 }), (_, line) => void log.push(line));
  await engine.start(true);
  /** Stops without writing a snapshot. */
  const stop = () => {
    engine.shutdown(false, true);
    return engine.stopped;
  };
  onTestFinished(stop);
  const address = { host: '127.0.0.1', port: engine.settings.port };
  return { ...address, client: await connect(address), clock: engine.clock, log, stop, stopped: engine.stopped };
}

export type Server = Awaited<ReturnType<typeof start>>;

export async function startProcess(dir: string, args: readonly string[] = [], options?: CliOptions) {
  const server = await startCli(['--dir', dir, ...args], options);
  onTestFinished(async () => void (await server.stop('SIGKILL')));
  return { ...server, client: await connect(server) };
}

/** Runs commands that must all succeed. A string is split at its spaces. */
export async function run(client: RawClient, ...commands: (string | Command)[]): Promise<void> {
  const replies = await client.pipeline(commands.map((each) => (typeof each === 'string' ? each.split(' ') : each)));
  expect(replies.filter(({ bytes }) => bytes.toString('latin1', 0, 1) === '-').map(({ text }) => text)).toEqual([]);
}

export async function info(client: RawClient, field: string): Promise<string | undefined> {
  return new RegExp(`^${field}:(.*)\r`, 'm').exec(String(await client.call('INFO')))?.[1];
}

export function untilInfo(client: RawClient, field: string, value: string): Promise<void> {
  return expect.poll(() => info(client, field), { interval: 5, timeout: 30_000 }).toBe(value);
}
