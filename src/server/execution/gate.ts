import { type Denial, explainDenial, type Users } from '../../contract/access';
import type { Command } from '../../contract/command';
import { refusal, shown } from '../../contract/errors';
import type { Request } from '../../protocol/frame-parser';
import type { ReplyValue } from '../../protocol/reply-writer';
import { explainFailure } from '../../support/permissions';
import { messageOf, ReplyError } from '../../support/reply-error';
import type { Slice } from '../../support/slice';
import type { Account } from '../access/account';
import type { Directory } from '../access/directory';
import { type Refusal, Refusals } from '../access/refusals';
import type { Services } from './services';
import type { Session } from './session';

const WRONG_PASSWORD = new ReplyError('WRONGPASS invalid username-password pair or user is disabled.');
const CHANNEL_KINDS = ['channel', 'pattern', 'shard'] as const;
const LONGEST_NAME = 64 * 1024;
const SINCE_QUEUED: Readonly<Record<Denial['reason'], string>> = {
  command: 'no permission to execute the command or subcommand',
  key: 'no permission to touch the specified keys',
  channel: 'no permission to access one of the channels used as arguments',
};

function orRefuse<Result>(change: () => Result): Result {
  try {
    return change();
  } catch (error) {
    throw refusal(messageOf(error));
  }
}

/** Holds clients to their users' rules, and makes a change of user reach its connections. */
export class Gate implements Users {
  readonly defaultUser: Account;
  readonly #server: Services;
  readonly #directory: Directory;
  readonly #refusals = new Refusals();

  constructor(server: Services, directory: Directory) {
    this.#server = server;
    this.#directory = directory;
    this.defaultUser = directory.defaultUser;
  }

  /** The error for a request that the session's user may not make, which is also logged. */
  refuse(session: Session, command: Command, request: Request): ReplyError | undefined {
    const denial = session.user.check(command, request);
    if (denial === undefined) return undefined;
    const { reason, position } = denial;
    const context = session.isScript ? 'lua' : session.isNested || session.inTransaction ? 'multi' : 'toplevel';
    const object = reason === 'command' ? command.name : request[position].text(LONGEST_NAME);
    this.#log(session.isScript ? this.#caller : session, { reason, context, object, username: session.user.name });
    const explanation = explainDenial(session.user, command, denial);
    if (session.isScript) return refusal(`ACL failure in script: ${explanation}`);
    if (!session.isNested) return new ReplyError(`NOPERM ${explanation}`);
    return new ReplyError(
      `NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. This command is no longer allowed for the following reason: ${SINCE_QUEUED[reason]}`,
    );
  }

  logIn(name: Slice, password: Slice): void {
    const session = this.#caller;
    const username = name.text(LONGEST_NAME);
    const account = this.#directory.find(username);
    if (!account?.accepts(password)) {
      const context = session.isNested ? 'multi' : 'toplevel';
      this.#log(session, { reason: 'auth', context, object: shown(session.args.all[0]), username });
      throw WRONG_PASSWORD;
    }
    session.user = account;
    session.authenticated = true;
  }

  all(): Account[] {
    return this.#directory.all();
  }

  find(name: string): Account | undefined {
    return this.#directory.find(name);
  }

  set(name: string, rules: readonly string[]): void {
    const account = orRefuse(() => this.#directory.set(name, rules));
    this.#close((session) => session.user === account && !this.#mayGoOnListening(session));
  }

  delete(name: string): boolean {
    const account = this.find(name);
    if (!account) return false;
    this.#directory.delete(account);
    this.#close(({ user }) => user === account);
    return true;
  }

  load(): void {
    orRefuse(() => this.#directory.load());
    const keepsConnections = this.#server.version.answersAs(7, 4);
    this.#close((session) => {
      const { user } = session;
      const stays = user === this.defaultUser || (keepsConnections && this.find(user.name) === user);
      return !stays || !this.#mayGoOnListening(session);
    });
  }

  save(): void {
    try {
      this.#directory.save();
    } catch (error) {
      if (this.#server.settings.aclfile === '') throw refusal(messageOf(error));
      this.#server.log('warning', `Cannot save the ACL file: ${explainFailure(error)}`);
      throw refusal('There was an error trying to save the ACLs. Please check the server logs for more information');
    }
  }

  refusals(count: number): ReplyValue[] {
    return this.#refusals.latest(count, this.#server.store.now);
  }

  forgetRefusals(): void {
    this.#refusals.clear();
  }

  /** Returns a function that puts the users back as they are now. A client whose user goes is logged out, not closed. */
  remember(): () => void {
    const restore = this.#directory.remember();
    return () => {
      restore();
      this.forgetRefusals();
      for (const session of this.#server.clients.values() as Iterable<Session>) {
        if (this.find(session.user.name) !== session.user) session.logOut();
      }
    };
  }

  get #caller(): Session {
    return this.#server.dispatcher.current as Session;
  }

  #log(session: Session, refused: Refusal): void {
    const { statistics, store, settings } = this.#server;
    statistics.denials[refused.reason]++;
    this.#refusals.add(refused, session.describe().trimEnd(), store.now, settings.acllogMaxLen);
  }

  #mayGoOnListening(session: Session): boolean {
    const { broker } = this.#server;
    return (
      !session.isSubscribed ||
      CHANNEL_KINDS.every((kind) =>
        [...broker.subscribed(session, kind)].every((name) => session.user.mayListenTo(name, kind === 'pattern')),
      )
    );
  }

  #close(isDue: (session: Session) => boolean): void {
    for (const session of [...this.#server.clients.values()] as Session[]) {
      if (!isDue(session)) continue;
      if (session === this.#server.dispatcher.current) session.quit();
      else session.kill();
    }
  }
}
