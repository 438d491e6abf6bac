import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { JEST, makeProject, runNode, VITEST } from '../support/project';
import { RawClient } from '../support/raw-client';

let project: string;
beforeAll(async () => {
  const { path, remove } = await makeProject();
  project = path;
  return remove;
});

/** Each of three files leaves a mess, which neither its next test nor another file may see. */
const TESTS = `
  expect(server.call('DBSIZE')).toBe(0);
  appendFileSync('ports', server.port + '\\n');
  test.each([1, 2])('starts clean', async () => {
    expect([await redis.incr('n'), process.env.REDIS_PORT]).toEqual([1, String(server.port)]);
    expect(server.call('CONFIG', 'GET', 'maxmemory')).toStrictEqual(['maxmemory', '1073741824']);
    server.call('CONFIG', 'SET', 'maxmemory', 1);
    server.faults.fail({ command: 'incr' });
  });`;
const OPTIONS = { resplet: { maxmemory: '1gb' } };

async function run(files: Record<string, string>, args: string[]): Promise<string> {
  const cwd = await mkdtemp(join(project, 'case-'));
  for (const [name, text] of Object.entries({ 'package.json': '{}', ports: '', ...files }))
    await writeFile(join(cwd, name), text);
  const { succeeded, output } = await runNode(cwd, args);
  expect(succeeded, output).toBe(true);
  for (const port of (await readFile(join(cwd, 'ports'), 'utf8')).match(/\d+/g) ?? []) {
    await expect(RawClient.connect({ host: '127.0.0.1', port: Number(port) })).rejects.toThrow('ECONNREFUSED');
  }
  return output;
}

const thrice = (extension: string, text: string) =>
  Object.fromEntries([...'abc'].map((name) => [`${name}.test.${extension}`, text]));
const vitestConfig = (test: object) => ({
  'vitest.config.mjs': `export default ${JSON.stringify({ test: { setupFiles: ['resplet/vitest'], ...test } })};`,
});

test.for([
  { pool: 'forks', maxWorkers: 3 },
  { pool: 'threads', isolate: false, maxWorkers: 1 },
  { pool: 'vmThreads', maxWorkers: 1 },
])('vitest with %j, and a client that is never closed', async (settings) => {
  const imports = `import { appendFileSync } from 'node:fs'; import { expect, test } from 'vitest';
      import { server } from 'resplet/vitest'; import { redis } from './app.mjs';`;
  const app = "import { Redis } from 'ioredis'; export const redis = new Redis(process.env.REDIS_URL);";
  const files = {
    ...vitestConfig({ ...settings, provide: OPTIONS }),
    'app.mjs': app,
    ...thrice('mjs', imports + TESTS),
  };
  expect(await run(files, VITEST)).toMatch(/Tests +6 passed/);
});

test.for([['--maxWorkers=2'], ['--runInBand', '--resetModules', '--detectOpenHandles']])(
  'Jest with %s',
  async (flags) => {
    const imports = `const { appendFileSync } = require('node:fs'); const { server } = require('resplet/jest');
    const redis = new (require('ioredis').Redis)(process.env.REDIS_URL);
    afterAll(() => redis.quit());
    test('is the same when it is imported again', () => expect(require('resplet/jest').server.port).toBe(server.port));`;
    const config = { transform: {}, setupFilesAfterEnv: ['resplet/jest'], globals: OPTIONS };
    const output = await run(thrice('js', imports + TESTS), [...JEST, ...flags, '--config', JSON.stringify(config)]);
    expect(output).toMatch(/Tests: +9 passed/);
    expect(output).not.toContain('open handle');
  },
);

test('a preset starts a cluster, and can leave it unreset', async () => {
  const text = `import { Cluster } from 'ioredis'; import { expect, test } from 'vitest';
    import { cluster, server } from 'resplet/vitest';
    const redis = new Cluster(process.env.REDIS_CLUSTER_NODES.split(','));
    test.each([1, 2])('counts on', async (count) => {
      expect([await redis.incr('a'), cluster.nodes.length]).toEqual([count, 4]);
      expect(() => server.port).toThrow('import cluster');
    });`;
  const provide = { resplet: { cluster: { primaries: 2, replicas: 1 }, reset: false } };
  expect(await run({ ...vitestConfig({ provide }), 'a.test.mjs': text }, VITEST)).toMatch(/Tests +2 passed/);
});

test("a server in a thread answers from Jest's globalSetup, while a lone file waits for a child", async () => {
  const files = {
    'setup.js': `module.exports = async () => {
      process.env.PORT = (await require('resplet').startServer({ thread: true, unref: true })).port;
    };`,
    'a.test.js': `test('pings', () => {
      const cli = ['../node_modules/resplet/dist/cli.js', 'cli', '-p', process.env.PORT, 'PING'];
      expect(String(require('node:child_process').execFileSync(process.execPath, cli))).toBe('PONG\\n');
    });`,
  };
  expect(await run(files, [...JEST, '--config', JSON.stringify({ transform: {}, globalSetup: './setup.js' })])).toMatch(
    /Tests: +1 passed/,
  );
});

const BETWEEN_TESTS = `
  beforeAll(() => redis.ping());
  test('does not wait for its write', () => void setImmediate(() => redis.set('late', 'v')));
  test('does not see it', async () => expect(await redis.exists('late')).toBe(0));
  test('stops listening', () => server.faults.stopListening());
  test('finds the port open', () => new Promise((resolve, reject) => {
    const socket = connect(server.port, server.host, () => resolve(socket.destroy())).on('error', reject);
  }));
  test.concurrent.each([1, 2, 3, 4, 5, 6, 7, 8])('keeps its key beside others', async (key) => {
    server.call('SET', key, 'v');
    for (let turn = 0; turn < 5 * key; turn++) expect(await redis.get(key)).toBe('v');
  });
  test('starts clean again', () => {
    expect(server.call('DBSIZE')).toBe(0);
    server.clock.follow(() => Date.now());
  });
  afterAll(() => redis.quit());`;

test('vitest resets between tests, and not within one', async () => {
  const text = `import { connect } from 'node:net'; import { Redis } from 'ioredis';
    import { afterAll, beforeAll, expect, test } from 'vitest'; import { server } from 'resplet/vitest';
    const redis = new Redis(process.env.REDIS_URL);
    test('skips itself', ({ skip }) => skip());${BETWEEN_TESTS}`;
  expect(await run({ ...vitestConfig({}), 'a.test.mjs': text }, VITEST)).toMatch(/Tests +13 passed/);
});

test('so does Jest, whose files share a thread', async () => {
  const text = `const { connect } = require('node:net'); const { server, cluster } = require('resplet/jest');
    const redis = new (require('ioredis').Redis)(process.env.REDIS_URL);
    test('can be inspected', () => expect([cluster.then, process.report.getReport().workers.length]).toEqual([undefined, 1]));
    ${BETWEEN_TESTS}`;
  const config = { transform: {}, setupFilesAfterEnv: ['resplet/jest'] };
  const output = await run(thrice('js', text), [...JEST, '--runInBand', '--config', JSON.stringify(config)]);
  expect(output).toMatch(/Tests: +42 passed/);
  expect(output).not.toMatch(/warning/i);
});

test.for([
  ['{ resets: false }', 'Unknown option resets. Did you mean reset?'],
  ['{ port: () => 0 }', 'Only plain data can be given'],
])('the options %s are refused', async ([options, message]) => {
  const cwd = await mkdtemp(join(project, 'case-'));
  const files = { 'package.json': '{}', 'a.test.js': `globalThis.resplet = ${options}; require('resplet/jest');` };
  for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
  expect((await runNode(cwd, [...JEST, '--config', '{"transform":{}}'])).output).toContain(message);
});
