// Everything made here ends with the test that made it, newest first.
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { RespletServer, ServerOptions } from '../../src/index';
import * as source from '../../src/index';
import { Engine } from '../../src/server/engine';
import { Configuration } from '../../src/settings/configuration';
import { monotonic } from '../../src/support/runtime/real-time';
import { RawClient } from './raw-client';

/** Less than a test is given, so that the reason for a failure is seen. */
const PATIENCE_MILLISECONDS = 40_000;

export function closeLater<T extends { close(): unknown }>(resource: T): T {
  onTestFinished(async () => void (await resource.close()));
  return resource;
}

export function temporaryDir(): string {
  const dir = mkdtempSync(join(tmpdir(), 'resplet-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** The two ways in which the library can run a server, for `describe.each`. */
export const MODES = [
  ['in process', { thread: false }],
  ['in a thread', { thread: true }],
] as const;

/** A thread runs the built package, and so does everything under `npm run test:bundle`. */
export function libraryFor({ thread }: { thread?: boolean } = {}): typeof source {
  return thread || process.env.TEST_BUNDLE ? createRequire(__filename)('../../dist/index.js') : source;
}

export async function serve(options?: ServerOptions): Promise<RespletServer> {
  return closeLater(await libraryFor(options).startServer(options));
}

export async function connect(address: { host: string; port: number }, protocol: 2 | 3 = 2): Promise<RawClient> {
  return closeLater(await RawClient.connect(address, protocol));
}

export async function serverAndClient(options?: ServerOptions) {
  const server = await serve(options);
  return { server, client: await connect(server) };
}

/** A server with its insides and its log on show. `stop` ends it without writing a snapshot. */
export async function openEngine(options: ServerOptions = {}, prepare: (engine: Engine) => void = () => {}) {
  const log: string[] = [];
  const engine = new Engine(
    Configuration.fromOptions({ port: 0, ...options }),
    (level, line) => level !== 'verbose' && log.push(line),
  );
  prepare(engine);
  await engine.start(true);
  const stop = () => {
    engine.stop(false, true);
    return engine.stopped;
  };
  onTestFinished(stop);
  const address = { host: '127.0.0.1', port: engine.settings.port };
  return { engine, address, log, stop, client: await connect(address) };
}

export async function infoField(client: RawClient, name: string): Promise<string | undefined> {
  return new RegExp(`^${name}:(.*)\r$`, 'm').exec(String(await client.call('INFO', 'ALL')))?.[1];
}

/** Asks again and again, a round trip apart, until a field of INFO has this value. */
export async function untilInfo(client: RawClient, name: string, value: string | number): Promise<void> {
  const deadline = monotonic() + PATIENCE_MILLISECONDS;
  for (let found = await infoField(client, name); found !== String(value); found = await infoField(client, name)) {
    if (monotonic() > deadline) throw new Error(`INFO still has ${name}:${found}, and not ${value}`);
  }
}
