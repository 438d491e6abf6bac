import { Input, type Readable } from '../../persistence/input';
import { isIntact } from '../../persistence/replacement';
import { Spool } from '../../persistence/spool';
import type { Peer } from '../../settings/kinds';
import { messageOf } from '../../support/reply-error';
import { monotonic, soon } from '../../support/runtime/real-time';
import { detachedLink } from '../execution/services';
import { endpointsOf } from '../network/clients';
import { type Applier, Incompatibility } from './applier';
import type { Backlog } from './backlog';
import { type PrimaryLink, type ReplicationParts, secondsSince } from './roles';
import { Wire } from './wire';

const SLICE_MILLISECONDS = 2;
const FIRST_RETRY_MILLISECONDS = 50;
const LAST_RETRY_MILLISECONDS = 1000;
const ACKNOWLEDGE_MILLISECONDS = 1000;
/** The Valkey whose files we read. Valkey refuses a replica that has not said that it can read what the data needs. */
const VALKEY_VERSION = '9.0.0';

export interface LinkOwner {
  readonly backlog: Backlog;
  readonly applier: Applier;
  /** The primary goes on under another ID. */
  branch(id: string): void;
  /** The link has come up or gone down. */
  changed(): void;
}

/** A replica's link to its primary. It connects again and again, until it is closed or meets what it cannot follow. */
export class RemoteLink implements PrimaryLink {
  readonly host: string;
  readonly port: number;
  state: PrimaryLink['state'] = 'connect';
  problem: string | undefined = undefined;
  readonly #server: ReplicationParts;
  readonly #owner: LinkOwner;
  /** Set while the primary is yet to answer a request to take over. */
  #handedOver: ((succeeded: boolean) => void) | undefined;
  #wire: Wire | undefined = undefined;
  #lostAt: number | undefined = undefined;
  #retryAt = 0;
  #retryDelay = FIRST_RETRY_MILLISECONDS;
  #spokeAt = 0;
  #synced = -1;
  #lastFailure = '';

  constructor(server: ReplicationParts, owner: LinkOwner, primary: Peer, handedOver?: (succeeded: boolean) => void) {
    this.host = primary.host;
    this.port = primary.port;
    this.#server = server;
    this.#owner = owner;
    this.#handedOver = handedOver;
    soon(() => this.tick());
  }

  get silentFor(): number {
    return this.state === 'connected' && this.#wire ? secondsSince(this.#wire.heardAt, monotonic()) : -1;
  }

  get downFor(): number {
    return this.state === 'connected' || this.#lostAt === undefined ? -1 : secondsSince(this.#lostAt, monotonic());
  }

  tick(): void {
    const [wire, now] = [this.#wire, monotonic()];
    if (this.state === 'connect' && now >= this.#retryAt) void this.#attempt();
    if (wire === undefined) return;
    if (secondsSince(wire.heardAt, now) >= this.#server.settings.replTimeout)
      wire.socket.destroy(new Error('the primary has been silent for repl-timeout'));
    else if (this.state === 'connected' && now - this.#spokeAt >= ACKNOWLEDGE_MILLISECONDS)
      this.#acknowledge(wire, false);
  }

  close(): void {
    this.state = 'none';
    this.#wire?.socket.destroy();
  }

  async #attempt(): Promise<void> {
    const { settings, listeners } = this.#server;
    try {
      this.#advance('connecting');
      const wire = new Wire(this, settings, (bytes) => {
        this.#server.statistics.replicationBytesIn += bytes;
      });
      this.#wire = wire;
      if (!listeners.keepsProcessAlive) wire.socket.unref();
      wire.socket.once('connect', () => {
        if (this.state === 'connecting') this.state = 'handshake';
      });
      await this.#introduce(wire);
      await this.#synchronise(wire);
      await this.#follow(wire);
    } catch (error) {
      this.#wire?.socket.destroy();
      this.#wire = undefined;
      if (this.state !== 'none') this.#failed(error);
    }
  }

  /** Changes the state after an `await`. Throws if the link was closed meanwhile, so that the sync stops. */
  #advance(state: PrimaryLink['state']): void {
    if (this.state === 'none') throw new Error('the link is closed');
    this.state = state;
  }

  async #introduce(wire: Wire): Promise<void> {
    const { masterauth, masteruser, port, tlsPort, tlsReplication, replicaAnnounceIp, replicaAnnouncePort } =
      this.#server.settings;
    const pong = await wire.ask('PING');
    if (!/^(\+|-NOAUTH|-NOPERM)/.test(pong)) throw refused('PING', pong);
    this.#advance('handshake');
    const login =
      masterauth === '' ? '+' : await wire.ask('AUTH', ...(masteruser === '' ? [] : [masteruser]), masterauth);
    if (login[0] !== '+') throw refused('AUTH', login);
    // A primary that does not know one of these can do without it.
    await wire.ask('REPLCONF', 'listening-port', replicaAnnouncePort || (tlsReplication && tlsPort) || port);
    if (replicaAnnounceIp !== '') await wire.ask('REPLCONF', 'ip-address', replicaAnnounceIp);
    await wire.ask('REPLCONF', 'capa', 'eof', 'capa', 'psync2');
    await wire.ask('REPLCONF', 'version', VALKEY_VERSION);
  }

  async #synchronise(wire: Wire): Promise<void> {
    const { backlog, applier } = this.#owner;
    const place = backlog.isKept ? [backlog.id, backlog.offset + 1] : ['?', -1];
    const answer = await wire.ask('PSYNC', ...place, ...(this.#handedOver ? ['FAILOVER'] : []));
    const [, how, id = backlog.id, offset] =
      /^\+(CONTINUE|FULLRESYNC)(?: (\w{40}))?(?: (\d{1,15}))?$/.exec(answer) ?? [];
    if (how === 'CONTINUE' ? !backlog.isKept : offset === undefined) throw refused('PSYNC', answer);
    this.#advance('sync');
    this.#endHandover(true);
    applier.restart();
    if (how === 'FULLRESYNC') await this.#takeCopy(wire, id, Number(offset));
    else if (id !== backlog.id) this.#owner.branch(id);
    this.#server.log(
      'notice',
      `Replicating ${this.host}:${this.port}${how === 'CONTINUE' ? ' again' : ', after a full copy'}`,
    );
  }

  async #takeCopy(wire: Wire, id: string, offset: number): Promise<void> {
    const { settings, store } = this.#server;
    const spool = new Spool(settings.dir);
    try {
      await this.#load(wire, await wire.snapshot(spool), id, offset);
    } finally {
      spool.free();
      // The snapshot's buffers are garbage now. Counting them prompts a collection.
      store.meter.abandoned += spool.length;
    }
  }

  /** Clients are served from the old data meanwhile. */
  async #load(wire: Wire, snapshot: Readable, id: string, offset: number): Promise<void> {
    const replacement = this.#server.persistence.replacement();
    try {
      for (const steps = replacement.load(new Input(snapshot)); ; ) {
        this.#advance('sync');
        const until = monotonic() + SLICE_MILLISECONDS;
        let isDone = false;
        while (!isDone && monotonic() < until) isDone = steps.next().done === true;
        this.#showLife(wire);
        if (isDone) break;
        await new Promise<void>(soon);
      }
      this.#owner.applier.install(replacement, id, offset);
      this.#synced = -1;
    } catch (error) {
      const Kind = this.state !== 'none' && isIntact(snapshot) ? Incompatibility : Error;
      throw new Kind(`the primary's snapshot cannot be loaded: ${messageOf(error)}`);
    } finally {
      replacement.discard();
    }
  }

  /** During a long load, sends the primary newlines and counts it as heard from, so that neither side times out. */
  #showLife(wire: Wire): void {
    wire.heardAt = monotonic();
    if (wire.heardAt - this.#spokeAt < ACKNOWLEDGE_MILLISECONDS) return;
    this.#spokeAt = wire.heardAt;
    wire.socket.write('\n');
  }

  async #follow(wire: Wire): Promise<void> {
    const { connections, store } = this.#server;
    const kill = (): void => void wire.socket.destroy();
    this.#advance('connected');
    const session = connections.adopt({ ...detachedLink(''), ...endpointsOf(wire.socket, ''), kill, quit: kill });
    session.isPrimary = true;
    [this.#retryDelay, this.#lastFailure] = [FIRST_RETRY_MILLISECONDS, ''];
    try {
      this.#owner.changed();
      for (let isAsked = true; ; session.lastActive = store.now) {
        if (isAsked) this.#acknowledge(wire, true);
        const chunk = await wire.chunk();
        this.#advance('connected');
        isAsked = this.#owner.applier.feed(chunk);
      }
    } finally {
      connections.forget(session);
    }
  }

  #acknowledge(wire: Wire, isAsked: boolean): void {
    const { persistence, settings } = this.#server;
    const { offset } = this.#owner.backlog;
    // A GETACK forces no fsync, as one for each WAIT would cost too much. The ACK once a second does, like `everysec`.
    if (persistence.isAofSynced(!isAsked && settings.appendfsync !== 'no')) this.#synced = offset;
    this.#spokeAt = isAsked && this.#synced < offset && settings.appendonly ? this.#spokeAt : monotonic();
    wire.send('REPLCONF', 'ACK', offset, ...(settings.appendonly && this.#synced >= 0 ? ['FACK', this.#synced] : []));
  }

  #failed(error: unknown): void {
    const reason = messageOf(error);
    const givesUp = error instanceof Incompatibility;
    if (this.state === 'connected') this.#lostAt = monotonic();
    this.state = givesUp ? 'none' : 'connect';
    this.#retryAt = monotonic() + this.#retryDelay;
    this.#retryDelay = Math.min(2 * this.#retryDelay, LAST_RETRY_MILLISECONDS);
    if (givesUp) this.problem = reason;
    if (reason !== this.#lastFailure) {
      const outcome = givesUp ? 'has stopped, until REPLICAOF is given again' : 'is down, and will be tried again';
      this.#server.log('warning', `The link to ${this.host}:${this.port} ${outcome}: ${reason}`);
    }
    this.#lastFailure = reason;
    this.#owner.changed();
    this.#endHandover(false);
  }

  #endHandover(succeeded: boolean): void {
    const handedOver = this.#handedOver;
    this.#handedOver = undefined;
    handedOver?.(succeeded);
  }
}

function refused(name: string, answer: string): Error {
  return new Error(`the primary answered ${name} with ${answer.slice(0, 200)}`);
}
