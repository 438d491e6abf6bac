// Installs the last commit as users would. Packing builds, so it is done in a clone, away from the other tests' dist.
import { execFile } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { mkdir, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkLinks } from '../docs/links';

const ROOT = resolve(__dirname, '../..');
const INSTALL_TIMEOUT = 300_000;

/** Lua and a bitmap, because each loads WebAssembly on first use. */
const TALK = `async function talk({ host, port }) {
  const socket = (await import('node:net')).connect(port, host);
  socket.write('EVAL "return 6 * 7" 0\\r\\nSETBIT far 4294967295 1\\r\\nBITCOUNT far\\r\\nQUIT\\r\\n');
  process.stdout.write(Buffer.concat(await socket.toArray()));
}`;
const HEARD = ':42\r\n:0\r\n:1\r\n+OK\r\n';
const USE = `${TALK}\nstartServer().then((server) => talk(server).finally(server.close));`;
const TYPED = `import { type RespletServer, startCluster, startServer } from 'resplet';
import { server as preset } from 'resplet/jest';
export async function use(): Promise<string> {
  await using server: RespletServer = await startServer({ maxmemory: '64mb', appendonly: false });
  server.faults.fail({ command: 'get', times: server.clock.now() });
  const [{ call }] = (await startCluster({ replicas: 1, thread: true })).nodes;
  preset.restore(preset.snapshot());
  call('SET', 'k', 1n);
  // @ts-expect-error Were the types missing, this would pass.
  await startServer({ prot: 6379 });
  return server.url;
}`;
const FILES = {
  'package.json': '{ "private": true }',
  'import.mjs': `import { startServer } from 'resplet';\n${USE}`,
  'require.cjs': `const { startServer } = require('resplet');\n${USE}`,
  'beside.cjs': `${TALK}\nconst url = new URL(process.env.REDIS_URL);\ntalk({ host: url.hostname, port: url.port });`,
  'typed.mts': TYPED,
  'typed.cts': TYPED,
};

async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  // `npm run` describes this checkout in npm_ variables, which a user's shell would not have.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|config_local)/.test(name)),
  );
  try {
    return (await promisify(execFile)(program, args, { cwd, env, timeout: INSTALL_TIMEOUT })).stdout;
  } catch (error) {
    throw new Error(`${error}${(error as { stdout?: string }).stdout}`);
  }
}

const folder = mkdtempSync(join(tmpdir(), 'resplet-package-'));
const clone = join(folder, 'clone');

async function pack(): Promise<string> {
  await symlink(join(ROOT, 'node_modules'), join(clone, 'node_modules'));
  const name = (await run(clone, 'npm', 'pack', '--silent')).trim().split('\n').at(-1);
  return join(clone, name ?? '');
}

async function install(project: string, source: string): Promise<void> {
  await mkdir(project);
  for (const [name, text] of Object.entries(FILES)) await writeFile(join(project, name), text);
  await run(project, 'npm', 'install', '--save-dev', '--prefer-offline', '--no-audit', source);
}

beforeAll(async () => {
  await run(folder, 'git', 'clone', '--quiet', ROOT, clone);
  await Promise.all([
    pack().then((tarball) => install(join(folder, 'tarball'), tarball)),
    install(join(folder, 'git'), `git+${pathToFileURL(clone)}`),
  ]);
}, INSTALL_TIMEOUT);
afterAll(() => rm(folder, { recursive: true, force: true }));

describe.each(['tarball', 'git'])('installed from %s', (from) => {
  const project = join(folder, from);

  test('the binary serves', async () => {
    expect(await run(project, 'npx', '--no', '--', 'resplet', 'exec', '--', 'node', 'beside.cjs')).toBe(HEARD);
  });

  test.each(['import.mjs', 'require.cjs'])('%s works', async (file) => {
    expect(await run(project, process.execPath, file)).toBe(HEARD);
  });

  test.each([
    ['alone', ['--lib', 'es2022,esnext.disposable', '--types', '']],
    ["beside Node's", ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')]],
  ])('the types resolve in both module systems, %s', async (_, types) => {
    const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'esnext', ...types];
    expect(await run(project, join(ROOT, 'node_modules/.bin/tsc'), ...options, 'typed.mts', 'typed.cts')).toBe('');
  });

  test("it brings only the public interface's types, and one dependency", async () => {
    const types = await readdir(join(project, 'node_modules/resplet/dist/types'), { recursive: true });
    expect(types.sort()).toEqual([
      'entries',
      'entries/jest.d.ts',
      'entries/register.d.ts',
      'entries/vitest.d.ts',
      'index.d.ts',
      'library',
      'library/options.d.ts',
      'library/types.d.ts',
    ]);
    const packages = (await readdir(join(project, 'node_modules'))).filter((name) => !name.startsWith('.'));
    expect(packages.sort()).toEqual(['redis-errors', 'redis-parser', 'resplet']);
  });

  test('it brings its manual, with links that work, and no sources or tests', async () => {
    const files = await readdir(join(project, 'node_modules/resplet'));
    expect(files.filter((name) => name !== 'README.md').sort()).toEqual([
      'LICENSE',
      'dist',
      'docs',
      'examples',
      'package.json',
    ]);
    expect(checkLinks(join(project, 'node_modules/resplet')).broken).toEqual([]);
  });
});
