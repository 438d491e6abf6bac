import { type ChildProcessWithoutNullStreams, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from './cli-process';

const HOST = '127.0.0.1';
const START_ATTEMPTS = 5;

export interface RedisServerOptions {
  /** Further command-line arguments, which override the defaults: `['--appendonly', 'yes']`. */
  args?: readonly string[];
  /** The working directory, which is then left in place. By default a temporary one. */
  dir?: string;
  /** A configuration file. */
  file?: string;
}

export interface RedisServer {
  host: string;
  port: number;
  url: string;
  dir: string;
  pid: number;
  /** For example `7.0.15`, or `valkey 9.1.0`. */
  version: string;
  /** Runs redis-cli against this server and returns what it printed. */
  cli(...args: string[]): Promise<string>;
  /** Kills the server without saving. */
  close(): Promise<void>;
}

const serverProgram = () => process.env.REDIS_SERVER || 'redis-server';

async function run(program: string, args: readonly string[]): Promise<string> {
  try {
    return (await promisify(execFile)(program, args)).stdout;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error(
      `${program} is not installed, and this test needs a real Redis. ` +
        'On Debian: apt-get install redis-server redis-tools. REDIS_SERVER names another server binary.',
    );
  }
}

/** Runs redis-cli, for example against Resplet, and returns what it printed. */
export function redisCli(address: { host: string; port: number }, ...args: string[]): Promise<string> {
  return run('redis-cli', ['-h', address.host, '-p', String(address.port), ...args]);
}

export async function redisServerVersion(): Promise<string> {
  const banner = await run(serverProgram(), ['--version']);
  const version = /v=([\d.]+)/.exec(banner)?.[1];
  if (!version) throw new Error(`${serverProgram()} did not say its version: ${banner}`);
  return /valkey/i.test(banner) ? `valkey ${version}` : version;
}

/** Starts the Redis that REDIS_SERVER names (by default `redis-server`) on a free loopback port. */
export async function startRedis(options: RedisServerOptions = {}): Promise<RedisServer> {
  const [version] = await Promise.all([redisServerVersion(), run('redis-cli', ['--version'])]);
  const dir = options.dir ?? (await mkdtemp(join(tmpdir(), 'resplet-redis-')));
  const removeDir = async () => {
    if (!options.dir) await rm(dir, { recursive: true, force: true });
  };
  try {
    const { child, port } = await launch(dir, options);
    return {
      host: HOST,
      port,
      url: `redis://${HOST}:${port}`,
      dir,
      pid: child.pid as number,
      version,
      cli: (...args) => redisCli({ host: HOST, port }, ...args),
      async close() {
        if (child.kill('SIGKILL')) await once(child, 'exit');
        await removeDir();
      },
    };
  } catch (error) {
    await removeDir();
    throw error;
  }
}

async function launch(dir: string, { args = [], file }: RedisServerOptions) {
  for (let attempt = 1; ; attempt++) {
    const port = args.includes('--port') ? Number(args[args.indexOf('--port') + 1]) : await freePort();
    const defaults = ['--bind', HOST, '--port', String(port), '--dir', dir, '--save', '', '--appendonly', 'no'];
    // SORT ALPHA follows the locale.
    const child = spawn(serverProgram(), [...(file ? [file] : []), ...defaults, ...args], {
      env: { ...process.env, LC_ALL: 'C' },
    });
    killWithThisProcess(child);
    const failureLog = await startupFailure(child);
    if (failureLog === undefined) return { child, port };
    // Redis cannot pick a port itself, so another process may take ours first.
    if (attempt === START_ATTEMPTS || !failureLog.includes('Address already in use')) {
      throw new Error(`redis-server did not start:\n${failureLog}`);
    }
  }
}

function killWithThisProcess(child: ChildProcessWithoutNullStreams): void {
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  child.on('exit', () => process.off('exit', kill));
}

/** Resolves with nothing once the server is ready, or with its log if it exits first. */
function startupFailure(child: ChildProcessWithoutNullStreams): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    let log = '';
    const append = (chunk: Buffer) => {
      log += chunk;
      if (/ready to accept connections/i.test(log)) resolve(undefined);
    };
    child.stdout.on('data', append);
    child.stderr.on('data', append);
    child.on('error', reject);
    child.on('close', () => resolve(log));
  });
}
