import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import { errors } from '../../contract/errors';
import type { ScriptCall, ScriptCaller } from '../../contract/scripting';
import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/keyspace/database';
import type { Slice } from '../../support/bytes/slice';
import type { ReplyError } from '../../support/reply-error';
import { ANY_VERSION } from '../../support/version';
import { detachedLink, type ScriptTerms, type Services } from './services';
import { Session } from './session';

const MINUS = 45;

/** A client inside the server, through which scripts and the log's replay reach the same dispatch as everyone. */
export class InnerClient {
  readonly #server: Services;
  readonly #session: Session;
  readonly commands: CommandTable;
  /** Set while it runs a script. */
  #terms: ScriptTerms | undefined = undefined;

  /** One that is given `commands` replays what was accepted elsewhere, and so takes any version's options. */
  constructor(server: Services, address: string, commands?: CommandTable) {
    this.commands = commands ?? server.commands;
    this.#server = server;
    this.#session = new Session(0, server, detachedLink(address));
    this.#session.isNested = true;
    if (commands) this.#session.version = ANY_VERSION;
  }

  get db(): Database {
    return this.#session.db;
  }

  set db(db: Database) {
    this.#session.db = db;
  }

  /** Starts a script in the caller's database, speaking RESP2. Throws if it may not run. */
  begin({ db, client, version }: ScriptCaller, flags: readonly string[] | undefined, call: ScriptCall): void {
    this.#terms = this.#server.admission.admitScript(flags, call);
    this.#session.asking = client.asking;
    this.#session.readsFromReplica = client.readsFromReplica;
    this.#session.db = db;
    this.#session.version = version;
    this.#session.user = this.#server.status.current?.user ?? this.#server.acl.defaultUser;
    this.#session.noTouch = client.noTouch;
    this.#session.isScript = true;
    this.speak(2);
  }

  speak(protocol: 2 | 3): void {
    this.#session.reply.protocol = protocol;
  }

  find(request: Request): Command | undefined {
    return this.commands.find(request);
  }

  /** Why the script may not run a command. */
  judge(command: Command, request: Request): ReplyError | undefined {
    const verdict = this.#terms && this.#server.admission.judge(this.#session, command, request, this.#terms);
    return verdict === 'postponed' ? undefined : verdict;
  }

  permits(command: Command, request: Request): boolean {
    return this.#server.store.isReplaying || this.#session.user.check(command, request) === undefined;
  }

  /** Runs a command and returns its encoded reply, which lasts until the next call. */
  call(command: Command, request: Request): Slice {
    const { reply } = this.#session;
    // A call that failed partway may have left some of its reply.
    reply.truncate(0);
    this.#server.dispatcher.callNested(this.#session, command, request);
    const encoded = reply.takeAll();
    if (encoded.length > 64 * 1024) reply.dropBuffer();
    return encoded;
  }

  /** Counts an error that is answered without running a command. */
  countRefusal(command: Command | undefined, message: string): void {
    const { statistics } = this.#server;
    if (command) statistics.rejected[command.id]++;
    statistics.countError(message);
  }

  countFailure(request: Request): void {
    const command = this.find(request);
    if (command) this.#server.statistics.failed[command.id]++;
  }

  /** Throws unless this is a command that a log may hold. */
  findReplayable(request: Request): Command {
    const command = this.find(request);
    if (!command) throw this.commands.unknown(request);
    if (!command.accepts(request.length)) throw errors.arity(command.name);
    if (!command.writes && !command.traits.has('may be replayed')) {
      throw new Error(`${command.name} does not belong in a log of writes`);
    }
    return command;
  }

  /** Runs a logged command, and throws if it fails. */
  replay(request: Request, command: Command = this.findReplayable(request)): void {
    const { changes } = this.#server.store;
    const reply = this.call(command, request);
    // Redis 6 logs a script that wrote and then failed, and what it wrote stands.
    const mayFail = command.runsCommands && this.#server.store.changes !== changes;
    if (reply.byteAt(0) === MINUS && !mayFail)
      throw new Error(`${command.name} failed: ${reply.text(200).slice(1).trim()}`);
  }
}
