import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { FrameParser } from '../../protocol/frame-parser';
import { SpareBuffers } from '../../protocol/spare-buffers';
import { withCells } from '../../support/bytes/slice';
import { hostAndPort } from '../../support/host-and-port';
import { messageOf } from '../../support/reply-error';
import { descriptorLimit } from '../../support/runtime/descriptors';
import type { Link } from '../execution/services';
import type { Session } from '../execution/session';
import { Connection, type ConnectionHub, type Endpoints, type NetworkParts } from './connection';
import { Rounds } from './rounds';

const READ_BUFFER_BYTES = 256 * 1024;
/** What the objects of an idle connection take. */
const CONNECTION_BYTES = 2500;
/** Descriptors that clients must leave for Node itself, the listeners, the data files and refused connections. */
const RESERVED_DESCRIPTORS = 48;
/** A refused connection stays open a moment, so that its error is read, unless this many do already. */
const MOST_LINGERING = 8;
const DENIED =
  'DENIED Redis is running in protected mode because protected mode is enabled and no password is set for the ' +
  'default user. In this mode connections are only accepted from the loopback interface. To allow others, ' +
  'start the server with --requirepass, or with --protected-mode no.';

export function isLoopback(address: string): boolean {
  return /^(::ffff:)?127\./.test(address) || address === '::1';
}

export function endpointsOf(socket: Socket, unixPath: string): Endpoints {
  if (unixPath !== '') return { address: `${unixPath}:0`, localAddress: `${unixPath}:0`, isLocal: true };
  const join = (host = '?', port = 0): string => hostAndPort(host, port);
  return {
    address: join(socket.remoteAddress, socket.remotePort),
    localAddress: join(socket.localAddress, socket.localPort),
    isLocal: isLoopback(socket.remoteAddress ?? ''),
  };
}

/** The open connections of one server. */
export class Clients implements ConnectionHub {
  readonly parser = new FrameParser();
  readonly spares = new SpareBuffers();
  readonly rounds = new Rounds();
  /** False makes connections use only Node's public stream interface. */
  usesFastSockets = true;
  readonly #connections = new Set<Connection>();
  /** Sockets that have left `#connections` may linger a moment. */
  readonly #sockets = new Set<Duplex>();
  #readBuffer: Buffer | undefined = undefined;
  #nextId = 3;
  #mostClients = Infinity;
  #isStopping = false;

  constructor(
    readonly server: NetworkParts,
    readonly sessions: Map<number, Session>,
  ) {}

  get readBuffer(): Buffer | undefined {
    if (this.usesFastSockets) this.#readBuffer ??= withCells(Buffer.allocUnsafeSlow(READ_BUFFER_BYTES));
    return this.#readBuffer;
  }

  get isFull(): boolean {
    return this.#connections.size >= this.server.settings.maxclients;
  }

  /** Lowers `maxclients`, if so many would leave no descriptor to save with. */
  fitDescriptors(): void {
    const { log, settings } = this.server;
    const limit = descriptorLimit();
    this.#mostClients = Math.max(1, limit - RESERVED_DESCRIPTORS);
    if (settings.maxclients <= this.#mostClients) return;
    settings.maxclients = this.#mostClients;
    log('notice', `maxclients is lowered to ${this.#mostClients}, since ulimit -n allows only ${limit} open files`);
  }

  checkMaxclients(): void {
    if (this.server.settings.maxclients <= this.#mostClients) return;
    throw new Error(
      `The operating system is not able to handle the specified number of clients, try with ${this.#mostClients}`,
    );
  }

  /** `unixPath` is empty for a network socket. */
  accept(socket: Socket, unixPath: string, keepsProcessAlive: boolean): void {
    try {
      // It is the handle that counts, and that stays the same if the transport moves it to another socket.
      if (!keepsProcessAlive) socket.unref();
      this.#admit(socket, unixPath);
    } catch (error) {
      this.server.log('warning', `Cannot accept a connection: ${messageOf(error)}`);
      socket.destroy();
    }
  }

  #admit(socket: Socket, unixPath: string): void {
    const { settings, statistics } = this.server;
    if (this.#isStopping) {
      socket.destroy();
      return;
    }
    const endpoints = endpointsOf(socket, unixPath);
    const { isFull } = this;
    if (
      isFull ||
      (settings.protectedMode && !endpoints.isLocal && this.server.acl.defaultUser.flags.includes('nopass'))
    ) {
      statistics.rejectedConnections++;
      this.#track(socket.on('error', () => socket.destroy()));
      socket.resume().end(`-${isFull ? 'ERR max number of clients reached' : DENIED}\r\n`);
      if (this.#sockets.size - this.#connections.size > MOST_LINGERING) socket.destroy();
      else socket.setTimeout(500, () => socket.destroy());
      return;
    }
    if (settings.tcpKeepalive > 0) socket.setKeepAlive(true, settings.tcpKeepalive * 1000);
    this.attach(socket, endpoints);
  }

  /** Serves a client that has been let in. */
  attach(socket: Duplex, endpoints: Endpoints): Session {
    const { statistics, store } = this.server;
    const connection = new Connection(this, this.#nextId++, socket, endpoints);
    statistics.connections++;
    this.server.log('verbose', `Accepted ${endpoints.address}`);
    store.meter.bytes += CONNECTION_BYTES;
    this.#connections.add(connection);
    this.sessions.set(connection.session.id, connection.session);
    this.#track(connection.socket);
    if (this.#isStopping) connection.quit();
    connection.wake();
    this.rounds.hasQueue = true;
    return connection.session;
  }

  /** Lists among the clients one that this server has connected to. Its link is to call `forget` when it closes. */
  adopt(link: Link): Session {
    const session = this.server.newSession(this.#nextId++, link);
    this.sessions.set(session.id, session);
    return session;
  }

  forget({ id }: Session): void {
    this.sessions.delete(id);
  }

  closed(connection: Connection): void {
    this.server.store.meter.bytes -= CONNECTION_BYTES;
    this.#connections.delete(connection);
    this.server.log('verbose', `Closed the connection id=${connection.session.id} addr=${connection.address}`);
    this.sessions.delete(connection.session.id);
  }

  wakeAll(): void {
    for (const connection of this.#connections) connection.wake();
  }

  review(now: number): void {
    this.server.store.meter.abandoned += this.spares.trim();
    for (const connection of this.#connections) connection.review(now);
  }

  /** From now on no command runs, for a server that has saved its data and is stopping. */
  refuseAll(): void {
    this.#isStopping = true;
    for (const connection of this.#connections) connection.quit();
  }

  /** Resolves when every socket is closed. */
  async dropAll(): Promise<void> {
    const closings = [...this.#sockets].map((socket) => new Promise((closed) => socket.once('close', closed)));
    for (const connection of this.#connections) connection.flushAndKill();
    for (const socket of this.#sockets) socket.destroy();
    await Promise.all(closings);
  }

  #track(socket: Duplex): void {
    this.#sockets.add(socket);
    socket.once('close', () => this.#sockets.delete(socket));
  }
}
