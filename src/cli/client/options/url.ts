import { Failure } from '../failure';

export interface UrlParts {
  isSecure: boolean;
  user?: string;
  password?: string;
  host?: string;
  port?: string;
  database?: string;
}

/** `URL` would refuse or rewrite passwords that are not UTF-8, or that hold a bare `#`, `?` or `/`. */
const URL_PARTS =
  /^(?:redis|valkey)(?<secure>s?):\/\/(?:(?:(?<user>[^:]*):)?(?<password>.*)@)?(?:\[(?<ipv6>[^\]]*)\]|(?<host>[^:/]*))(?::(?<port>[^/]*))?(?:\/(?<database>[^?]*))?/is;

function percentDecode(text: string): string {
  if (/%(?![\da-f]{2})/i.test(text)) throw new Failure('Illegal character in URI encoding');
  return text.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Reads `redis[s]://[[user:]password@][host][:port][/database]`. */
export function parseUrl(url: string): UrlParts {
  const parts = URL_PARTS.exec(url)?.groups;
  if (parts === undefined) throw new Failure('Invalid URI scheme');
  return {
    isSecure: parts.secure !== '',
    user: parts.user ? percentDecode(parts.user) : undefined,
    password: parts.password === undefined ? undefined : percentDecode(parts.password),
    host: parts.ipv6 || parts.host || undefined,
    port: parts.port || undefined,
    database: parts.database || undefined,
  };
}
