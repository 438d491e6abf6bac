import type { Backend, Owner } from './backend';
import type { RecordedCommand } from './types';

/** The caller's end of the way to a backend, which may be in another thread. */
export abstract class Line implements Owner {
  abstract readonly backend: Backend;
  /** Who waits to hear from the backend, by their tokens. */
  readonly listeners = new Map<number, (news: RecordedCommand | undefined) => void>();
  followed: () => unknown = () => Number.NaN;
  #tokens = 0;

  /** Delivers now what the backend has sent. */
  abstract catchUp(): void;

  listen(listener: (news: RecordedCommand | undefined) => void): number {
    this.listeners.set(++this.#tokens, listener);
    return this.#tokens;
  }

  tell(token: number, news?: RecordedCommand): void {
    this.listeners.get(token)?.(news);
  }

  stopAskingTheTime(): void {
    this.followed = () => Number.NaN;
  }

  readTime(): number {
    try {
      return Number(this.followed());
    } catch {
      // It is asked in the middle of serving clients, who are not to blame.
      return Number.NaN;
    }
  }
}
