import { Fraction, type ReplyValue } from '../../protocol/reply-writer';

const LOOKED_BACK = 10;
const SAME_WITHIN_MILLISECONDS = 60_000;
const LONGEST_NAME = 4096;

export interface Denied {
  readonly reason: 'command' | 'key' | 'channel' | 'auth';
  readonly context: 'toplevel' | 'multi' | 'lua';
  readonly object: string;
  readonly username: string;
}

interface Entry {
  readonly refusal: Denied;
  readonly id: number;
  readonly createdAt: number;
  count: number;
  updatedAt: number;
  client: string;
}

/** ACL LOG. A denial that repeats a recent one is counted with it. */
export class AclLog {
  /** Newest first. */
  #entries: Entry[] = [];
  #nextId = 0;

  add(given: Denied, client: string, now: number, limit: number): void {
    const refusal = {
      ...given,
      object: given.object.slice(0, LONGEST_NAME),
      username: given.username.slice(0, LONGEST_NAME),
    };
    const index = this.#entries
      .slice(0, LOOKED_BACK)
      .findIndex(
        (entry) =>
          Math.abs(now - entry.updatedAt) <= SAME_WITHIN_MILLISECONDS &&
          JSON.stringify(entry.refusal) === JSON.stringify(refusal),
      );
    const [entry] =
      index < 0 ? [{ refusal, id: this.#nextId++, createdAt: now, count: 0 }] : this.#entries.splice(index, 1);
    this.#entries.unshift({ ...entry, count: entry.count + 1, updatedAt: now, client });
    this.#entries.length = Math.min(this.#entries.length, limit);
  }

  latest(count: number, now: number): ReplyValue[] {
    return this.#entries.slice(0, count).map(({ refusal, ...entry }) => ({
      count: entry.count,
      reason: refusal.reason,
      context: refusal.context,
      object: refusal.object,
      username: refusal.username,
      'age-seconds': new Fraction((now - entry.updatedAt) / 1000),
      'client-info': entry.client,
      'entry-id': entry.id,
      'timestamp-created': entry.createdAt,
      'timestamp-last-updated': entry.updatedAt,
    }));
  }

  clear(): void {
    this.#entries = [];
  }
}
