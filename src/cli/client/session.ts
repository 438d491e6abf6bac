import { hostAndPort } from '../../support/host-and-port';
import { Connection } from './connection/connection';
import { dial } from './connection/dial';
import type { Reply } from './connection/reply';
import type { Address, Options } from './options/options';
import type { Output } from './output';

/** The connection of the moment, and what the client knows of its state. */
export class Session {
  address: Address;
  connection: Connection | undefined;
  /** Whether the server refused a step of the last handshake. Commands are sent all the same. */
  wasRefused = false;
  readonly #options: Options;
  readonly #stderr: Output;
  /** The database that a new connection selects. */
  #wantedDatabase: number;
  #database = 0;
  /** Defined inside a transaction: the database that EXEC would leave selected. */
  #queuedDatabase: number | undefined;

  constructor(options: Options, stderr: Output) {
    this.address = options;
    this.#options = options;
    this.#stderr = stderr;
    this.#wantedDatabase = options.database;
  }

  get isInTransaction(): boolean {
    return this.#queuedDatabase !== undefined;
  }

  get prompt(): string {
    if (!this.connection) return 'not connected> ';
    const { host, port, socket } = this.address;
    const place = socket === undefined ? hostAndPort(host, port) : `redis ${socket}`;
    const database = this.#queuedDatabase ?? this.#database;
    return `${place}${database === 0 ? '' : `[${database}]`}${this.isInTransaction ? '(TX)' : ''}> `;
  }

  /** Gives the connection, which is made first if there is none. */
  async connect(): Promise<Connection> {
    if (this.connection) return this.connection;
    const connection = new Connection(await dial(this.address, this.#options));
    this.connection = connection;
    this.wasRefused = !(await this.#shakeHands());
    return connection;
  }

  disconnect(): void {
    this.connection?.close();
    this.connection = undefined;
    this.#database = 0;
    this.#queuedDatabase = undefined;
  }

  moveTo(address: Address): Promise<Connection> {
    this.disconnect();
    this.address = address;
    return this.connect();
  }

  /** Follows what a user's command did to the connection. */
  async observe(words: readonly string[], reply: Reply): Promise<void> {
    const name = words[0].toLowerCase();
    if (name === 'exec' && reply.type === 'array') this.#selected(this.#queuedDatabase ?? this.#database);
    if (name === 'exec') this.#queuedDatabase = undefined;
    if (reply.type === 'error') return;
    if (name === 'discard' || name === 'reset') this.#queuedDatabase = undefined;
    if (name === 'reset') this.#selected(0);
    if (name === 'multi') this.#queuedDatabase = this.#database;
    if (name === 'select' && this.isInTransaction) this.#queuedDatabase = Number(words[1]) || 0;
    else if (name === 'select') this.#selected(Number(words[1]) || 0);
    // The handshake's SELECT may have been refused for want of this password.
    if (name === 'auth' && !this.isInTransaction) await this.#select();
  }

  #selected(database: number): void {
    this.#database = database;
    this.#wantedDatabase = database;
  }

  async #shakeHands(): Promise<boolean> {
    const { user, password, protocol, prefersResp3 } = this.#options;
    if (password !== undefined) {
      const credentials = user === undefined ? [password] : [user, password];
      if (!(await this.#require('AUTH', ['AUTH', ...credentials]))) return false;
    }
    if (!(await this.#select())) return false;
    if (protocol === 3) return this.#require('HELLO 3', ['HELLO', '3']);
    if (protocol === undefined && prefersResp3) await this.#require('HELLO 3', ['HELLO', '3']);
    return true;
  }

  async #select(): Promise<boolean> {
    const wanted = this.#wantedDatabase;
    if (wanted === this.#database) return true;
    const isSelected = await this.#require(`SELECT ${wanted}`, ['SELECT', String(wanted)]);
    if (isSelected) this.#database = wanted;
    return isSelected;
  }

  async #require(step: string, words: readonly string[]): Promise<boolean> {
    const reply = await (await this.connect()).call(...words);
    if (reply.type === 'error') await this.#stderr.line(`${step} failed: ${reply.text}`);
    return reply.type !== 'error';
  }
}
