import type { ChildProcess } from 'node:child_process';
import { load } from '../support/runtime/lazy';

const RELAYED: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];
const WITNESS = "trap 'exit 0' INT TERM HUP QUIT; while read -r line; do echo; done";

/** An idle shell in our process group. A signal that was sent to the whole group ends it too. */
class Witness {
  readonly #shell = load('node:child_process').spawn('/bin/sh', ['-c', WITNESS], { stdio: ['pipe', 'pipe', 'ignore'] });
  readonly #gone = new Promise<boolean>((resolve) => {
    // With no shell to ask, every signal is taken to be for us alone.
    this.#shell.on('error', () => resolve(false)).on('exit', () => resolve(true));
    this.#shell.stdin.on('error', () => {});
  });

  /** It asks twice, since a shell may answer once more before it runs a trap. */
  async sawSignal(): Promise<boolean> {
    return (await this.#isGone()) || this.#isGone();
  }

  dismiss(): void {
    this.#shell.stdin.end();
  }

  #isGone(): Promise<boolean> {
    const answered = new Promise<boolean>((resolve) => this.#shell.stdout.once('data', () => resolve(false)));
    this.#shell.stdin.write('\n');
    return Promise.race([this.#gone, answered]);
  }
}

/**
 * Starts a child, and passes on to it the signals that it would otherwise miss. Ctrl-C goes to the whole process group,
 * child included, and Node cannot tell that from a signal to this process alone.
 */
export function withSignalsRelayed(start: () => ChildProcess): ChildProcess {
  if (process.platform === 'win32') {
    // There every signal comes from the console, which tells the child as well.
    for (const signal of RELAYED) process.on(signal, () => {});
    return start();
  }
  let witness: Witness | undefined = new Witness();
  let relaying = Promise.resolve();
  const relay = async (signal: NodeJS.Signals): Promise<void> => {
    if (await witness?.sawSignal()) witness &&= new Witness();
    else child.kill(signal);
  };
  for (const signal of RELAYED) {
    process.on(signal, () => {
      relaying = relaying.then(() => relay(signal));
    });
  }
  const child = start();
  return child.on('close', () => {
    witness?.dismiss();
    witness = undefined;
  });
}
