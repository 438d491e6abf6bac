import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import { errors } from '../../contract/errors';
import type { ScriptCaller } from '../../contract/scripting';
import type { Request } from '../../protocol/frame-parser';
import type { Database } from '../../store/database';
import type { ReplyError } from '../../support/reply-error';
import type { Slice } from '../../support/slice';
import { slotOf } from '../../support/slots';
import type { Account } from '../access/account';
import { detachedLink, oneCall, type Services } from './services';
import { Session } from './session';

const MINUS = 45;

/** A client inside the server, through which scripts and the log's replay reach the same dispatch as everyone. */
export class InnerClient {
  readonly #server: Services;
  readonly #session: Session;
  readonly #commands: CommandTable;
  /** A script that is replayed from the log has no client, and was allowed when it ran. */
  #isChecked = false;
  /** In a cluster, the slot of the keys that the script has named so far. */
  #slot: number | undefined = undefined;

  constructor(server: Services, address: string, commands: CommandTable = server.commands) {
    this.#commands = commands;
    this.#server = server;
    this.#session = new Session(0, server, detachedLink(address));
    this.#session.isNested = true;
  }

  get db(): Database {
    return this.#session.db;
  }

  set db(db: Database) {
    this.#session.db = db;
  }

  /** Starts a script in the caller's database, speaking RESP2. */
  begin({ db, client }: ScriptCaller, keys: readonly Slice[]): void {
    this.#slot = this.#server.node && keys.length > 0 ? slotOf(keys[0]) : undefined;
    this.#session.asking = client.asking;
    this.#session.readsFromReplica = client.readsFromReplica;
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

  /** Why a script may not use a command's keys on this node of a cluster. */
  misplacement(command: Command, request: Request, keepsToOneSlot: boolean): string | undefined {
    const { node, store } = this.#server;
    if (node === undefined || store.loading) return undefined;
    const redirection = node.route(this.#session, oneCall(command, request));
    if (redirection?.message.startsWith('CLUSTERDOWN'))
      return 'ERR Script attempted to access a key while the cluster is down';
    if (redirection) return 'ERR Script attempted to access a non local key in a cluster node';
    const [key] = keepsToOneSlot ? command.keysOf(request) : [];
    if (key === undefined) return undefined;
    const slot = slotOf(request[key.position]);
    this.#slot ??= slot;
    return slot === this.#slot ? undefined : 'ERR Script attempted to access keys that do not hash to the same slot';
  }

  get isInCluster(): boolean {
    return this.#server.node !== undefined;
  }

  /** What comes from a log or a primary has been accepted there. */
  get writeFault(): ReplyError | undefined {
    return this.#server.store.loading ? undefined : this.#server.writeFault;
  }

  get staleFault(): ReplyError | undefined {
    return this.#server.store.loading ? undefined : this.#server.staleFault;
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

  /** Throws unless this is a command that a log may hold. */
  findLogged(request: Request): Command {
    const command = this.find(request);
    if (!command) throw this.#commands.unknown(request);
    if (!command.accepts(request.length)) throw errors.arity(command.name);
    if (!command.writes && !command.traits.has('may be logged')) {
      throw new Error(`${command.name} does not belong in a log of writes`);
    }
    return command;
  }

  /** Runs a logged command, and throws if it fails. */
  replay(request: Request, command: Command = this.findLogged(request)): void {
    const { changes } = this.#server.store;
    const reply = this.call(command, request);
    // Redis 6 logs a script that wrote and then failed, and what it wrote stands.
    const mayFail = command.runsCommands && this.#server.store.changes !== changes;
    if (reply.byteAt(0) === MINUS && !mayFail)
      throw new Error(`${command.name} failed: ${reply.text(200).slice(1).trim()}`);
  }
}
