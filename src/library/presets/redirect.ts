import { Socket } from 'node:net';
import { workerWide } from './worker-wide';

const REDIS_PORT = 6379;
const LOOPBACK = 'localhost';
const WARNING =
  "Resplet: something dialed port 6379, which is not this worker's server. Have it use REDIS_URL, or give the preset the option redirect: true\n";

interface Place {
  readonly host: string;
  readonly port: number;
}

export interface Routes {
  /** Addresses, as `nameOf` writes them, whose connections go to the first server. */
  readonly redirected: ReadonlySet<string>;
  readonly servers: readonly Place[];
  /** Told of each socket that dials one of the servers, by their own address or another. */
  dialed(socket: Socket): void;
}

/** The usual names for this machine count as one. */
function nameOf(given: string, port: number): string {
  const host = given.toLowerCase().replace(/^\[|\]$/g, '');
  return `${/^(localhost\.?|(::ffff:)?127\.0\.0\.1|0\.0\.0\.0|::1?)$/.test(host) ? LOOPBACK : host}:${port}`;
}

/** Reads the option `redirect`. */
export function redirectedBy(option: unknown = false): Set<string> {
  if (typeof option === 'boolean') return new Set(option ? [nameOf(LOOPBACK, REDIS_PORT)] : []);
  const read = (address: unknown): string => {
    const [, host, port] = (typeof address === 'string' && /^([\w.-]+|\[[\w:.]+\]):(\d{1,5})$/.exec(address)) || [];
    if (host !== undefined && Number(port) >= 1 && Number(port) <= 65_535) return nameOf(host, Number(port));
    throw new TypeError("redirect must be true, false or a list of hosts with ports, such as ['redis:6379']");
  };
  return new Set((Array.isArray(option) ? option : [undefined]).map(read));
}

/** `connect` takes options, or a port and perhaps a host, or from `net.connect` a list of the options and a callback. */
function optionsIn(args: readonly unknown[]): { host?: unknown; port?: unknown; path?: unknown } {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  return typeof first === 'object' && first !== null
    ? first
    : { port: first, host: typeof second === 'string' ? second : undefined };
}

/** Replaces `connect` once for the worker. Every client that is written in JavaScript comes through it. */
function intercept(): { routes?: Routes } {
  const current: { routes?: Routes } = {};
  const { connect } = Socket.prototype;
  const { stderr } = process;
  let hasWarned = false;
  Socket.prototype.connect = function (this: Socket, ...args: unknown[]): Socket {
    const { routes } = current;
    const options = optionsIn(args);
    const name = options.path ? '' : nameOf(String(options.host || LOOPBACK), Number(options.port));
    if (routes?.redirected.has(name)) {
      const [{ host, port }] = routes.servers;
      const callback = args.flat().find((argument) => typeof argument === 'function');
      routes.dialed(this);
      return Reflect.apply(connect, this, [{ ...options, host, port, family: 0, localAddress: undefined }, callback]);
    }
    if (routes?.servers.some(({ host, port }) => nameOf(host, port) === name)) {
      routes.dialed(this);
    } else if (!hasWarned && name.endsWith(`:${REDIS_PORT}`)) {
      hasWarned = true;
      stderr.write(WARNING);
    }
    return Reflect.apply(connect, this, args);
  };
  return current;
}

/** From now on this worker's connections follow these routes. */
export function route(routes: Routes): void {
  workerWide('routes', intercept).routes = routes;
}
