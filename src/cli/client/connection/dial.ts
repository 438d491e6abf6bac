import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect, isIP, type NetConnectOpts, type Socket } from 'node:net';
import { fromByteText } from '../../../support/bytes/words';
import { ConnectionFailure, reasonOf } from '../failure';
import type { Address, Options } from '../options/options';
import { createTlsContext, secure } from './tls';

const KEEP_ALIVE_MILLISECONDS = 15_000;

/** Node's own fallback between a name's addresses gives each too little time for a distant server. */
async function endpointsOf({ host, port, socket }: Address): Promise<NetConnectOpts[]> {
  if (socket !== undefined) return [{ path: fromByteText(socket) }];
  if (host === '') throw new Error('The host name is empty');
  const found = isIP(host) ? [{ address: host, family: 0 }] : await lookup(fromByteText(host), { all: true });
  return found.sort((a, b) => a.family - b.family).map(({ address }) => ({ host: address, port }));
}

async function connectToAny([endpoint, ...others]: NetConnectOpts[]): Promise<Socket> {
  try {
    const socket = connect(endpoint);
    await once(socket, 'connect');
    return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MILLISECONDS);
  } catch (error) {
    if (others.length === 0) throw error;
    return connectToAny(others);
  }
}

export async function dial(address: Address, options: Options): Promise<Socket> {
  const context = options.tls ? createTlsContext(options) : undefined;
  try {
    const socket = await connectToAny(await endpointsOf(address));
    return context ? await secure(socket, address.host, context, options) : socket;
  } catch (error) {
    const place = address.socket ?? `${address.host}:${address.port}`;
    throw new ConnectionFailure(`Could not connect to Redis at ${place}: ${reasonOf(error)}`);
  }
}
