import { setTimeout } from 'node:timers/promises';
import { type CommandKind, kindOf } from './command-kinds';
import { type Connection, encodeCommand } from './connection/connection';
import type { Reply } from './connection/reply';
import { ConnectionFailure, Failure } from './failure';
import { type Format, formatPush, formatReply, raw } from './formats';
import type { Output } from './output';
import type { Session } from './session';

const REDIRECTION = /^(?<kind>MOVED|ASK) (?<slot>\d+) \[?(?<host>\S*?)\]?:(?<port>\d+)$/;
/** Nodes that disagree would pass a command round for ever. */
const MAX_REDIRECTIONS = 16;
const NOT_A_REPLICA: Reply = { type: 'error', text: 'ERR This client cannot act as a replica' };

export interface RunnerSettings {
  readonly format: Format;
  readonly intervalSeconds: number;
  readonly showsPushes: boolean;
  readonly failsOnError?: boolean;
  readonly followsRedirections?: boolean;
  readonly announcesRedirections?: boolean;
}

/** Sends the user's commands and prints their replies. */
export class Runner {
  readonly #session: Session;
  readonly #stdout: Output;
  readonly #settings: RunnerSettings;
  #hasRun = false;
  #stream: 'none' | 'running' | 'interrupted' = 'none';

  constructor(session: Session, stdout: Output, settings: RunnerSettings) {
    this.#session = session;
    this.#stdout = stdout;
    this.#settings = settings;
  }

  /** A negative number of times is for ever. */
  async run(words: readonly string[], times: number, lastArgument?: Buffer): Promise<void> {
    const kind = kindOf(words);
    if (kind === 'replication') return this.#print(NOT_A_REPLICA, kind);
    const request = encodeCommand(words, lastArgument);
    const { intervalSeconds } = this.#settings;
    for (let done = 0; done !== times; done++) {
      if (this.#hasRun && intervalSeconds > 0) await setTimeout(1000 * intervalSeconds);
      this.#hasRun = true;
      // Inside a transaction, every command is answered with QUEUED.
      await this.#runOnce(words, request, this.#session.isInTransaction ? 'ordinary' : kind);
    }
  }

  /** Ends SUBSCRIBE or MONITOR, and says whether either was running. */
  interrupt(): boolean {
    if (this.#stream !== 'running') return false;
    this.#stream = 'interrupted';
    this.#session.disconnect();
    return true;
  }

  async #runOnce(words: readonly string[], request: Buffer, kind: CommandKind): Promise<void> {
    await this.#session.connect();
    if (kind === 'subscribe' && this.#settings.format !== 'raw') {
      await this.#stdout.line('Reading messages... (press Ctrl-C to quit)');
    }
    let reply: Reply;
    try {
      reply = await this.#ask(request, kind);
    } catch (error) {
      if (kind === 'shutdown' && error instanceof ConnectionFailure) return this.#session.disconnect();
      throw error;
    }
    const connection = await this.#session.connect();
    const isError = reply.type === 'error';
    if (!isError && (kind === 'subscribe' || kind === 'monitor')) return this.#follow(connection, reply, kind);
    await this.#print(reply, kind);
    await this.#session.observe(words, reply);
    if (kind !== 'unsubscribe' || isError) return;
    // Each channel is confirmed by a reply of its own.
    for (let channel = 2; channel < words.length; channel++) await this.#print(await connection.read(), kind);
  }

  async #ask(request: Buffer, kind: CommandKind): Promise<Reply> {
    const { followsRedirections, announcesRedirections } = this.#settings;
    for (let redirections = 0; ; redirections++) {
      const connection = await this.#session.connect();
      void connection.write(request);
      const reply = await this.#readReply(connection, kind);
      const target = followsRedirections && reply.type === 'error' && REDIRECTION.exec(reply.text)?.groups;
      if (!target || redirections === MAX_REDIRECTIONS) return reply;
      // A node that does not know its own name leaves the host out.
      const host = target.host || this.#session.address.host;
      if (announcesRedirections) {
        await this.#stdout.line(`-> Redirected to slot [${target.slot}] located at ${host}:${target.port}`);
      }
      const next = await this.#session.moveTo({ host, port: Number(target.port) });
      if (target.kind === 'ASK') await next.call('ASKING');
    }
  }

  async #readReply(connection: Connection, kind: CommandKind): Promise<Reply> {
    for (;;) {
      const reply = await connection.read();
      if (reply.type !== 'push' || kind === 'subscribe' || kind === 'unsubscribe') return reply;
      if (this.#settings.showsPushes) await this.#stdout.print(formatPush(reply, this.#settings.format));
    }
  }

  /** Prints whatever comes, until an interruption. Losing the connection ends the whole run. */
  async #follow(connection: Connection, first: Reply, kind: CommandKind): Promise<void> {
    this.#stream = 'running';
    try {
      for (let reply = first; this.#stream === 'running'; reply = await connection.read()) {
        await this.#print(reply, kind);
      }
    } catch (error) {
      if (!(error instanceof ConnectionFailure)) throw error;
      if (this.#stream === 'running') throw new Failure(error.message);
    } finally {
      this.#stream = 'none';
    }
    await this.#session.connect();
  }

  #print(reply: Reply, kind: CommandKind): Promise<void> {
    if (reply.type === 'error' && this.#settings.failsOnError) throw new Failure(reply.text);
    return this.#stdout.print(kind === 'report' ? raw(reply) : formatReply(reply, this.#settings.format));
  }
}
