import type { Client, Wait } from '../../contract/client';
import type { Command } from '../../contract/command';
import { copyRequest, type Request } from '../../protocol/frame-parser';
import type { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import { type Cancel, soon } from '../../support/runtime/real-time';
import type { ServerClock } from '../controls/clock';
import { type Interest, KeyRegistry } from './key-registry';

export interface Blockable extends Client {
  readonly reply: ReplyWriter;
  /** Runs its command again. If that answers it, its wait ends. */
  retry(command: Command, request: Request, awaited?: unknown): void;
  /** Stops waiting, with the reply that `answer` writes. */
  endWait(answer: () => void): void;
  failWait(message: string): void;
}

interface Waiter {
  readonly client: Blockable;
  readonly command: Command;
  readonly request: Request;
  readonly retry: Request;
  readonly type: number | undefined;
  readonly timedOut: (() => void) | undefined;
  readonly ended: (() => void) | undefined;
  readonly needsKeys: boolean;
  readonly interests: Interest<Waiter>[];
  readonly cancelTimeout: Cancel | undefined;
  cancelRetry: Cancel | undefined;
}

/** Blocking is re-execution: a write marks its key ready, and afterwards the waiters run again, oldest first. */
export class Blocking {
  readonly #clock: ServerClock;
  readonly #serveNow: (first: () => void) => void;
  readonly #registry = new KeyRegistry<Waiter>();
  readonly #waiters = new Map<Blockable, Waiter>();
  readonly #ready = new Set<Interest<Waiter>>();
  /** Those that had reason to run again during a pause. */
  readonly #postponed = new Set<Blockable>();
  /** Tested after every command, and cheaper than the set's size. */
  hasReady = false;

  /** `serveNow` must run `first` outside any command, and then serve the clients whose keys are ready. */
  constructor(clock: ServerClock, serveNow: (first: () => void) => void) {
    this.#clock = clock;
    this.#serveNow = serveNow;
  }

  get clientCount(): number {
    return this.#waiters.size;
  }

  get timedCount(): number {
    return [...this.#waiters.values()].filter(({ cancelTimeout }) => cancelTimeout).length;
  }

  get bytes(): number {
    return this.#registry.bytes;
  }

  get keyCount(): number {
    return this.#registry.size;
  }

  /** How many keys have a blocked client that their deletion would unblock, as with XREADGROUP. */
  get neededKeyCount(): number {
    return new Set([...this.#waiters.values()].flatMap((waiter) => (waiter.needsKeys ? waiter.interests : []))).size;
  }

  /** What the waiting clients have sent. */
  get waits(): Iterable<Pick<Waiter, 'client' | 'command' | 'request'>> {
    return this.#waiters.values();
  }

  holds(client: Blockable): boolean {
    return this.#waiters.has(client);
  }

  park(client: Blockable, command: Command, request: Request, wait: Wait): void {
    const kept = copyRequest(request);
    const waiter: Waiter = {
      client,
      command,
      request: kept,
      retry: wait.retry ? copyRequest(wait.retry) : kept,
      type: wait.type?.code,
      timedOut: wait.timedOut,
      ended: wait.ended,
      needsKeys: wait.needsKeys ?? false,
      interests: [],
      cancelTimeout: wait.deadline === Infinity ? undefined : this.#clock.at(wait.deadline, () => this.timeOut(client)),
      cancelRetry: undefined,
    };
    this.#waiters.set(client, waiter);
    for (const key of wait.keys) waiter.interests.push(this.#registry.add(client.db, key, waiter));
    this.renew(client, wait);
  }

  /** Notes when a client that is still waiting now wants to run again. */
  renew(client: Blockable, { retryAt = Infinity, until }: Wait): void {
    const waiter = this.#waiters.get(client);
    if (!waiter) return;
    waiter.cancelRetry?.();
    waiter.cancelRetry = retryAt === Infinity ? undefined : this.#clock.at(retryAt, () => this.#wake(waiter));
    until?.then((awaited) => {
      if (this.#waiters.get(client) === waiter)
        this.#serveNow(() => client.retry(waiter.command, waiter.retry, awaited));
    });
  }

  /** Forgets a client's wait, if it has one, and returns what it had sent. */
  remove(client: Blockable): Pick<Waiter, 'command' | 'request'> | undefined {
    const waiter = this.#waiters.get(client);
    if (!waiter) return undefined;
    waiter.cancelTimeout?.();
    waiter.cancelRetry?.();
    this.#registry.remove(waiter.interests, waiter);
    this.#waiters.delete(client);
    this.#postponed.delete(client);
    waiter.ended?.();
    return waiter;
  }

  postpone(client: Blockable): void {
    this.#postponed.add(client);
  }

  /** Wakes the clients that a pause held back. They run when the current command ends or, if there is none, soon. */
  wakePostponed(): void {
    if (this.#postponed.size === 0) return;
    for (const client of this.#postponed) {
      for (const interest of this.#waiters.get(client)?.interests ?? []) this.#markReady(interest);
    }
    this.#postponed.clear();
    soon(() => this.#serveNow(() => {}));
  }

  keyChanged(db: Database, key: Slice): void {
    const interest = this.#registry.find(db, key);
    if (interest) this.#markReady(interest);
  }

  databaseChanged(db: Database): void {
    for (const interest of this.#registry.within(db)) this.#markReady(interest);
  }

  /** After a reset or a full sync, keeps clients blocked on keys that are now missing, where XREADGROUP would fail. */
  overlookMissingKeys(): void {
    for (const interest of this.#ready) if (interest.db.peek(interest.key) === 0) this.#ready.delete(interest);
  }

  serveReady(): void {
    // Keys that a served command makes ready join the end of this same loop.
    for (const interest of this.#ready) {
      this.#ready.delete(interest);
      this.#serve(interest);
    }
    this.hasReady = false;
  }

  timeOut(client: Blockable): void {
    client.endWait(this.#waiters.get(client)?.timedOut ?? (() => client.reply.nilArray()));
  }

  #wake({ interests }: Waiter): void {
    this.#serveNow(() => this.#markReady(interests[0]));
  }

  #markReady(interest: Interest<Waiter>): void {
    this.#ready.add(interest);
    this.hasReady = true;
  }

  #serve({ db, key, members }: Interest<Waiter>): void {
    let served = false;
    for (const { client, command, retry, type, needsKeys } of members) {
      const entry = db.peek(key);
      // The waiters before this one took everything.
      if (entry === 0 && served && !needsKeys) return;
      const offered = entry !== 0 && db.keyspace.typeOf(entry) === type;
      if (offered || needsKeys) client.retry(command, retry);
      served ||= offered && !this.holds(client);
    }
  }
}
