import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, onTestFinished } from 'vitest';

export const HOST = '127.0.0.1';
/** For `expect.poll`. */
export const PATIENTLY = { timeout: 30_000, interval: 20 };

/** Gives back the path of a file from a Debian package, or says what to install. */
export function installed(path: string, debianPackage: string): string {
  if (!existsSync(path)) throw new Error(`This test needs ${path}. On Debian: apt-get install ${debianPackage}`);
  return path;
}

/** Starts a program, which is killed if it outlasts the test. */
export function launch(program: string, args: readonly (string | number)[], env?: NodeJS.ProcessEnv) {
  const child = spawn(program, args.map(String), { env: { ...process.env, ...env } });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await closed;
  });
  return {
    stdin: child.stdin,
    output: () => output,
    /** Ends the input, and gives the output of a successful run. */
    async finish(input: string | Buffer = ''): Promise<string> {
      child.stdin.on('error', () => {}).end(input);
      const [code] = await closed;
      expect(code, output).toBe(0);
      return output;
    },
  };
}

export function untilListening(port: number): Promise<void> {
  const knock = async () => {
    const socket = connect(port, HOST);
    await once(socket, 'connect');
    socket.destroy();
    return 'listening';
  };
  return expect.poll(knock, PATIENTLY).toBe('listening');
}
