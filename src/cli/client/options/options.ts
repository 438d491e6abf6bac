import { Failure } from '../failure';
import type { Format } from '../formats';
import { parseUrl } from './url';

export interface Address {
  host: string;
  port: number;
  /** Takes the place of the host and port. */
  socket?: string;
}

/** All text is a character per byte. */
export interface Options extends Address {
  /** Whether a flag has said where the server is. */
  namesServer?: boolean;
  user?: string;
  password?: string;
  warnsOfPassword: boolean;
  database: number;
  protocol?: 2 | 3;
  /** `--json` asks for RESP3, even if a later flag chooses another format. */
  prefersResp3?: boolean;
  format?: Format;
  failsOnError?: boolean;
  readsLastArgument?: boolean;
  followsRedirections?: boolean;
  /** Negative for ever. */
  repeat: number;
  intervalSeconds: number;

  tls?: boolean;
  insecure?: boolean;
  sni?: string;
  caFile?: string;
  caFolder?: string;
  certificateFile?: string;
  keyFile?: string;
  ciphers?: string;
  cipherSuites?: string;

  mode?: 'help' | 'version' | 'scan' | 'pipe';
  pattern?: string;
  count?: number;
  pipeTimeoutSeconds: number;
  scriptFile?: string;
  command: readonly string[];
}

type Changes = Partial<Options>;

/** The longest that a timer can wait. */
const MAX_SECONDS = Math.floor(2 ** 31 / 1000);

function integer(text: string, meaning: string, least = -Infinity, most = Infinity): number {
  const value = Number(text);
  if (/^[+-]?\d+$/.test(text) && value >= least && value <= most) return value;
  throw new Failure(`Invalid ${meaning}: '${text}'`);
}

function seconds(text: string): number {
  const value = Number.parseFloat(text);
  if (value === Number(text) && value >= 0 && value <= MAX_SECONDS) return value;
  throw new Failure(`Invalid number of seconds: '${text}'`);
}

export function parsePort(text: string): number {
  return integer(text, 'port', 1, 65535);
}

function fromUrl(url: string, earlier: Options): Changes {
  const { isSecure, user, password, host, port, database } = parseUrl(url);
  return {
    tls: isSecure || earlier.tls,
    user: user ?? earlier.user,
    password: password ?? earlier.password,
    host: host ?? earlier.host,
    port: port === undefined ? earlier.port : parsePort(port),
    database: database === undefined ? earlier.database : integer(database, 'database'),
  };
}

const SWITCHES: Readonly<Record<string, Changes>> = {
  '-2': { protocol: 2 },
  '-3': { protocol: 3 },
  '-c': { followsRedirections: true },
  '-e': { failsOnError: true },
  '-x': { readsLastArgument: true },
  '-v': { mode: 'version' },
  '--version': { mode: 'version' },
  '--help': { mode: 'help' },
  '--scan': { mode: 'scan' },
  '--pipe': { mode: 'pipe' },
  '--raw': { format: 'raw' },
  '--no-raw': { format: 'readable' },
  '--json': { format: 'json', prefersResp3: true },
  '--no-auth-warning': { warnsOfPassword: false },
  '--tls': { tls: true },
  '--insecure': { insecure: true },
};

const WITH_VALUES: Readonly<Record<string, (value: string, earlier: Options) => Changes>> = {
  '-h': (host) => ({ host }),
  '-p': (port) => ({ port: parsePort(port) }),
  '-s': (socket) => ({ socket }),
  '-u': fromUrl,
  '-a': (password) => ({ password }),
  '--pass': (password) => ({ password }),
  '--user': (user) => ({ user }),
  '-n': (database) => ({ database: integer(database, 'database') }),
  '-r': (repeat) => ({ repeat: integer(repeat, 'number of repeats') }),
  '-i': (interval) => ({ intervalSeconds: seconds(interval) }),
  '--sni': (sni) => ({ sni }),
  '--cacert': (caFile) => ({ caFile }),
  '--cacertdir': (caFolder) => ({ caFolder }),
  '--cert': (certificateFile) => ({ certificateFile }),
  '--key': (keyFile) => ({ keyFile }),
  '--tls-ciphers': (ciphers) => ({ ciphers }),
  '--tls-ciphersuites': (cipherSuites) => ({ cipherSuites }),
  '--pattern': (pattern) => ({ pattern }),
  '--count': (count) => ({ count: integer(count, 'count', 1) }),
  '--pipe-timeout': (timeout) => ({ pipeTimeoutSeconds: seconds(timeout) }),
  '--eval': (scriptFile) => ({ scriptFile }),
};

/** The first word that is not a flag starts the command. A later flag overrides an earlier one. */
export function parseOptions(words: readonly string[], name: string): Options {
  const options: Options = {
    host: '127.0.0.1',
    port: 6379,
    warnsOfPassword: true,
    database: 0,
    repeat: 1,
    intervalSeconds: 0,
    pipeTimeoutSeconds: 30,
    command: [],
  };
  let at = 0;
  while (words[at]?.startsWith('-') && options.mode !== 'help' && options.mode !== 'version') {
    const word = words[at++];
    // With no host after it, -h is a call for help.
    const flag = word === '-h' && at === words.length ? '--help' : word;
    const changes = SWITCHES[flag] ?? (at < words.length ? WITH_VALUES[flag]?.(words[at++], options) : undefined);
    if (changes === undefined) {
      throw new Failure(
        `Unrecognized option or bad number of args for: '${flag}'\nThe options of this client are listed by: ${name} --help`,
      );
    }
    if (changes.protocol && options.protocol && changes.protocol !== options.protocol) {
      throw new Failure('Options -2 and -3 are mutually exclusive.');
    }
    Object.assign(
      options,
      changes,
      'host' in changes || 'port' in changes || 'socket' in changes ? { namesServer: true } : {},
    );
  }
  return { ...options, command: words.slice(at) };
}
