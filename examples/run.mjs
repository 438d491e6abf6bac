// Runs every example, or those named, against a fresh Resplet, or against the Redis that REDIS_SERVER names.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const START_LIMIT = 30_000;
const COMMAND_LIMIT = 600_000;
/** The exit code by which an example says that the server is too old for it. */
const TOO_OLD = 77;

const realRedis = process.env.REDIS_SERVER;
const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const { version } = JSON.parse(readFileSync(pathOf('../package.json'), 'utf8'));
const maven = ['mvn', '--batch-mode', '--no-transfer-progress', 'test'];
if (realRedis) maven.push('-DexcludedGroups=test-controls');
const go = ['go', 'test', '-count=1', '-timeout=1m'];
const inCluster = [
  process.execPath,
  pathOf('../dist/cli.js'),
  'exec',
  '--replicas',
  '1',
  '--test-controls',
  'yes',
  '--',
];
const virtualEnvironment = [
  ['python3', '-m', 'venv', '.venv'],
  ['.venv/bin/pip', 'install', '--quiet', '--requirement', 'requirements.txt'],
];
const python = (script, ...launcher) => [...virtualEnvironment, [...launcher, '.venv/bin/python', script]];

const npm = [
  ['npm', 'pack', '--silent', '../..'],
  ['npm', 'install', '--no-save', '--no-package-lock', '--no-audit', `./resplet-${version}.tgz`],
  ['npm', 'test'],
];

// An example with `flags` gets a Resplet of its own, started with them. One that `startsItsOwn` has no use for Redis.
const examples = {
  vitest: { folder: 'vitest', commands: npm, startsItsOwn: true },
  jest: { folder: 'jest', commands: npm, startsItsOwn: true },
  upstash: { folder: 'upstash', commands: npm, startsItsOwn: true },
  pytest: {
    folder: 'pytest',
    commands: [...virtualEnvironment, ['.venv/bin/python', '-B', '-m', 'pytest', '-n', '2', '-p', 'no:cacheprovider']],
    startsItsOwn: true,
  },
  junit: { folder: 'junit', commands: [maven], startsItsOwn: true },
  'redis-py': { folder: 'redis-py', commands: python('example.py') },
  'redis-py-cache': { folder: 'redis-py', commands: python('cache.py'), flags: ['--redis-version', '7.4'] },
  'redis-py-cluster': { folder: 'redis-py', commands: python('cluster.py', ...inCluster), startsItsOwn: true },
  'go-redis': { folder: 'go-redis', commands: [go] },
  'go-redis-cluster': { folder: 'go-redis/cluster', commands: [[...inCluster, ...go]], startsItsOwn: true },
  rueidis: { folder: 'rueidis', commands: [go] },
  redisson: { folder: 'redisson', commands: [maven] },
  'lettuce-cluster': { folder: 'lettuce-cluster', commands: [[...inCluster, ...maven]], startsItsOwn: true },
  quarkus: { folder: 'quarkus', commands: [maven] },
  'spring-lettuce': { folder: 'spring', commands: [maven] },
  'spring-jedis': { folder: 'spring', commands: [[...maven, '-Pjedis']] },
};

/** Redis takes port 0 to mean no TCP, so the port is chosen here. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts the server, which ends with this process at the latest. */
async function startServer(flags = []) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'resplet-examples-'));
  const [program, ...words] = realRedis
    ? [realRedis]
    : [process.execPath, pathOf('../dist/cli.js'), '--test-controls', 'yes', ...flags];
  words.push('--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', dir);
  const child = spawn(program, words, { stdio: ['ignore', 'pipe', 'inherit'] });
  process.on('exit', () => {
    child.kill();
    rmSync(dir, { recursive: true, force: true });
  });

  await new Promise((resolve, reject) => {
    const log = [];
    const fail = () => reject(new Error(`The server did not start.\n${log.join('\n')}`));
    createInterface(child.stdout).on('line', (line) => {
      log.push(line);
      if (line.includes('Ready to accept connections')) resolve();
    });
    child.on('error', reject).on('close', fail);
    setTimeout(fail, START_LIMIT).unref();
  });
  return { url: `redis://127.0.0.1:${port}`, stop: () => child.kill() };
}

/** Runs an example's commands until one fails, and returns that one's exit code and output. */
async function failureOf({ folder, commands }, url) {
  for (const [program, ...words] of commands) {
    const env = { ...process.env, REDIS_URL: url, RESPLET: 'node ../../dist/cli.js' };
    const child = spawn(program, words, { cwd: pathOf(folder), env, stdio: ['ignore', 'pipe', 'pipe'] });
    const stop = () => child.kill();
    const timer = setTimeout(stop, COMMAND_LIMIT);
    process.on('exit', stop);
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (output += text));
    const [code, signal] = await once(child, 'close').catch((error) => [error.code]);
    clearTimeout(timer);
    process.off('exit', stop);
    if (code !== 0) return { code, output: `${output}${program} ended with ${code ?? signal}` };
  }
}

const names =
  process.argv.length > 2
    ? process.argv.slice(2)
    : Object.keys(examples).filter((name) => !(realRedis && examples[name].startsItsOwn));
const unknown = names.find((name) => !Object.hasOwn(examples, name));
if (unknown) {
  console.error(`There is no example ${unknown}. Choose from ${Object.keys(examples).join(', ')}.`);
  process.exit(2);
}
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

const server = await startServer();
console.log(`${realRedis || 'Resplet'} at ${server.url}`);
const counts = { ok: 0, FAIL: 0, skip: 0 };
for (const name of names) {
  const start = performance.now();
  const example = examples[name];
  const own = example.flags && !realRedis ? await startServer(example.flags) : undefined;
  const failure = await failureOf(example, (own ?? server).url);
  own?.stop();
  let outcome = 'ok';
  if (failure) {
    outcome = realRedis && failure.code === TOO_OLD ? 'skip' : 'FAIL';
    console.error(failure.output);
  }
  counts[outcome]++;
  console.log(`${outcome.padEnd(4)} ${name} (${Math.round((performance.now() - start) / 1000)} s)`);
}
server.stop();
console.log(`examples: ${counts.ok} passed, ${counts.FAIL} failed${counts.skip ? `, ${counts.skip} skipped` : ''}`);
process.exitCode = counts.FAIL ? 1 : 0;
