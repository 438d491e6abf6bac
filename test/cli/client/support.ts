import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { itemsOf, type Reply, textOf } from '../../../src/cli/client/connection/reply';
import { ReplyReader } from '../../../src/cli/client/connection/reply-reader';

/** The words that start the built client. */
export const OWN_CLI = [process.execPath, resolve(__dirname, '../../../dist/cli.js'), 'cli'];

/** Every whole reply in these chunks, which hold a character per byte. */
export function decode(chunks: string | readonly string[]): Reply[] {
  const reader = new ReplyReader();
  const replies: Reply[] = [];
  for (const chunk of [chunks].flat()) {
    reader.feed(Buffer.from(chunk, 'latin1'));
    for (let reply = reader.next(); reply; reply = reader.next()) replies.push(reply);
  }
  return replies;
}

/** A server that lasts as long as the test. `answer` gives the bytes of a reply, or undefined to hang up. */
export async function mockServer(answer: (words: string[], socket: Socket) => string | undefined): Promise<number> {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    const reader = new ReplyReader();
    sockets.push(socket.on('error', () => {}));
    socket.on('data', (chunk: Buffer) => {
      reader.feed(chunk);
      for (let request = reader.next(); request; request = reader.next()) {
        const reply = answer(itemsOf(request).map(textOf), socket);
        if (reply === undefined) socket.end();
        else socket.write(reply, 'latin1');
      }
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return (server.address() as AddressInfo).port;
}
