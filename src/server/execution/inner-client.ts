import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import { errors } from '../../contract/errors';
import type { ScriptCaller } from '../../contract/scripting';
import type { Request } from '../../protocol/frame-parser';
import type { ReplyError } from '../../support/reply-error';
import { Slice } from '../../support/slice';
import type { Account } from '../access/account';
import { detachedLink, type Services } from './services';
import { Session } from './session';

const MINUS = 45;

/** A client inside the server, through which scripts and the log's replay reach the same dispatch as everyone. */
export class InnerClient {
  readonly #server: Services;
  readonly #session: Session;
  readonly #commands: CommandTable;
  /** A script that is replayed from the log has no client, and was allowed when it ran. */
  #isChecked = false;

  constructor(server: Services, address: string, commands: CommandTable = server.commands) {
    this.#commands = commands;
    this.#server = server;
    this.#session = new Session(0, server, detachedLink(address));
    this.#session.isNested = true;
  }

  /** Starts a script in the caller's database, speaking RESP2. */
  begin({ db, client }: ScriptCaller): void {
    this.#session.db = db;
    this.#session.user = client.user as Account;
    this.#session.touchesNothing = client.touchesNothing;
    this.#isChecked = this.#server.dispatcher.current !== undefined && !this.#session.user.isUnrestricted;
    this.#session.isScript = true;
    this.speak(2);
  }

  speak(protocol: 2 | 3): void {
    this.#session.reply.protocol = protocol;
  }

  find(request: Request): Command | undefined {
    return this.#commands.find(request);
  }

  denial(command: Command, request: Request): ReplyError | undefined {
    return this.#isChecked ? this.#server.users.refuse(this.#session, command, request) : undefined;
  }

  permits(command: Command, request: Request): boolean {
    return !this.#isChecked || this.#session.user.check(command, request) === undefined;
  }

  /** The error of a fault that is to strike inside scripts. */
  injectedError(command: Command, request: Request): string | undefined {
    const { faults, dispatcher } = this.#server;
    const sender = faults.rules.length > 0 ? (dispatcher.current as Session | undefined) : undefined;
    if (sender === undefined || sender.isDirect) return undefined;
    const fault = faults.strike(command, request, true);
    if (fault?.kind === 'close after') sender.replyMode = 'lost';
    if (fault?.kind !== 'fail') return undefined;
    dispatcher.showNested(this.#session, command, request);
    return fault.error;
  }

  get diskFault(): ReplyError | undefined {
    return this.#server.diskFault;
  }

  get isOutOfMemory(): boolean {
    const { settings, store } = this.#server;
    return !store.loading && settings.maxmemory > 0 && store.meter.bytes > settings.maxmemory;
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

  /** Runs a logged command. Throws if it is not one that a log may hold, or if it fails. */
  replay(words: readonly (Slice | string)[]): void {
    const request = words.map((word) => (typeof word === 'string' ? Slice.ofText(word) : word));
    const command = this.find(request);
    if (!command) throw this.#commands.unknown(request);
    if (!command.accepts(request.length)) throw errors.arity(command.name);
    if (!command.writes && !command.traits.has('may be logged')) {
      throw new Error(`${command.name} does not belong in a log of writes`);
    }
    const { changes } = this.#server.store;
    const reply = this.call(command, request);
    // Redis 6 logs a script that wrote and then failed, and what it wrote stands.
    const mayFail = command.runsCommands && this.#server.store.changes !== changes;
    if (reply.byteAt(0) === MINUS && !mayFail)
      throw new Error(`${command.name} failed: ${reply.text(200).slice(1).trim()}`);
  }
}
