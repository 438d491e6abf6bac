import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';

const CLI = resolve(__dirname, '../../dist/cli.js');
const HOST = '127.0.0.1';
const START_ATTEMPTS = 5;

export interface CliOptions {
  cwd?: string;
  /** Added to this process's environment. */
  env?: NodeJS.ProcessEnv;
  /** Standard input, for `runCli`. */
  input?: string;
  nodeArgs?: readonly string[];
  /** A program, with its arguments, that is to run Node. */
  through?: readonly string[];
}

export interface CliProcess {
  host: string;
  port: number;
  pid: number;
  /** Both output streams so far, in order of arrival. */
  output(): string;
  /** Resolves once the output, old or new, matches. Rejects if the process ends first. */
  waitFor(pattern: RegExp): Promise<RegExpExecArray>;
  /** The exit code, or null if a signal ended the process. */
  exited: Promise<number | null>;
  /** Sends a signal, by default SIGTERM, and waits for the exit. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, HOST);
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

function launch(args: readonly string[], { cwd, env, nodeArgs = [], through = [] }: CliOptions) {
  const [program, ...words] = [...through, process.execPath, ...nodeArgs, CLI, ...args];
  const child = spawn(program, words, { cwd, env: { ...process.env, ...env } });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const exited = once(child, 'close').then(([code]): number | null => {
    process.off('exit', kill);
    return code;
  });
  return { child, exited };
}

function follow(child: ChildProcessWithoutNullStreams, exited: Promise<unknown>) {
  let output = '';
  const checks = new Set<() => void>();
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      for (const check of checks) check();
    });
  }
  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((found, reject) => {
      const check = () => {
        const match = pattern.exec(output);
        if (!match) return;
        checks.delete(check);
        found(match);
      };
      checks.add(check);
      check();
      exited.then(() => reject(new Error(`The process ended without printing ${pattern}:\n${output}`)), reject);
    });
  return { output: () => output, waitFor };
}

/** Starts the built command line on a free loopback port. If it exits instead, the error holds its output. */
export async function startCli(args: readonly string[] = [], options: CliOptions = {}): Promise<CliProcess> {
  for (let attempt = 1; ; attempt++) {
    const port = await freePort();
    // The port goes last, because a configuration file must come first.
    const { child, exited } = launch([...args, '--port', String(port)], options);
    const { output, waitFor } = follow(child, exited);
    try {
      await waitFor(/Ready to accept connections.*\n/);
    } catch (error) {
      if (attempt < START_ATTEMPTS && /EADDRINUSE|in use/i.test(output())) continue;
      throw error;
    }
    const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
      child.kill(signal);
      return exited;
    };
    return { host: HOST, port, pid: child.pid as number, output, waitFor, exited, stop };
  }
}

/** Runs the built command line to its end, with exactly these arguments. */
export async function runCli(args: readonly string[], options: CliOptions = {}) {
  const { child, exited } = launch(args, options);
  child.stdin.end(options.input);
  const read = async (stream: typeof child.stdout) => Buffer.concat(await stream.toArray()).toString();
  const [code, stdout, stderr] = await Promise.all([exited, read(child.stdout), read(child.stderr)]);
  return { code, stdout, stderr };
}
