import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Request } from '../../protocol/frame-parser';
import type { Cancel } from '../../support/runtime/real-time';
import { lasting, type Sighting, sightingOf } from '../controls/command-match';
import type { Services } from './services';
import type { Session } from './session';

type Parts = Pick<Services, 'blocking' | 'clock' | 'status' | 'store'>;

interface Postponed {
  readonly session: Session;
  readonly sighting: Sighting;
  /** Calls off a fault's delay. */
  readonly cancel: Cancel | undefined;
}

/** CLIENT PAUSE and the server's own holds on writes, and the clients that wait for them or for a fault's delay. */
export class Pauses {
  /** What CLIENT PAUSE holds back. */
  scope: 'all' | 'write' | undefined = undefined;
  /** How many failovers, migrations and shutdowns need the data to stay as it is. */
  holds = 0;
  /** Set during a call from the library, which CLIENT PAUSE does not hold back, nor the clients that it wakes. */
  isBypassed = false;
  readonly #server: Parts;
  /** The clients whose next command is held back. */
  readonly #postponed = new Map<Client, Postponed>();
  #until = 0;
  #cancelPause: Cancel | undefined = undefined;

  constructor(server: Parts) {
    this.#server = server;
  }

  get isPaused(): boolean {
    return this.scope !== undefined || this.holds > 0;
  }

  get postponedCount(): number {
    return this.#postponed.size;
  }

  get postponed(): Sighting[] {
    return Array.from(this.#postponed.values(), ({ sighting }) => sighting);
  }

  /** A new pause never shortens or weakens the one in force. */
  pause(milliseconds: number, scope: 'all' | 'write'): void {
    const { clock, store } = this.#server;
    this.#cancelPause?.();
    store.keepsExpired = true;
    if (this.scope !== 'all') this.scope = scope;
    this.#until = Math.max(clock.now() + milliseconds, this.#until);
    this.#cancelPause = clock.at(this.#until, () => this.unpause());
  }

  unpause(): void {
    this.#cancelPause?.();
    this.scope = undefined;
    this.#until = 0;
    this.reconsider();
  }

  holdWrites(): () => void {
    this.holds++;
    this.#server.store.keepsExpired = true;
    return () => {
      this.holds--;
      this.reconsider();
    };
  }

  /** Holds a client's command back until a pause ends or, with `delay`, for so many milliseconds. */
  postpone(session: Session, command: Command, request: Request, delay?: number): void {
    const { clock } = this.#server;
    const cancel = delay === undefined ? undefined : clock.at(clock.now() + delay, () => this.#release(session));
    this.#postponed.set(session, { session, sighting: lasting(sightingOf(command, request)), cancel });
    session.waiting.isActive = true;
  }

  /** Ends any pause and every delay, and runs now what they held back, and what the holds that `endHolds` ends did. */
  runPostponed(endHolds: () => void): void {
    const held = [...this.#postponed.values()];
    endHolds();
    this.unpause();
    for (const { session, cancel } of held) {
      cancel?.();
      this.#release(session);
      session.link.attend();
    }
  }

  forget(client: Client): void {
    this.#postponed.get(client)?.cancel?.();
    this.#postponed.delete(client);
  }

  /** To be called when the server's role changes, too. Those that are still held back are postponed again. */
  reconsider(): void {
    const { blocking, status, store } = this.#server;
    store.keepsExpired = this.isPaused || status.isReplica;
    blocking.wakePostponed();
    for (const { session, cancel } of this.#postponed.values()) if (!cancel) this.#release(session);
  }

  #release(session: Session): void {
    this.#postponed.delete(session);
    session.resume();
  }
}
