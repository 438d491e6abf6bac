import type { ShutdownControl, ShutdownFailure } from '../contract/host';
import { monotonic } from '../support/runtime/real-time';
import type { Services } from './execution/services';
import type { Replicas } from './replication/replicas';

interface Parts extends Pick<Services, 'log' | 'pauses' | 'settings'> {
  readonly replication: { readonly replicas: Replicas };
  stop(save: boolean | undefined, force: boolean): void;
}

interface Attempt {
  readonly stop: () => void;
  readonly hasCaughtUp: () => boolean;
  readonly deadline: number;
  readonly releaseWrites: () => void;
  readonly failures: ((why: ShutdownFailure) => void)[];
}

/** A stop that holds writes until the replicas have them all, or for `shutdown-timeout`. */
export class Shutdown implements ShutdownControl {
  readonly #server: Parts;
  #attempt: Attempt | undefined = undefined;

  constructor(server: Parts) {
    this.#server = server;
  }

  get isUnderWay(): boolean {
    return this.#attempt !== undefined;
  }

  begin(save: boolean | undefined, force: boolean, mayWait: boolean): Promise<ShutdownFailure> | undefined {
    const { pauses, log, replication, settings } = this.#server;
    const stop = (): void => this.#server.stop(save, force);
    const hasCaughtUp = replication.replicas.awaitAll();
    if (!mayWait || settings.shutdownTimeout === 0 || hasCaughtUp()) {
      stop();
      return undefined;
    }
    if (!this.#attempt) log('notice', 'Waiting for replicas to catch up before stopping');
    const deadline = monotonic() + 1000 * settings.shutdownTimeout;
    const attempt: Omit<Attempt, 'stop'> = this.#attempt ?? {
      hasCaughtUp,
      deadline,
      releaseWrites: pauses.holdWrites(),
      failures: [],
    };
    this.#attempt = { ...attempt, stop };
    return new Promise((failed) => attempt.failures.push(failed));
  }

  abort(why: ShutdownFailure = 'aborted'): boolean {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.releaseWrites();
    for (const failed of attempt?.failures ?? []) failed(why);
    return attempt !== undefined;
  }

  /** Called often, and only between commands. */
  review(): void {
    const attempt = this.#attempt;
    if (attempt === undefined) return;
    if (!attempt.hasCaughtUp()) {
      if (monotonic() < attempt.deadline) return;
      this.#server.log('warning', 'A replica has not caught up within shutdown-timeout');
    }
    try {
      attempt.stop();
    } catch {
      // It has been logged, and whoever asked for the stop is told.
      this.abort('failed');
    }
  }
}
