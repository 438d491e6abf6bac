import { once } from 'node:events';
import { connect as connectSocket } from 'node:net';
import { describe, expect, test } from 'vitest';
import { encodeCommand } from '../support/raw-client';
import { connect, openEngine, untilInfo } from '../support/servers';

describe.for([
  ['reused buffers', true],
  ['the public stream', false],
] as const)('over %s', ([, fast]) => {
  const open = () =>
    openEngine({}, (engine) => {
      engine.connections.usesFastSockets = fast;
    });

  test('the transport is the one asked for', async () => {
    const { client } = await open();
    expect(String(await client.call('CLIENT', 'INFO')).includes(' fd=-1 ')).toBe(!fast || process.platform === 'win32');
  });

  test.for([
    ['*x\r\n', 'invalid multibulk length'],
    ['*01\r\n', 'invalid multibulk length'],
    ['*1\r\n$-1\r\n', 'invalid bulk length'],
    ['*1\r\n$1e3\r\n', 'invalid bulk length'],
    ['*1\r\n*1\r\n', "expected '$', got '*'"],
    ['*1\r\n\r\n', "expected '$', got ' '"],
    ['GET "open\r\n', 'unbalanced quotes in request'],
  ])('%j is refused after the earlier replies, and closes that connection only', async ([frame, problem]) => {
    const { client, address } = await open();
    const culprit = await connect(address);
    culprit.writeRaw(`SET k 1\r\n${encodeCommand(['INCR', 'k'])}${frame}INCR k\r\n`);
    expect(String(await culprit.closed)).toBe(`+OK\r\n:2\r\n-ERR Protocol error: ${problem}\r\n`);
    expect(await client.call('GET', 'k')).toBe('2');
  });

  test('inline commands take quotes and escapes', async () => {
    const { client } = await open();
    client.writeRaw(`\r\n  rpush l "a b" 'it\\'s' "\\x41\\n" ""\n`);
    await client.read();
    expect(await client.call('LRANGE', 'l', 0, -1)).toEqual(['a b', "it's", 'A\n', '']);
  });

  test('a half-closed socket still gets all its replies', async () => {
    const { client, address } = await open();
    await client.call('SET', 'big', 'x'.repeat(3_000_000));
    const socket = connectSocket({ ...address, allowHalfOpen: true });
    let received = 0;
    socket.on('data', (bytes) => {
      received += bytes.length;
    });
    socket.end('GET big\r\n'.repeat(10));
    await once(socket, 'close');
    expect(received).toBe(10 * ('$3000000\r\n\r\n'.length + 3_000_000));
  });

  test('a huge value is returned as it was when GET ran', async () => {
    const { client, address } = await open();
    const length = 48 * 2 ** 20;
    await client.call('SETRANGE', 'huge', length - 3, 'old');
    const reader = connectSocket(address).pause();
    reader.end('GET huge\r\n');
    await untilInfo(client, 'keyspace_hits', 1);
    await client.pipeline([['SETRANGE', 'huge', length - 3, 'new'], ['FLUSHALL']]);
    const reply = Buffer.concat(await reader.toArray());
    expect([reply.length, reply.subarray(-6).toString()]).toEqual([`$${length}\r\n\r\n`.length + length, '\0old\r\n']);
  });
});
