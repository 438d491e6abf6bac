import { monotonic } from '../support/runtime/real-time';

/** Asking for the processor's time is slow, so a script's first milliseconds are not counted. */
const UNCOUNTED_MILLISECONDS = 20;

export interface Allowance {
  /** Zero is no limit. */
  readonly milliseconds: number;
  /** The same for a script that has written, and so would be left half done. */
  readonly afterWriting: number;
  /** Whether time counts only while the script really runs, so that a busy or suspended machine does not stop it. */
  readonly isProcessorTime: boolean;
}

export const UNLIMITED: Allowance = { milliseconds: 0, afterWriting: 0, isProcessorTime: false };

/** Before Node 22.19 only the whole process's time is known. */
function processorMilliseconds(): number {
  const { user, system } = (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.() ?? process.cpuUsage();
  return (user + system) / 1000;
}

/** Stops a script that has used up its allowance. */
export class TimeLimit {
  /** Until this time on the monotonic clock there is no need to `check`. */
  nextCheck = Infinity;
  #allowance = UNLIMITED;
  #startedAt: number = monotonic();
  #processorAtStart: number | undefined = undefined;

  start(allowance: Allowance): void {
    const { milliseconds, isProcessorTime } = allowance;
    this.#allowance = allowance;
    this.#startedAt = monotonic();
    this.#processorAtStart = undefined;
    this.nextCheck = this.#startedAt + (isProcessorTime ? UNCOUNTED_MILLISECONDS : milliseconds || Infinity);
  }

  check(hasWritten: boolean): void {
    const { milliseconds, afterWriting, isProcessorTime } = this.#allowance;
    const limit = hasWritten ? afterWriting : milliseconds;
    const now = monotonic();
    let spent = now - this.#startedAt;
    if (isProcessorTime) {
      this.#processorAtStart ??= processorMilliseconds();
      spent = Math.min(spent, processorMilliseconds() - this.#processorAtStart);
    }
    if (spent >= limit) throw new Error(`it ran for more than ${limit} ms`);
    this.nextCheck = now + limit - spent;
  }
}
