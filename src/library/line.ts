import type { Backend, Owner } from './backend';
import type { RecordedCommand } from './types';

/** What a recording is told: a command, or the encoded reply to an earlier one. */
export type News = { readonly command: RecordedCommand } | { readonly index: number; readonly reply: Uint8Array };

/** The caller's end of the way to a backend, which may be in another thread. */
export abstract class Line implements Owner {
  abstract readonly backend: Backend;
  /** Who waits to hear from the backend, by their tokens. */
  readonly listeners = new Map<number, (news: News | undefined) => void>();
  followed: () => unknown = () => Number.NaN;
  #tokens = 0;

  /** Delivers now what the backend has sent. */
  abstract catchUp(): void;

  listen(listener: (news: News | undefined) => void): number {
    this.listeners.set(++this.#tokens, listener);
    return this.#tokens;
  }

  tell(token: number, news?: News): void {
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
