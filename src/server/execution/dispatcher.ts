import type { Command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { type Request, requestBytes } from '../../protocol/frame-parser';
import { Slice } from '../../support/bytes/slice';
import { messageOf, ReplyError } from '../../support/reply-error';
import { monotonic } from '../../support/runtime/real-time';
import { SOME_FRACTION } from '../../support/runtime/v8';
import type { Stage } from './observers';
import { Redirection, type Services, type Verdict } from './services';
import type { Session } from './session';
import type { Status } from './status';

/** The wall clock counts whole milliseconds, so within a batch it need not be read more often than this. */
const CLOCK_FRESH_MILLISECONDS = 0.25;
const NO_REQUEST: Request = [];
/** Room for a record's header and its share of an index. */
const ARGUMENT_OVERHEAD = 64;

/** The AOF has a renamed command by its own name, so that it loads under any configuration. */
function asJournaled(command: Command, request: Request): Request {
  const name = command.depth === 1 ? command.name : command.name.slice(0, command.name.indexOf('|'));
  return request[0].spells(name) ? request : [Slice.ofText(name), ...request.slice(1)];
}

function stageOf({ transaction }: Session, command: Command | undefined, verdict: Verdict): Stage {
  if (verdict === 'postponed') return 'held';
  return verdict === undefined && transaction !== undefined && command?.isQueued ? 'queued' : 'taken';
}

// biome-ignore format: a plain list
type Parts = Pick<Services,
  | 'admission' | 'blocking' | 'clock' | 'commands' | 'flushChanges' | 'log' | 'monitors' | 'observers' | 'scripts' | 'slow'
  | 'statistics' | 'status' | 'store' | 'tracker'>;

/** Runs requests: finds the command, admits it, calls its handler and does the bookkeeping. */
export class Dispatcher {
  /** When the latest command ended, which is taken as when the next one starts. */
  tick = SOME_FRACTION;
  #clockReadAt = SOME_FRACTION;
  readonly #server: Parts;
  readonly #status: Status;

  constructor(server: Parts) {
    this.#server = server;
    this.#status = server.status;
  }

  /** Changes the data for a timer, a primary or the library: it reads the clock first, and then passes the changes on. */
  runOutsideCommand<Result>(action: () => Result): Result {
    this.readClock();
    try {
      return action();
    } finally {
      this.settle();
      this.#server.flushChanges();
    }
  }

  readClock(): void {
    const { clock, store } = this.#server;
    if (this.#status.current === undefined) clock.look();
    this.tick = this.#clockReadAt = monotonic();
    store.now = clock.now();
  }

  /** Returns false if the request is postponed, and must be given again. */
  execute(session: Session, request: Request): boolean {
    const server = this.#server;
    if (this.tick - this.#clockReadAt > CLOCK_FRESH_MILLISECONDS) this.readClock();
    const command = server.commands.find(request);
    session.lastCommand = command;
    let verdict: Verdict;
    if (command === undefined) verdict = this.#unknown(session, request);
    else if (!command.accepts(request.length)) verdict = errors.arity(command.name);
    else verdict = server.admission.judge(session, command, request, 'arrival');
    const { observers } = server;
    const onReply =
      observers.all.length > 0
        ? observers.show(stageOf(session, command, verdict), command, request, session, session)
        : undefined;
    if (verdict === 'postponed') return false;
    const mark = session.reply.size;
    const { changes } = server.store;
    this.#status.current = session;
    if (verdict !== undefined || command === undefined) {
      this.#reject(session, command, verdict as ReplyError);
    } else if (session.transaction !== undefined && command.isQueued) {
      if (!session.transaction.spoiled) session.transaction.add(request, command.effectsOf(request, server.scripts));
      session.reply.status('QUEUED');
    } else {
      this.#call(session, command, request, this.tick);
      if (session.waiting.asked !== undefined) this.#park(session, command, request);
    }
    this.#status.current = undefined;
    if (session.waiting.isActive) session.waiting.onReply = onReply;
    else onReply?.(session.reply, mark);
    if (session.tracking?.isReversed) this.#endCachingChoice(session);
    if (this.#status.journal !== undefined && server.store.changes !== changes) session.noteWrite();
    if (session.replies.mode !== 'on') this.#silence(session, mark);
    if (session.replies.deferred !== undefined) session.replies.sendDeferred(session.link);
    this.settle();
    return true;
  }

  /** Ends a unit of change, then serves the clients that it woke. */
  settle(): void {
    const { blocking, tracker } = this.#server;
    this.#status.journal?.commit();
    if (blocking.hasReady) blocking.serveReady();
    if (tracker.isActive) tracker.settle();
  }

  callNested(caller: Session, command: Command, request: Request): void {
    const started = this.tick;
    const { observers } = this.#server;
    const onReply =
      observers.all.length > 0 ? observers.showNested(command, request, this.#status.current, caller) : undefined;
    const mark = caller.reply.size;
    this.#call(caller, command, request, monotonic());
    onReply?.(caller.reply, mark);
    this.tick = started;
  }

  /** Runs other clients' commands from within a control of tests, which may itself be a command. */
  interlude(run: () => void): void {
    const caller = this.#status.current;
    this.#status.current = undefined;
    run();
    this.#status.current = caller;
  }

  retry(session: Session, command: Command, request: Request): boolean {
    const { store } = this.#server;
    const { journal } = this.#status;
    const { changes } = store;
    const mark = session.reply.size;
    const caller = this.#status.current;
    const started = monotonic();
    this.#status.current = session;
    this.#run(session, command, request);
    this.#status.current = caller;
    journal?.commit();
    const answered = session.waiting.asked === undefined;
    if (session.waiting.asked) this.#server.blocking.renew(session, session.waiting.asked);
    session.replies.awaitAof = journal !== undefined;
    if (journal !== undefined && store.changes !== changes) session.noteWrite();
    session.waiting.asked = undefined;
    if (answered) session.waiting.onReply?.(session.reply, mark);
    if (session.waiting.isSilenced) session.reply.truncate(mark);
    if (session.replies.deferred !== undefined) session.replies.sendDeferred(session.link);
    this.tick = monotonic();
    session.waiting.milliseconds += this.tick - started;
    return answered;
  }

  concludeWait(session: Session, command: Command, request: Request): void {
    this.#count(session, command, request, session.waiting.milliseconds);
  }

  replyError({ reply, client }: Context, message: string): void {
    if (client.type === 'replica') {
      // It would take a reply for a part of the stream.
      this.#server.log('warning', `Closing the replica at ${client.address}, which sent a command that is not for it`);
      client.kill();
      return;
    }
    reply.replyStart = reply.length;
    reply.error(message);
    this.#server.statistics.countError(message);
  }

  #call(caller: Session, command: Command, request: Request, started: number): void {
    const { monitors, store } = this.#server;
    // A script is shown before the commands that it runs, and anything else once it has run.
    const monitored = monitors.clients.size > 0;
    const shownFirst = monitored && command.flags.has('skip_monitor');
    if (shownFirst) monitors.show(caller, command, request, store.now);
    this.#run(caller, command, request);
    this.tick = monotonic();
    if (this.#status.current !== undefined) this.#status.current.commandCount++;
    if (caller.waiting.asked === undefined) this.#count(caller, command, request, this.tick - started);
    else caller.waiting.milliseconds = this.tick - started;
    if (monitored && !shownFirst) monitors.show(caller, command, request, store.now);
  }

  /** A command enters the statistics and the slow log once it is answered. */
  #count(caller: Session, command: Command, request: Request, milliseconds: number): void {
    const { statistics, slow, store } = this.#server;
    statistics.countCall(command.id, milliseconds);
    if (milliseconds >= slow.threshold) slow.record(caller, command, request, milliseconds, store.now);
  }

  #run(caller: Session, command: Command, request: Request): void {
    const { store, tracker } = this.#server;
    const { journal } = this.#status;
    const { args, reply, db } = caller;
    const mark = reply.size;
    const { changes } = store;
    reply.replyStart = reply.length;
    args.all = request;
    args.position = command.depth;
    journal?.enter(db);
    store.accesses.isSuspended = caller.noTouch;
    try {
      if (command.grows && request.length > 3) {
        db.keyspace.heap.reserve(requestBytes(request) + ARGUMENT_OVERHEAD * request.length);
      }
      command.run(caller);
    } catch (error) {
      reply.truncate(mark);
      this.#fail(caller, command, request, error);
    }
    // Even after a failure: a write whose reply did not fit has still happened.
    if (journal !== undefined && store.changes !== changes && !command.runsCommands)
      journal.record(this.#server.commands.hasRenames ? asJournaled(command, request) : request);
    if (tracker.isActive && this.#status.current) tracker.ran(this.#status.current, command, request);
    args.all = NO_REQUEST;
  }

  #fail(caller: Session, command: Command, request: Request, error: unknown): void {
    caller.waiting.asked = undefined;
    this.#server.statistics.failed[command.id]++;
    if (!(error instanceof ReplyError)) this.replyError(caller, this.#surprise(caller, command, request, error));
    else if (error.isCounted) caller.reply.error(error.message);
    else this.replyError(caller, error.message);
  }

  /** A failed allocation or a bug. It is logged without the arguments, which may be secret. */
  #surprise({ db }: Context, command: Command, request: Request, error: unknown): string {
    const trace = typeof error === 'object' && error !== null && 'stack' in error ? error.stack : error;
    this.#server.log('warning', `${command.name} failed unexpectedly: ${trace}`);
    if (command.writes) for (const { position } of command.keysOf(request)) db.removeIfHollow(request[position]);
    const message = messageOf(error);
    return `${/allocat|memory|limit of/i.test(message) ? 'OOM' : 'ERR'} ${command.name} failed: ${message}`;
  }

  #unknown(session: Session, request: Request): ReplyError {
    // What a browser sends when a web page aims a request at this port.
    if (request[0].spells('post') || request[0].spells('host:')) {
      this.#server.log('warning', `Closed ${session.address}, which sent an HTTP request: a web page may be attacking`);
      session.kill();
    }
    return this.#server.commands.unknown(request);
  }

  #reject(session: Session, command: Command | undefined, error: ReplyError): void {
    if (command) this.#server.statistics.rejected[command.id]++;
    if (session.transaction) session.transaction.spoiled = true;
    const endsTransaction = command?.traits.has('runs the queue');
    if (endsTransaction) session.discardTransaction();
    const { message } = error;
    const isAbort = endsTransaction && !(error instanceof Redirection);
    this.replyError(
      session,
      isAbort ? `EXECABORT Transaction discarded because of: ${message.replace(/^ERR /, '')}` : message,
    );
  }

  #park(session: Session, command: Command, request: Request): void {
    if (session.waiting.asked) this.#server.blocking.park(session, command, request, session.waiting.asked);
    session.waiting.asked = undefined;
    session.waiting.isActive = true;
    session.waiting.isSilenced = session.replies.mode !== 'on';
  }

  /** CLIENT REPLY. Confirmations of subscriptions are pushes, which it does not silence. */
  #silence(session: Session, mark: number): void {
    if (session.replies.mode === 'lost') {
      // What was queued has not run yet, and neither has what waits.
      if (session.inTransaction) return;
      session.reply.truncate(mark);
      if (!session.waiting.isActive) session.quit();
      return;
    }
    if (!session.lastCommand?.traits.has('answers by push')) session.reply.truncate(mark);
    session.replies.countSkipped();
  }

  /** CLIENT CACHING holds for the next command, or the next transaction. */
  #endCachingChoice({ tracking, lastCommand, inTransaction, waiting }: Session): void {
    if (tracking && !inTransaction && !waiting.isActive && !lastCommand?.traits.has('keeps the caching choice'))
      tracking.isReversed = false;
  }
}
