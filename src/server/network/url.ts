import type { Settings } from '../../settings/table';
import { fromByteText } from '../../support/bytes/words';
import { hostAndPort } from '../../support/host-and-port';
import type { ServerAddress } from '../../support/variables';

/** The address at which this machine reaches a server that is bound to `address`. */
export function reachableHost(address: string): string {
  if (address === '0.0.0.0' || address === '*') return '127.0.0.1';
  return address === '::' || address === '::*' ? '::1' : address;
}

export function addressOf(bound: string, { port, requirepass, restPort }: Settings, token?: string): ServerAddress {
  const host = reachableHost(bound);
  const password = requirepass && `:${encodeURIComponent(fromByteText(requirepass))}@`;
  const rest = token === undefined ? undefined : { url: `http://${hostAndPort(host, restPort)}`, token };
  return { host, port, url: `redis://${password}${hostAndPort(host, port)}`, rest };
}
