import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import type { ServerOptions } from '../../src/index';
import type { RawClient } from '../support/raw-client';
import { connect, infoField, serverAndClient, untilInfo } from '../support/servers';

export async function replicaOf({ port }: { port: number }, options: ServerOptions = {}) {
  const replica = await serverAndClient({ replicaof: `127.0.0.1 ${port}`, ...options });
  await untilInfo(replica.client, 'master_link_status', 'up');
  return replica;
}

export async function primaryAndReplica(options: ServerOptions = {}, replicaOptions: ServerOptions = {}) {
  const primary = await serverAndClient(options);
  return { primary, replica: await replicaOf(primary.server, replicaOptions) };
}

/** A client that has asked for the stream, and acknowledges nothing by itself. */
export async function muteReplica(primary: { host: string; port: number }, client: RawClient, port = 0) {
  const mute = await connect(primary);
  await mute.call('REPLCONF', 'listening-port', port);
  mute.write('PSYNC', '?', -1);
  await expect.poll(() => infoField(client, 'slave0'), { interval: 1 }).toContain('online');
  return mute;
}

/** Waits until a replica is linked, and stands where its primary does. */
export async function caughtUp(primary: RawClient, replica: RawClient): Promise<void> {
  const placeOf = async (client: RawClient) =>
    String(await client.call('INFO', 'replication'))
      .match(/master_replid:\w+|master_repl_offset:\d+/g)
      ?.join();
  while (
    (await infoField(replica, 'master_link_status')) !== 'up' ||
    (await placeOf(primary)) !== (await placeOf(replica))
  );
}

export async function syncCounts(client: RawClient): Promise<{ full: number; partial: number }> {
  return {
    full: Number(await infoField(client, 'sync_full')),
    partial: Number(await infoField(client, 'sync_partial_ok')),
  };
}

export function encoded(...lines: string[]): string {
  const frames = lines
    .map((line) => line.split(' '))
    .map((words) => [`*${words.length}`, ...words.flatMap((word) => [`$${word.length}`, word])]);
  return `${frames.flat().join('\r\n')}\r\n`;
}

/** A primary that says OK to a replica's handshake, and leaves each PSYNC to `answer`. */
export async function fakePrimary(answer: (socket: Socket, place: string, attempt: number) => void) {
  let attempts = 0;
  const server = createServer((socket) => {
    onTestFinished(() => void socket.destroy());
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        const words = String(bytes)
          .split('\r\n')
          .filter((_, index) => index > 0 && index % 2 === 0);
        if (words[0] === 'PSYNC') answer(socket, words.slice(1).join(' '), ++attempts);
        else if (words[0] === 'PING' || (words[0] === 'REPLCONF' && words[1] !== 'ACK')) socket.write('+OK\r\n');
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { port: (server.address() as AddressInfo).port, attempts: () => attempts };
}
