import type { Command } from '../../contract/command';
import type { Effects } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import type { ScriptCall } from '../../contract/scripting';
import type { Request } from '../../protocol/frame-parser';
import { ReplyWriter } from '../../protocol/reply-writer';
import { Evictor } from '../../store/eviction';
import { slotOf } from '../../support/hashing/slots';
import { ReplyError } from '../../support/reply-error';
import {
  type Origin,
  oneCall,
  type Redirection,
  type Router,
  type ScriptTerms,
  type Services,
  type Verdict,
} from './services';
import type { Session } from './session';

const NO_AUTH = new ReplyError('NOAUTH Authentication required.');
const NOT_IN_MULTI = refusal('Command not allowed inside a transaction');
const NOT_FOR_REPLICAS = refusal('A replica may send only REPLCONF');
const WRITES_HELD = refusal('Writes are held back for the moment, and a call from the library cannot wait');
const NOT_FROM_SCRIPT = refusal('This Redis command is not allowed from script');
const READ_ONLY_SCRIPT = refusal('Write commands are not allowed from read-only scripts.');
const STALE_SCRIPT = refusal('Can not execute the command on a stale replica');

/** EXEC has the effects of all that is queued. */
function effectsOf(session: Session, command: Command, request: Request): Effects {
  return session.transaction && command.traits.has('runs the queue')
    ? session.transaction
    : command.effectsOf(request, session.server.scripts);
}

function route(router: Router, session: Session, command: Command, request: Request): Redirection | undefined {
  const { transaction, asking } = session;
  if (!transaction && !session.waiting.wasDelayed && !session.waiting.isActive)
    session.asking = asking === 'next' ? 'now' : 'no';
  return router.route(
    session,
    transaction && command.traits.has('runs the queue') ? transaction : oneCall(command, request),
  );
}

type Parts = Pick<Services, 'acl' | 'faults' | 'observers' | 'pauses' | 'settings' | 'status' | 'store' | 'version'>;

/** Decides whether a well-formed command runs now, is refused, or waits, wherever it comes from. */
export class Admission {
  readonly #server: Parts;
  readonly #evictor: Evictor;
  /** Whether no room could be made for the command that was last admitted. A script that it runs goes by this. */
  #isOutOfMemory = false;

  constructor(server: Parts) {
    this.#server = server;
    this.#evictor = new Evictor(server.store, server.settings);
  }

  /** A command in a transaction or a script is never postponed, and one that wakes is left for its caller to hold. */
  judge(session: Session, command: Command, request: Request, origin: Origin): Verdict {
    if (origin === 'arrival') return this.#onArrival(session, command, request);
    if (origin === 'waking') return this.#byServerState(session, command, request);
    if (origin === 'exec') return this.#inTransaction(session, command, request);
    return this.#inScript(session, command, request, origin);
  }

  /** `flags` are undefined for a script with no shebang. Throws if the script may not even start. */
  admitScript(flags: readonly string[] | undefined, { keys, readOnly }: ScriptCall): ScriptTerms {
    const { store, status } = this.#server;
    const { node, staleFault, writeFault } = status;
    const declaresWrites = flags !== undefined && !flags.includes('no-writes');
    const terms = {
      readOnly: readOnly || (flags !== undefined && !declaresWrites),
      mayGrow: store.isReplaying || !this.#isOutOfMemory || flags?.includes('allow-oom') === true,
      keepsToOneSlot: flags !== undefined && !flags.includes('allow-cross-slot-keys'),
      slot: node && keys.length > 0 ? slotOf(keys[0]) : undefined,
    };
    if (store.isReplaying) return terms;
    if (node && flags?.includes('no-cluster'))
      throw refusal("Can not run script on cluster, 'no-cluster' flag is set.");
    if (staleFault && !flags?.includes('allow-stale')) throw staleFault;
    if (!declaresWrites) return terms;
    if (readOnly) throw refusal('Can not execute a script with write flag using *_ro command.');
    if (writeFault) throw writeFault;
    if (!terms.mayGrow) throw errors.outOfMemory;
    return terms;
  }

  /** Evicts until the data fits. Returns false if it cannot be made to. */
  makeRoom(): boolean {
    const evictor = this.#evictor;
    // A replica holds what its primary does.
    if (!evictor.isOverLimit || evictor.freeWithoutLoss() || this.#server.status.isReplica) return true;
    return !this.#server.pauses.isPaused && evictor.evict();
  }

  #onArrival(session: Session, command: Command, request: Request): Verdict {
    if (!session.isTrusted && !command.flags.has('no_auth')) return NO_AUTH;
    if (session.replica !== undefined && !command.traits.has('for replicas')) return NOT_FOR_REPLICAS;
    if (session.transaction && command.flags.has('no_multi'))
      return this.#server.version.answersAs('valkey 9.0')
        ? new ReplyError(`ERR Command '${command.name}' not allowed inside a transaction`)
        : NOT_IN_MULTI;
    const verdict = this.#byServerState(session, command, request);
    if (verdict === 'postponed') {
      // Redis has no such holds, so a client that leaves during one is still served.
      session.waiting.mustFinish = this.#isHeld(session, command, request);
      this.#server.pauses.postpone(session, command, request);
    }
    if (verdict !== undefined) return verdict;
    const mayBeStruck = this.#server.faults.rules.length > 0 || session.waiting.wasDelayed;
    return mayBeStruck ? this.#byFaults(session, command, request) : undefined;
  }

  /** All that may have changed by the time that a blocked command runs again. */
  #byServerState(session: Session, command: Command, request: Request): Verdict {
    const server = this.#server;
    const denial = this.#byUser(session, command, request);
    if (denial) return denial;
    const redirection = server.status.node && route(server.status.node, session, command, request);
    if (redirection) return redirection;
    if (this.#isHeld(session, command, request)) return session.isDirect ? WRITES_HELD : 'postponed';
    this.#isOutOfMemory = server.settings.maxmemory > 0 && !this.makeRoom();
    if (this.#isOutOfMemory) {
      // Until 7.4 Redis counts the memory that queuing takes, whatever the command.
      const isQueued = session.transaction !== undefined && command.isQueued && !server.version.answersAs(7, 4);
      if (isQueued || effectsOf(session, command, request).grows) return errors.outOfMemory;
    }
    if (server.status.writeFault && effectsOf(session, command, request).writes) return server.status.writeFault;
    if (session.isSubscribed && session.reply.protocol === 2 && !command.traits.has('for subscribers')) {
      return refusal(
        `Can't execute '${command.name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
      );
    }
    if (server.status.staleFault && !command.flags.has('stale')) return server.status.staleFault;
    return this.#server.pauses.scope !== undefined && this.#isPaused(session, command, request)
      ? 'postponed'
      : undefined;
  }

  /** EXEC was admitted for all of them, but an earlier one may have changed the user's rights or the server's role. */
  #inTransaction(session: Session, command: Command, request: Request): ReplyError | undefined {
    const { isReplica, writeFault } = this.#server.status;
    if (writeFault && command.writes && isReplica) return writeFault;
    return this.#byUser(session, command, request);
  }

  #inScript(session: Session, command: Command, request: Request, terms: ScriptTerms): ReplyError | undefined {
    const { faults, status, store } = this.#server;
    const { node, staleFault, writeFault } = status;
    if (command.flags.has('noscript')) return NOT_FROM_SCRIPT;
    // A script from a log or a primary was allowed when it first ran.
    const denial = store.isReplaying ? undefined : this.#byUser(session, command, request);
    if (denial) return denial;
    if (terms.readOnly && command.replicates) return READ_ONLY_SCRIPT;
    if (store.isReplaying) return undefined;
    if (command.grows && !terms.mayGrow) return errors.outOfMemory;
    if (command.writes && writeFault) return writeFault;
    if (staleFault && !command.flags.has('stale')) return STALE_SCRIPT;
    const error =
      node?.routeInScript(session, command, request, terms) ??
      (faults.rules.length > 0 ? this.#byFaultsInScript(session, command, request) : undefined);
    // Once a script has written it may go on, since stopping it would leave its work half done.
    if (error === undefined) terms.mayGrow ||= command.writes;
    return error;
  }

  #byUser(session: Session, command: Command, request: Request): ReplyError | undefined {
    return session.user.isUnrestricted ? undefined : this.#server.acl.refuse(session, command, request);
  }

  #isHeld(session: Session, command: Command, request: Request): boolean {
    return this.#server.pauses.holds > 0 && effectsOf(session, command, request).replicates;
  }

  #isPaused(session: Session, command: Command, request: Request): boolean {
    // The clock must stay movable, or a pause on a frozen one could never end.
    if (command.traits.has('controls tests') || this.#server.pauses.isBypassed || session.replica) return false;
    return this.#server.pauses.scope === 'all' || effectsOf(session, command, request).replicates;
  }

  #byFaults(session: Session, command: Command, request: Request): Verdict {
    if (session.isDirect || session.replica) return undefined;
    const fault = session.waiting.wasDelayed ? undefined : this.#server.faults.strike(command, request, false);
    session.waiting.wasDelayed = fault?.kind === 'delay';
    switch (fault?.kind) {
      case 'fail':
        return new ReplyError(fault.error);
      case 'delay':
        this.#server.pauses.postpone(session, command, request, fault.milliseconds);
        return 'postponed';
      case 'close before':
        session.quit();
        return 'postponed';
      case 'close after':
        session.replies.mode = 'lost';
    }
    return undefined;
  }

  #byFaultsInScript(session: Session, command: Command, request: Request): ReplyError | undefined {
    const { faults, observers, status } = this.#server;
    const sender = status.current;
    if (sender === undefined || sender.isDirect) return undefined;
    const fault = faults.strike(command, request, true);
    if (fault?.kind === 'close after') sender.replies.mode = 'lost';
    if (fault?.kind !== 'fail') return undefined;
    const shown = new ReplyWriter();
    shown.error(fault.error);
    observers.showNested(command, request, sender, session)?.(shown, 0);
    return new ReplyError(fault.error);
  }
}
