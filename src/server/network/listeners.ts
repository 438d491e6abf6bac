import { chmodSync, lstatSync, readFileSync, unlinkSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type ListenOptions, type Server, type Socket } from 'node:net';
import type { Settings } from '../../settings/table';
import { hostAndPort } from '../../support/host-and-port';
import { codeOf } from '../../support/reply-error';
import { load } from '../../support/runtime/lazy';
import type { Logger } from '../../support/runtime/logger';
import { explainFailure } from '../../support/runtime/permissions';

type Accept = (socket: Socket, unixPath: string) => void;

/** One entry of `bind`: as it is shown, and as a number. */
interface Address {
  readonly name: string;
  readonly host: string;
  readonly isOptional: boolean;
}

const WILDCARDS: Readonly<Record<string, string>> = { '*': '0.0.0.0', '::*': '::' };
const NO_SUCH_ADDRESS = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOPROTOOPT'];
const PORT_NOTES = { port: '', tlsPort: ' (TLS)', restPort: ' (REST)' };
const TLS_HANDSHAKE_MILLISECONDS = 10_000;

function listen(server: Server, options: ListenOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    server.once('error', reject).listen({ ...options, exclusive: true }, () => {
      server.off('error', reject);
      resolve();
    });
  });
}

function explain(error: unknown, place: string, path?: string): Error {
  const code = codeOf(error);
  const reason =
    code === 'EADDRINUSE' ? 'Address already in use. Is another server running there?' : explainFailure(error, path);
  return Object.assign(new Error(`Cannot listen on ${place}: ${reason}`), { code });
}

/** As in Redis, a name stands for its IPv4 address, if it has one. */
async function lookUp(name: string): Promise<string> {
  const found = await load('node:dns/promises').lookup(name, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0]).address;
}

/** A file that `create` makes is its owner's alone. A worker thread cannot arrange that, and keeps the usual mask. */
function privately<Result>(create: () => Result): Result {
  if (!load('node:worker_threads').isMainThread) return create();
  const mask = process.umask(0o077);
  try {
    return create();
  } finally {
    process.umask(mask);
  }
}

async function resolveAddress(given: string): Promise<Address> {
  const bare = given.replace(/^-/, '');
  const name = WILDCARDS[bare] ?? bare;
  try {
    const host = /^[\d.]+$|:/.test(name) ? name : await lookUp(name);
    return { name, host, isOptional: bare !== given };
  } catch (error) {
    throw explain(error, name);
  }
}

/** Removes a socket file that a killed server left behind, and nothing else. */
async function removeStaleSocket(path: string): Promise<void> {
  try {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
    const isStale = await new Promise<boolean>((resolve) => {
      const probe = connect(path, () => resolve(!probe.destroy()));
      probe.on('error', (error) => resolve(codeOf(error) === 'ECONNREFUSED'));
    });
    if (isStale) unlinkSync(path);
  } catch (error) {
    throw explain(error, path, path);
  }
}

/** A server's listening sockets: TCP, TLS and HTTP on each address, and a Unix socket. */
export class Listeners {
  /** Where it listens, for people to read. */
  readonly places: string[] = [];
  /** The first address that could be bound. */
  host = '';
  /** To be set before `open`. It holds for the sockets that are accepted too. */
  keepsProcessAlive = true;
  /** To be set before `open`, if there is to be a REST API. */
  createRestServer: (() => Server) | undefined = undefined;
  readonly #settings: Settings;
  readonly #accept: Accept;
  readonly #log: Logger;
  /** Sockets that are not, or not yet, a client's connection. */
  readonly #others = new Set<Socket>();
  #servers: Server[] = [];

  constructor(settings: Settings, accept: Accept, log: Logger) {
    this.#settings = settings;
    this.#accept = accept;
    this.#log = log;
  }

  /**
   * With `anyPort`, port 0 asks for a free one, which then becomes the setting. Everything slow comes before the first
   * socket listens, so that a client who finds one open finds them all, and none is served before this returns.
   */
  async open(anyPort: boolean): Promise<void> {
    if (this.#servers.length > 0) return;
    const settings = this.#settings;
    const { tlsPort, unixsocket } = settings;
    const options = { pauseOnConnect: true, allowHalfOpen: true, noDelay: true };
    const plain = (path = ''): Server => createServer(options, (socket) => this.#accept(socket, path));
    const addresses = await Promise.all(settings.bind.map(resolveAddress));
    const secure = tlsPort > 0 ? addresses.map(() => this.#secureServer()) : [];
    const { createRestServer } = this;
    const rest = createRestServer ? addresses.map(() => this.#trackSockets(createRestServer())) : [];
    if (unixsocket !== '') await removeStaleSocket(unixsocket);
    // The plain port goes last, since it is the one that tools wait for.
    const outcomes = await Promise.allSettled([
      unixsocket === '' ? [] : this.#bindPath(plain(unixsocket)),
      this.#bindAll(rest, addresses, 'restPort'),
      this.#bindAll(secure, addresses, 'tlsPort'),
      this.#bindAll(settings.port > 0 || anyPort ? addresses.map(() => plain()) : [], addresses, 'port'),
    ]);
    try {
      for (const outcome of outcomes.reverse()) {
        if (outcome.status === 'rejected') throw outcome.reason;
        this.places.push(...outcome.value);
      }
      if (this.#servers.length === 0) throw new Error('Nothing to listen on: give a port, a tls-port or a unixsocket');
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const closings = this.#servers.map((server) => new Promise((closed) => server.close(closed)));
    this.#servers = [];
    this.places.length = 0;
    for (const socket of this.#others) socket.destroy();
    await Promise.all(closings);
  }

  /** Returns the places that it listens on. */
  async #bindAll(servers: Server[], addresses: Address[], setting: keyof typeof PORT_NOTES): Promise<string[]> {
    const settings = this.#settings;
    const places: string[] = [];
    for (const [index, server] of servers.entries()) {
      const { name, host, isOptional } = addresses[index];
      const place = (): string => hostAndPort(name, settings[setting]);
      try {
        await listen(server, {
          host,
          port: settings[setting],
          backlog: settings.tcpBacklog,
          ipv6Only: host.includes(':'),
        });
      } catch (error) {
        if (isOptional && NO_SUCH_ADDRESS.includes(codeOf(error) ?? '')) continue;
        if (!isOptional || places.length === 0 || codeOf(error) !== 'EADDRINUSE') throw explain(error, place());
        this.#log('warning', `Not listening on ${place()}, which another program uses`);
        continue;
      }
      settings[setting] = (server.address() as AddressInfo).port;
      this.host ||= name;
      places.push(this.#keep(server, place() + PORT_NOTES[setting]));
    }
    return places;
  }

  async #bindPath(server: Server): Promise<string[]> {
    const { unixsocket: path, unixsocketperm, tcpBacklog } = this.#settings;
    try {
      const start = (): Promise<void> => listen(server, { path, backlog: tcpBacklog });
      // Node binds and listens in one step, so nobody else may connect until the socket has its permissions.
      await (unixsocketperm > 0 ? privately(start) : start());
      this.#keep(server, path);
      if (unixsocketperm > 0) chmodSync(path, unixsocketperm);
      return [path];
    } catch (error) {
      throw explain(error, path, path);
    }
  }

  #keep(server: Server, place: string): string {
    // Running out of file descriptors shows up here, and passes.
    server.on('error', (error) => this.#log('warning', `Cannot accept a connection on ${place}: ${error.message}`));
    this.#servers.push(this.keepsProcessAlive ? server : server.unref());
    return place;
  }

  #trackSockets(server: Server): Server {
    return server.on('connection', (socket: Socket) => {
      this.#others.add(this.keepsProcessAlive ? socket : socket.unref());
      socket.once('close', () => this.#others.delete(socket));
    });
  }

  #secureServer(): Server {
    const { tlsCertFile, tlsKeyFile, tlsCaCertFile, tlsAuthClients } = this.#settings;
    if (tlsCertFile === '' || tlsKeyFile === '') throw new Error('tls-port needs tls-cert-file and tls-key-file');
    if (tlsAuthClients !== 'no' && tlsCaCertFile === '') {
      throw new Error('tls-port needs tls-ca-cert-file, or else tls-auth-clients no');
    }
    let server: import('node:tls').Server;
    try {
      server = load('node:tls').createServer({
        cert: readFileSync(tlsCertFile),
        key: readFileSync(tlsKeyFile),
        ca: tlsCaCertFile === '' ? undefined : readFileSync(tlsCaCertFile),
        requestCert: tlsAuthClients !== 'no',
        rejectUnauthorized: tlsAuthClients === 'yes',
        handshakeTimeout: TLS_HANDSHAKE_MILLISECONDS,
        noDelay: true,
      });
    } catch (error) {
      throw new Error(`Cannot load the TLS certificates: ${explainFailure(error)}`);
    }
    this.#trackSockets(server);
    server.on('tlsClientError', (error, socket) => {
      this.#log('verbose', `TLS handshake failed: ${error.message}`);
      socket.destroy();
    });
    return server.on('secureConnection', (socket) => {
      // An optional certificate may be absent, but not false.
      if (!socket.authorized && socket.getPeerX509Certificate() !== undefined) socket.destroy();
      else this.#accept(Object.assign(socket, { allowHalfOpen: true }), '');
    });
  }
}
