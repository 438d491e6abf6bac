// Runs the one built dist/ under every runtime in package.json beside this file, and under the Node that built it.
import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeProject } from '../support/project';
import { dependencies } from './package.json';

const installed = (path: string) => join(__dirname, 'node_modules', path);
const RUNTIMES = [
  { name: 'this Node', program: process.execPath, flags: [] },
  ...Object.keys(dependencies).map((name) => ({
    name,
    program: installed(name.startsWith('node') ? `${name}/bin/node` : `.bin/${name}`),
    flags: name === 'deno' ? ['run', '--allow-all'] : [],
  })),
];

describe.for(RUNTIMES)('$name', ({ program, flags }) => {
  test.for(['cli', 'library'])('answers 200,000 commands and a restart rightly, as %s', async (way) => {
    const args = [...flags, join(__dirname, 'workload.mjs'), way, ...flags];
    const { stdout, stderr } = await promisify(execFile)(program, args, { timeout: 170_000 });
    expect(stderr).toBe('');
    expect(Number(/^(\d+) replies checked\n$/.exec(stdout)?.[1])).toBeGreaterThan(200_000);
  });
});

async function runInProject(files: Record<string, string>, program: string, args: string[]): Promise<string> {
  const { path, remove } = await makeProject();
  onTestFinished(remove);
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files }))
    await writeFile(join(path, name), text);
  const env = { ...process.env, NO_COLOR: '1', RESPLET_OPTIONS: '{"redirect":true}' };
  const { stdout, stderr } = await promisify(execFile)(installed(`.bin/${program}`), args, {
    cwd: path,
    env,
    timeout: 50_000,
  });
  return stdout + stderr;
}

test('bun test has a server from resplet/register, and a reset for each test', async () => {
  const files = {
    'setup.js':
      "import { beforeEach } from 'bun:test'; import { beforeTest } from 'resplet/register'; beforeEach(beforeTest);",
    'a.test.js': `import { expect, test } from 'bun:test'; import { Redis } from 'ioredis';
      const redis = new Redis(process.env.REDIS_URL);
      test.each([1, 2])('counts', async () => expect(await redis.incr('n')).toBe(1));
      test('is redirected', async () => expect(await new Redis().config('GET', 'port')).toContain(process.env.REDIS_PORT));`,
  };
  expect(await runInProject(files, 'bun', ['test', '--preload', './setup.js'])).toContain('3 pass');
});

test('under Deno without --allow-sys, INFO answers and ioredis connects', async () => {
  const app = `import { Redis } from 'ioredis'; import { startServer } from './node_modules/resplet/dist/index.js';
    const server = await startServer();
    const redis = new Redis(server.url, { retryStrategy: null });
    console.log(await redis.ping(), (await redis.info('everything')).includes('used_memory_rss'));
    await redis.quit();
    await server.close();`;
  const flags = ['run', '--allow-net', '--allow-env', '--allow-read', '--node-modules-dir=manual'];
  expect(await runInProject({ 'app.mjs': app }, 'deno', [...flags, 'app.mjs'])).toBe('PONG true\n');
});
