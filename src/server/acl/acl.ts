import { type AclControl, type Denial, explainDenial } from '../../contract/acl';
import type { Arguments } from '../../contract/arguments';
import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import { refusal, shown } from '../../contract/errors';
import type { Host } from '../../contract/host';
import type { Request } from '../../protocol/frame-parser';
import type { ReplyValue } from '../../protocol/reply-writer';
import type { Slice } from '../../support/bytes/slice';
import { messageOf, ReplyError } from '../../support/reply-error';
import { explainFailure } from '../../support/runtime/permissions';
import { AclLog, type Denied } from './acl-log';
import type { AclUser } from './user';
import type { AclUsers } from './users';

const WRONG_PASSWORD = new ReplyError('WRONGPASS invalid username-password pair or user is disabled.');
const CHANNEL_KINDS = ['channel', 'pattern', 'shard'] as const;
const LONGEST_NAME = 64 * 1024;
const SINCE_QUEUED: Readonly<Record<Denial['reason'], string>> = {
  command: 'no permission to execute the command or subcommand',
  key: 'no permission to touch the specified keys',
  channel: 'no permission to access one of the channels used as arguments',
};

interface AclClient extends Client {
  user: AclUser;
  authenticated: boolean;
  readonly args: Arguments;
  logOut(): void;
}

interface Parts extends Pick<Host, 'log' | 'pubsub' | 'settings' | 'store' | 'version'> {
  readonly clients: ReadonlyMap<number, AclClient>;
  readonly status: { readonly current: AclClient | undefined };
  readonly statistics: { readonly denials: Record<Denied['reason'], number> };
}

function orRefuse<Result>(change: () => Result): Result {
  try {
    return change();
  } catch (error) {
    throw refusal(messageOf(error));
  }
}

/** Holds clients to their users' rules, and makes a change of user reach its connections. */
export class Acl implements AclControl {
  readonly defaultUser: AclUser;
  readonly #server: Parts;
  readonly #users: AclUsers;
  readonly #log = new AclLog();

  constructor(server: Parts, users: AclUsers) {
    this.#server = server;
    this.#users = users;
    this.defaultUser = users.defaultUser;
  }

  /** The error for a request that the client's user may not make, which also goes in the ACL log. */
  refuse(client: AclClient, command: Command, request: Request): ReplyError | undefined {
    const denial = client.user.check(command, request);
    if (denial === undefined) return undefined;
    const { reason, position } = denial;
    const context = client.isScript ? 'lua' : client.isNested || client.inTransaction ? 'multi' : 'toplevel';
    const object = reason === 'command' ? command.name : request[position].text(LONGEST_NAME);
    this.#note(client.isScript ? this.#caller : client, { reason, context, object, username: client.user.name });
    const explanation = explainDenial(client.user, command, denial);
    if (client.isScript) return refusal(`ACL failure in script: ${explanation}`);
    if (!client.isNested) return new ReplyError(`NOPERM ${explanation}`);
    return new ReplyError(
      `NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. This command is no longer allowed for the following reason: ${SINCE_QUEUED[reason]}`,
    );
  }

  logIn(name: Slice, password: Slice): void {
    const client = this.#caller;
    const username = name.text(LONGEST_NAME);
    const user = this.#users.find(username);
    if (!user?.accepts(password)) {
      const context = client.isNested ? 'multi' : 'toplevel';
      this.#note(client, { reason: 'auth', context, object: shown(client.args.all[0]), username });
      throw WRONG_PASSWORD;
    }
    client.user = user;
    client.authenticated = true;
  }

  all(): AclUser[] {
    return this.#users.all();
  }

  find(name: string): AclUser | undefined {
    return this.#users.find(name);
  }

  set(name: string, rules: readonly string[]): void {
    const user = orRefuse(() => this.#users.set(name, rules));
    this.#close((client) => client.user === user && !this.#mayGoOnListening(client));
  }

  delete(name: string): boolean {
    const user = this.find(name);
    if (!user) return false;
    this.#users.delete(user);
    this.#close((client) => client.user === user);
    return true;
  }

  load(): void {
    orRefuse(() => this.#users.load());
    const keepsConnections = this.#server.version.answersAs(7, 4, 'valkey 8.0');
    this.#close((client) => {
      const { user } = client;
      const stays = user === this.defaultUser || (keepsConnections && this.find(user.name) === user);
      return !stays || !this.#mayGoOnListening(client);
    });
  }

  save(): void {
    try {
      this.#users.save();
    } catch (error) {
      if (this.#server.settings.aclfile === '') throw refusal(messageOf(error));
      this.#server.log('warning', `Cannot save the ACL file: ${explainFailure(error)}`);
      throw refusal('There was an error trying to save the ACLs. Please check the server logs for more information');
    }
  }

  latestLog(count: number): ReplyValue[] {
    return this.#log.latest(count, this.#server.store.now);
  }

  resetLog(): void {
    this.#log.clear();
  }

  /** Returns a function that restores the present users. A client whose user goes is logged out, not closed. */
  remember(): () => void {
    const restore = this.#users.remember();
    return () => {
      restore();
      this.resetLog();
      for (const client of this.#server.clients.values()) {
        if (this.find(client.user.name) !== client.user) client.logOut();
      }
    };
  }

  get #caller(): AclClient {
    const { current } = this.#server.status;
    if (!current) throw new Error('No command is running');
    return current;
  }

  #note(client: AclClient, refused: Denied): void {
    const { statistics, store, settings } = this.#server;
    statistics.denials[refused.reason]++;
    this.#log.add(refused, client.describe().trimEnd(), store.now, settings.acllogMaxLen);
  }

  #mayGoOnListening(client: AclClient): boolean {
    const { pubsub } = this.#server;
    return (
      !client.isSubscribed ||
      CHANNEL_KINDS.every((kind) =>
        [...pubsub.subscribed(client, kind)].every((name) => client.user.mayListenTo(name, kind === 'pattern')),
      )
    );
  }

  #close(isDue: (client: AclClient) => boolean): void {
    for (const client of [...this.#server.clients.values()]) {
      if (!isDue(client)) continue;
      if (client === this.#server.status.current) client.quit();
      else client.kill();
    }
  }
}
