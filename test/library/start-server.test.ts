import { execFile, execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as library from '../../src/index';
import { RawClient } from '../support/raw-client';
import { connect, libraryFor, MODES, serve, serverAndClient } from '../support/servers';

afterEach(() => vi.useRealTimers());

/** Runs a script against the built library, and waits for its process to end by itself. */
async function runScript(body: string, flags: string[] = [], prelude = '') {
  const helpers = `${prelude}
    const { startServer } = require(${JSON.stringify(resolve('dist/index.js'))});
    const ask = (server, line) => new Promise((done) => {
      const socket = require('node:net').connect(server.port, server.host).on('error', () => {});
      socket.once('data', (reply) => done(String(reply).trim())).write(line + '\\r\\n');
    });`;
  return promisify(execFile)(process.execPath, [...flags, '-e', `${helpers}(async () => {${body}})()`]);
}

test('the library exports three functions', () => {
  expect(Object.keys(library)).toEqual(['startServer', 'startCluster', 'startSentinel']);
});

test('an address in place of the options is refused', async () => {
  await expect(library.startServer(6380 as never)).rejects.toThrow(
    'takes an object of options, such as { port: 6380 }',
  );
  for (const given of ['redis://localhost', null, []])
    await expect(library.startServer(given as never)).rejects.toThrow('takes an object of options');
});

describe.each(MODES)('%s', (_, mode) => {
  const startServer = (options = {}) => libraryFor(mode).startServer({ ...mode, ...options });

  test('servers in one process share nothing', async () => {
    const [first, second] = [await serverAndClient(mode), await serverAndClient(mode)];
    await first.client.pipeline([
      ['SET', 'k', 'v', 'EX', 100],
      ['CONFIG', 'SET', 'maxmemory', '1gb'],
    ]);
    second.server.clock.advance(1e6);
    second.server.flush();
    expect([await first.client.call('GET', 'k'), await second.client.call('GET', 'k')]).toEqual(['v', null]);
    expect(await second.client.call('CONFIG', 'GET', 'maxmemory')).toEqual(['maxmemory', '0']);
    first.server.flush();
    expect(await first.client.call('DBSIZE')).toBe(0);
  });

  test('the URL carries the address and the password', async () => {
    const { server } = await serverAndClient({ ...mode, requirepass: 'p@ss/wörd' });
    expect(server.url).toBe(`redis://:p%40ss%2Fw%C3%B6rd@127.0.0.1:${server.port}`);
  });

  test('bad options and a taken port are refused in plain words', async () => {
    const { server } = await serverAndClient(mode);
    await expect(startServer({ port: server.port })).rejects.toThrow(
      `127.0.0.1:${server.port}: Address already in use`,
    );
    await expect(startServer({ maxMemory: 1 } as never)).rejects.toThrow(
      'Unknown option maxMemory. Did you mean maxmemory?',
    );
    await expect(startServer({ maxmemory: 'lots' })).rejects.toThrow(
      'Invalid option maxmemory: argument must be a memory value',
    );
    await expect(startServer({ appendonly: true })).rejects.toThrow('no dir');
    await expect(startServer({ password: 'x' } as never)).rejects.toThrow(
      'Unknown option password. Did you mean requirepass?',
    );
    await expect(startServer({ host: 'x' } as never)).rejects.toThrow('Unknown option host. Did you mean bind?');
    await expect(startServer({ flavour: 'x' } as never)).rejects.toThrow(
      'flavour. resplet help settings lists the settings',
    );
    await expect(startServer({ unref: 'yes' } as never)).rejects.toThrow('unref must be true or false');
  });

  test('closing drops clients, frees the port, and can be done twice', async () => {
    const server = await startServer();
    const client = await connect(server);
    await client.call('PING');
    await server[Symbol.asyncDispose]();
    await Promise.all([client.closed, server.close()]);
    await expect(RawClient.connect(server)).rejects.toThrow('ECONNREFUSED');
  });

  test("fake timers stop neither the server's time nor its timeouts", async () => {
    const realNow = Date.now();
    vi.useFakeTimers({ now: 0 });
    const { server, client } = await serverAndClient(mode);
    expect(await client.call('BLPOP', 'nothing', 0.01)).toBe(null);
    expect(server.clock.now()).toBeGreaterThan(realNow);
  });

  test('with unref the process ends by itself, and without it stays', async () => {
    const body = (unref: boolean) => `const server = await startServer({ thread: ${mode.thread}, unref: ${unref} });
    const socket = require('node:net').connect(server.port, server.host);
    socket.write('BLPOP nothing 0\\r\\n');
    await server.waitFor({ command: 'blpop' });
    socket.unref();
    setTimeout(() => console.log('stayed') || server.close(), ${unref ? 30_000 : 50}).unref();`;
    expect([(await runScript(body(true))).stdout, (await runScript(body(false))).stdout]).toEqual(['', 'stayed\n']);
  });

  test('SHUTDOWN lets the process end', async () => {
    const body = `const server = await startServer({ thread: ${mode.thread} }); ask(server, 'SHUTDOWN'); console.log('sent');`;
    expect((await runScript(body)).stdout).toBe('sent\n');
  });
});

test('a server in a thread answers a child process that this thread waits for, even under a followed clock', async () => {
  const server = await serve({ thread: true });
  const ask = () =>
    execFileSync(process.execPath, ['dist/cli.js', 'cli', '-p', String(server.port), 'TIME']).toString();
  server.clock.freeze();
  server.clock.set(1000);
  expect(ask()).toBe('1\n0\n');
  server.clock.follow(() => 2000);
  expect(ask()).toBe('2\n0\n');
});

test('fake timers that were installed before the library was loaded stop nothing', async () => {
  const prelude = "require('node:test').mock.timers.enable({ apis: ['setTimeout', 'setImmediate', 'Date'] });";
  const body = `const server = await startServer();
    console.log(await ask(server, 'BLPOP nothing 0.01'), Date.now(), server.clock.now() > 1e12);
    await server.close();`;
  expect((await runScript(body, ['--no-warnings'], prelude)).stdout).toBe('*-1 0 true\n');
});

test('a thousand servers start and close in silence, and leave nothing behind', async () => {
  const body = `
    const cycle = async () => {
      const server = await startServer();
      await ask(server, 'SET k v EX 100');
      ask(server, 'BLPOP nothing 100');
      await server.close();
    };
    const held = async () => {
      for (let i = 0; i < 3; i++) await new Promise((done) => setTimeout(() => done(gc())));
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    };
    for (let i = 0; i < 200; i++) await cycle();
    const before = await held();
    for (let i = 0; i < 1000; i++) await cycle();
    const bytesEach = ((await held()) - before) / 1000;
    const handlers = process.listenerCount('SIGINT') + process.listenerCount('SIGTERM');
    const sockets = process.getActiveResourcesInfo().filter((name) => name.startsWith('TCP'));
    console.log(JSON.stringify({ bytesEach, handlers, sockets }));`;
  const { stdout, stderr } = await runScript(body, ['--expose-gc']);
  const { bytesEach, ...left } = JSON.parse(stdout);
  expect([left, stderr]).toEqual([{ handlers: 0, sockets: [] }, '']);
  expect(bytesEach).toBeLessThan(1000);
});

test('without WebAssembly bitmaps give the same answers, and scripts say why they cannot run', async () => {
  const body = `const server = await startServer();
    for (const line of ['SETBIT a 999999 1', 'BITOP NOT b a', 'BITOP XOR c a b', 'BITCOUNT c', 'BITPOS b 0', 'EVAL "return 1" 0']) {
      console.log(await ask(server, line));
    }
    await server.close();`;
  const { stdout } = await runScript(body, ['--jitless']);
  expect(stdout).toBe(
    ':0\n:125000\n:125000\n:1000000\n:999999\n-ERR Scripts need WebAssembly, which is switched off\n',
  );
});
