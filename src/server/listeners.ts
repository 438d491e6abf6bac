import { chmodSync, lstatSync, readFileSync, unlinkSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type ListenOptions, type Server, type Socket } from 'node:net';
import type { Settings } from '../settings/table';
import { load } from '../support/lazy';
import type { Logger } from '../support/logger';
import { codeOf, messageOf } from '../support/reply-error';

type Accept = (socket: Socket, unixPath: string) => void;

const WILDCARDS: Readonly<Record<string, string>> = { '*': '0.0.0.0', '::*': '::' };
const NO_SUCH_ADDRESS = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOPROTOOPT'];
const TLS_HANDSHAKE_MILLISECONDS = 10_000;

function listen(server: Server, options: ListenOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    server.once('error', reject).listen({ ...options, exclusive: true }, () => {
      server.off('error', reject);
      resolve();
    });
  });
}

function explain(error: unknown, place: string): Error {
  const code = codeOf(error);
  const reason = code === 'EADDRINUSE' ? 'it is already in use. Is another server running there?' : messageOf(error);
  return Object.assign(new Error(`Cannot listen on ${place}: ${reason}`), { code });
}

/** Removes a socket file that a killed server left behind, and nothing else. */
async function removeStaleSocket(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const isStale = await new Promise<boolean>((resolve) => {
    const probe = connect(path, () => resolve(!probe.destroy()));
    probe.on('error', (error) => resolve(codeOf(error) === 'ECONNREFUSED'));
  });
  if (isStale) unlinkSync(path);
}

/** A server's listening sockets: TCP and TLS on each address, and a Unix socket. */
export class Listeners {
  /** Where it listens, for people to read. */
  readonly places: string[] = [];
  /** The first address that could be bound. */
  host = '';
  readonly #settings: Settings;
  readonly #accept: Accept;
  readonly #log: Logger;
  readonly #handshaking = new Set<Socket>();
  #servers: Server[] = [];

  constructor(settings: Settings, accept: Accept, log: Logger) {
    this.#settings = settings;
    this.#accept = accept;
    this.#log = log;
  }

  /** With `anyPort`, port 0 asks for a free one, which then becomes the setting. */
  async open(anyPort: boolean): Promise<void> {
    if (this.#servers.length > 0) return;
    const settings = this.#settings;
    const plainOptions = { pauseOnConnect: true, allowHalfOpen: true, noDelay: true };
    try {
      if (settings.port > 0 || anyPort) {
        const plain = (): Server => createServer(plainOptions, (socket) => this.#accept(socket, ''));
        settings.port = await this.#bindAll(plain, settings.port, '');
      }
      if (settings.tlsPort > 0) await this.#bindAll(() => this.#secureServer(), settings.tlsPort, ' (TLS)');
      if (settings.unixsocket !== '') {
        await this.#bindPath(createServer(plainOptions, (socket) => this.#accept(socket, settings.unixsocket)));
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
    for (const socket of this.#handshaking) socket.destroy();
    await Promise.all(closings);
  }

  async #bindAll(create: () => Server, wantedPort: number, note: string): Promise<number> {
    let port = wantedPort;
    for (const address of this.#settings.bind) {
      const name = address.replace(/^-/, '');
      const host = WILDCARDS[name] ?? name;
      const place = (): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;
      const server = create();
      try {
        await listen(server, { host, port, backlog: this.#settings.tcpBacklog, ipv6Only: host.includes(':') });
      } catch (error) {
        if (name !== address && NO_SUCH_ADDRESS.includes(codeOf(error) ?? '')) continue;
        throw explain(error, place());
      }
      port = (server.address() as AddressInfo).port;
      this.host ||= host;
      this.#keep(server, place() + note);
    }
    return port;
  }

  async #bindPath(server: Server): Promise<void> {
    const { unixsocket: path, unixsocketperm, tcpBacklog } = this.#settings;
    try {
      await removeStaleSocket(path);
      await listen(server, { path, backlog: tcpBacklog });
      this.#keep(server, path);
      if (unixsocketperm > 0) chmodSync(path, unixsocketperm);
    } catch (error) {
      throw explain(error, path);
    }
  }

  #keep(server: Server, place: string): void {
    // Running out of file descriptors shows up here, and passes.
    server.on('error', (error) => this.#log('warning', `Cannot accept a connection on ${place}: ${error.message}`));
    this.#servers.push(server);
    this.places.push(place);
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
      throw new Error(`Cannot load the TLS certificates: ${messageOf(error)}`);
    }
    server.on('connection', (socket: Socket) => {
      this.#handshaking.add(socket);
      socket.once('close', () => this.#handshaking.delete(socket));
    });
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
