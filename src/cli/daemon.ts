import { load } from '../support/runtime/lazy';

const IS_DAEMON = 'RESPLET_IS_DAEMON';

/** What a daemon tells the command that started it. */
interface Outcome {
  readonly failure?: string;
}

export function isDaemon(): boolean {
  return process.env[IS_DAEMON] !== undefined && process.send !== undefined;
}

/** Runs this same command line again, detached. Resolves once that server is ready, or rejects with its failure. */
export function startDaemon(input: Buffer | undefined): Promise<void> {
  const child = load('node:child_process').fork(process.argv[1], process.argv.slice(2), {
    detached: true,
    env: { ...process.env, [IS_DAEMON]: 'yes' },
    stdio: [input ? 'pipe' : 'ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.stdin?.on('error', () => {}).end(input);
  return new Promise((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (code, signal) => reject(new Error(`The server ended with ${code ?? signal}`)));
    child.once('message', ({ failure }: Outcome) => {
      if (child.connected) child.disconnect();
      child.unref();
      if (failure === undefined) resolve();
      else reject(new Error(failure));
    });
  });
}

export function tellStarter(outcome: Outcome): void {
  // The callback takes the error if the starter has been interrupted.
  if (isDaemon()) process.send?.(outcome, undefined, undefined, () => {});
}
