import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Effects } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import type { Request } from '../../protocol/frame-parser';
import { Evictor } from '../../store/eviction';
import { type Cancel, monotonic } from '../../support/real-time';
import { ReplyError } from '../../support/reply-error';
import { lasting, type Sighting, sightingOf } from '../controls/command-match';
import { oneCall, type Redirection, type Router, type Services } from './services';
import type { Session } from './session';

const NO_AUTH = new ReplyError('NOAUTH Authentication required.');
const NOT_IN_MULTI = refusal('Command not allowed inside a transaction');
const NOT_FOR_REPLICAS = refusal('A replica may send only REPLCONF');
const WRITES_HELD = refusal('Writes are held back for the moment, and a call from the library cannot wait');

const EVICTION_MILLISECONDS = 5;

/** Undefined lets a command run. */
export type Verdict = ReplyError | 'postponed' | undefined;

interface Postponed {
  readonly session: Session;
  readonly sighting: Sighting;
  /** Calls off a fault's delay. */
  readonly cancel: Cancel | undefined;
}

/** EXEC has the effects of all that is queued. */
function effectsOf(session: Session, command: Command, request: Request): Effects {
  return session.transaction && command.traits.has('runs the queue')
    ? session.transaction
    : command.effectsOf(request, session.server.scripts);
}

function route(router: Router, session: Session, command: Command, request: Request): Redirection | undefined {
  const { transaction, asking } = session;
  if (!transaction && !session.wasDelayed) session.asking = asking === 'next' ? 'now' : 'no';
  return router.route(
    session,
    transaction && command.traits.has('runs the queue') ? transaction : oneCall(command, request),
  );
}

/** Decides whether a well-formed command runs now, is refused, or waits. */
export class Admission {
  readonly #server: Services;
  readonly #evictor: Evictor;
  /** The clients whose next command is held back. */
  readonly #postponed = new Map<Client, Postponed>();
  #pause: { scope: 'all' | 'write'; until: number; cancel: Cancel } | undefined = undefined;
  #holds = 0;

  constructor(server: Services) {
    this.#server = server;
    this.#evictor = new Evictor(server.store, server.settings);
  }

  get isPaused(): boolean {
    return this.#pause !== undefined || this.#holds > 0;
  }

  get postponedCount(): number {
    return this.#postponed.size;
  }

  get postponed(): Sighting[] {
    return Array.from(this.#postponed.values(), ({ sighting }) => sighting);
  }

  judge(session: Session, command: Command, request: Request): Verdict {
    const server = this.#server;
    const { transaction } = session;
    if (!session.isTrusted && !command.flags.has('no_auth')) return NO_AUTH;
    if (session.replica !== undefined && !command.traits.has('for replicas')) return NOT_FOR_REPLICAS;
    if (transaction && command.flags.has('no_multi')) return NOT_IN_MULTI;
    const denial = session.user.isUnrestricted ? undefined : server.users.refuse(session, command, request);
    if (denial) return denial;
    const redirection = server.node === undefined ? undefined : route(server.node, session, command, request);
    if (redirection) return redirection;
    if (this.#holds > 0 && effectsOf(session, command, request).replicates) {
      if (session.isDirect) return WRITES_HELD;
      session.mustFinish = true;
      return this.#postpone(session, command, request);
    }
    if (server.settings.maxmemory > 0 && !this.makeRoom()) {
      // Queuing takes memory too, whatever the command.
      const isQueued = transaction !== undefined && command.isQueued;
      if (isQueued || effectsOf(session, command, request).grows) return errors.outOfMemory;
    }
    if (server.writeFault && effectsOf(session, command, request).writes) return server.writeFault;
    if (session.isSubscribed && session.reply.protocol === 2 && !command.traits.has('for subscribers')) {
      return refusal(
        `Can't execute '${command.name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
      );
    }
    if (server.staleFault && !command.flags.has('stale')) return server.staleFault;
    if (this.#pause && this.#isHeldByPause(session, command, request)) return this.#postpone(session, command, request);
    return server.faults.rules.length > 0 || session.wasDelayed ? this.#strike(session, command, request) : undefined;
  }

  /** Evicts until the data fits. Returns false if it cannot be made to. */
  makeRoom(): boolean {
    const { store, settings } = this.#server;
    const isOver = (): boolean => settings.maxmemory > 0 && store.meter.bytes > settings.maxmemory;
    // Pages that only a recipe keeps alive must not cost a key its place.
    while (isOver() && store.pages.recipes.step(true));
    // A replica holds what its primary does.
    if (!isOver() || this.#server.replication.isReplica) return true;
    if (this.isPaused) return false;
    const started = monotonic();
    for (let evicted = 1; isOver(); evicted++) {
      if (!this.#evictor.evictOne()) return false;
      // Housekeeping carries on with a large excess, so that no one command pays for it all.
      if (evicted % 64 === 0 && monotonic() - started > EVICTION_MILLISECONDS) break;
    }
    return true;
  }

  /** A new pause never shortens or weakens the one in force. */
  pause(milliseconds: number, scope: 'all' | 'write'): void {
    const { clock } = this.#server;
    const old = this.#pause;
    old?.cancel();
    this.#server.store.keepsExpired = true;
    const until = Math.max(clock.now() + milliseconds, old?.until ?? 0);
    this.#pause = { scope: old?.scope === 'all' ? 'all' : scope, until, cancel: clock.at(until, () => this.unpause()) };
  }

  unpause(): void {
    this.#pause?.cancel();
    this.#pause = undefined;
    this.reconsider();
  }

  /** Ends any pause and every delay, and runs now what they held back. */
  runPostponed(): void {
    const held = [...this.#postponed.values()];
    this.unpause();
    for (const { session, cancel } of held) {
      cancel?.();
      this.#release(session);
      session.link.attend();
    }
  }

  holdWrites(): () => void {
    this.#holds++;
    this.#server.store.keepsExpired = true;
    return () => {
      this.#holds--;
      this.reconsider();
    };
  }

  forget(client: Client): void {
    this.#postponed.get(client)?.cancel?.();
    this.#postponed.delete(client);
  }

  /** To be called when the server's role changes, too. Those that are still held back are postponed again. */
  reconsider(): void {
    this.#server.store.keepsExpired = this.isPaused || this.#server.replication.isReplica;
    for (const { session, cancel } of this.#postponed.values()) if (!cancel) this.#release(session);
  }

  #isHeldByPause(session: Session, command: Command, request: Request): boolean {
    // The clock must stay movable, or a pause on a frozen one could never end.
    if (command.traits.has('controls tests') || session.isDirect || session.replica) return false;
    return this.#pause?.scope === 'all' || effectsOf(session, command, request).replicates;
  }

  #strike(session: Session, command: Command, request: Request): Verdict {
    if (session.isDirect || session.replica) return undefined;
    const { clock, faults } = this.#server;
    const fault = session.wasDelayed ? undefined : faults.strike(command, request, false);
    session.wasDelayed = fault?.kind === 'delay';
    switch (fault?.kind) {
      case 'fail':
        return new ReplyError(fault.error);
      case 'delay': {
        const cancel = clock.at(clock.now() + fault.milliseconds, () => this.#release(session));
        return this.#postpone(session, command, request, cancel);
      }
      case 'close before':
        session.quit();
        return 'postponed';
      case 'close after':
        session.replyMode = 'lost';
    }
    return undefined;
  }

  #postpone(session: Session, command: Command, request: Request, cancel?: Cancel): 'postponed' {
    this.#postponed.set(session, { session, sighting: lasting(sightingOf(command, request)), cancel });
    session.isWaiting = true;
    return 'postponed';
  }

  #release(session: Session): void {
    this.#postponed.delete(session);
    session.resume();
  }
}
