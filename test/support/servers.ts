import { onTestFinished } from 'vitest';
import { type ServerOptions, startServer } from '../../src/index';
import { Engine } from '../../src/server/engine';
import { Configuration } from '../../src/settings/configuration';
import { RawClient } from './raw-client';

/** A client that is closed when the test ends. */
export async function connect(address: { host: string; port: number }, protocol: 2 | 3 = 2): Promise<RawClient> {
  const client = await RawClient.connect(address, protocol);
  onTestFinished(() => client.close());
  return client;
}

/** A server and a client, both closed when the test ends. */
export async function serverAndClient(options: ServerOptions = {}) {
  const server = await startServer(options);
  onTestFinished(() => server.close());
  return { server, client: await connect(server) };
}

/** A server with its insides and its log on show. */
export async function openEngine(options: ServerOptions = {}, prepare: (engine: Engine) => void = () => {}) {
  const log: string[] = [];
  const engine = new Engine(Configuration.fromOptions({ port: 0, ...options }), (_, line) => log.push(line));
  prepare(engine);
  await engine.start(true);
  onTestFinished(() => {
    engine.shutdown(false, true);
    return engine.stopped;
  });
  const address = { host: '127.0.0.1', port: engine.settings.port };
  return { engine, address, log, client: await connect(address) };
}

export async function infoField(client: RawClient, name: string): Promise<string | undefined> {
  return new RegExp(`^${name}:(.*)\r$`, 'm').exec(String(await client.call('INFO', 'ALL')))?.[1];
}

/** Asks again and again, a round trip apart, until a field of INFO has this value. */
export async function untilInfo(client: RawClient, name: string, value: string | number): Promise<void> {
  while ((await infoField(client, name)) !== String(value));
}
