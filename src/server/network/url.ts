import type { Settings } from '../../settings/table';
import { fromByteText } from '../../support/bytes/words';

/** The address at which this machine reaches a server that is bound to `address`. */
export function reachableHost(address: string): string {
  if (address === '0.0.0.0' || address === '*') return '127.0.0.1';
  return address === '::' || address === '::*' ? '::1' : address;
}

function urlOf(address: string, { port, requirepass }: Settings): string {
  const host = reachableHost(address);
  const password = requirepass && `:${encodeURIComponent(fromByteText(requirepass))}@`;
  return `redis://${password}${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function addressOf(bound: string, settings: Settings): { host: string; port: number; url: string } {
  return { host: reachableHost(bound), port: settings.port, url: urlOf(bound, settings) };
}
