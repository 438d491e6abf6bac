import { expect, test } from 'vitest';
import { withChecksum } from '../persistence/support/formats';
import { infoField, openEngine, serve, serverAndClient, untilInfo } from '../support/servers';
import { encoded, fakePrimary, replicaOf } from './support';

const ID = 'a'.repeat(40);
const MARK = 'm'.repeat(40);

async function snapshot(): Promise<Buffer> {
  const server = await serve();
  server.call('SET', 'new', 'value');
  server.call('SETBIT', 'bits', 9_999_999, 1);
  server.call('FUNCTION', 'LOAD', "#!lua name=fresh\nredis.register_function('f', function() end)");
  return Buffer.from(server.snapshot().image);
}

const sized = (file: Buffer, length = file.length) =>
  Buffer.concat([Buffer.from(`+FULLRESYNC ${ID} 100\r\n\n$${length}\r\n`), file]);

/** A server with data of its own, which is then made a replica. */
async function replica({ port }: { port: number }) {
  const opened = await openEngine();
  await opened.client.pipeline([
    ['SET', 'old', 'value'],
    ['REPLICAOF', '127.0.0.1', port],
  ]);
  return { ...opened, keys: async () => ((await opened.client.call('KEYS', '*')) as string[]).sort() };
}

test('a transfer that is cut short or damaged leaves the data as it was, and is tried again', async () => {
  const file = await snapshot();
  const flipped = (at: number) => Buffer.from(file).fill(file[at] ^ 0x40, at, at + 1);
  const failures = [
    sized(file.subarray(0, -5), file.length),
    sized(flipped(file.indexOf('new') - 2)),
    sized(flipped(file.indexOf('value'))),
  ];
  let finish = () => {};
  const primary = await fakePrimary((socket, _, attempt) => {
    if (attempt <= failures.length) socket.end(failures[attempt - 1]);
    else
      finish = () =>
        socket.write(
          Buffer.concat([Buffer.from(`+FULLRESYNC ${ID} 100\r\n$EOF:${MARK}\r\n`), file, Buffer.from(MARK)]),
        );
  });
  const { client, keys, engine } = await replica(primary);
  await expect.poll(primary.attempts, { interval: 1, timeout: 20_000 }).toBe(failures.length + 1);
  expect([await keys(), await client.call('FUNCTION', 'LIST'), engine.store.pages.heap.used]).toEqual([['old'], [], 0]);
  finish();
  await untilInfo(client, 'master_link_status', 'up');
  expect([await keys(), await client.call('FCALL_RO', 'nothing', 0)]).toEqual([
    ['bits', 'new'],
    new Error('ERR Function not found'),
  ]);
  expect(await infoField(client, 'number_of_libraries')).toBe('1');
});

test('a type that we lack stops the link with its reason, and leaves the data', async () => {
  const file = await snapshot();
  const at = file.indexOf('new') - 2;
  const primary = await fakePrimary((socket) =>
    socket.write(sized(withChecksum(Buffer.from(file.subarray(0, -8)).fill(7, at, at + 1)))),
  );
  const { client, keys, log } = await replica(primary);
  await expect.poll(() => infoField(client, 'master_link_error'), { interval: 1 }).toContain("a module's value");
  expect([await keys(), primary.attempts()]).toEqual([['old'], 1]);
  expect(log.at(-1)).toContain('has stopped, until REPLICAOF is given again');
});

test.for([
  ['MULTI|SET half 1|VADD v VALUES 1 1 e|EXEC', "unknown command 'VADD'"],
  ['SET half 1 NEWOPTION', 'set failed: ERR syntax error'],
  ['SHUTDOWN NOSAVE', 'shutdown does not belong'],
])('%s stops the link, and nothing after it is applied', async ([lines, reason]) => {
  const [file, places] = [await snapshot(), [] as string[]];
  const primary = await fakePrimary((socket, place) => {
    if (places.push(place) === 1)
      socket.write(Buffer.concat([sized(file), Buffer.from(encoded('DEL bits', ...lines.split('|'), 'SET later 1'))]));
  });
  const { client, keys } = await replica(primary);
  await expect.poll(() => infoField(client, 'master_link_error'), { interval: 1 }).toContain(reason);
  expect([await keys(), await infoField(client, 'master_link_status')]).toEqual([['new'], 'down']);
  expect(await client.call('REPLICAOF', '127.0.0.1', primary.port)).toBe('OK');
  await expect.poll(() => places, { interval: 1 }).toEqual(['? -1', '? -1']);
});

test('a link that drops inside a transaction resumes from before it, in the same database', async () => {
  const [file, places] = [await snapshot(), [] as string[]];
  const [applied, transaction] = [encoded('SELECT 2', 'PING', 'INCR n'), encoded('MULTI', 'INCR n', 'INCR n', 'EXEC')];
  const primary = await fakePrimary((socket, place) => {
    if (places.push(place) === 1)
      socket.end(Buffer.concat([sized(file), Buffer.from(applied + transaction.slice(0, -3))]));
    else socket.write(`+CONTINUE\r\n${transaction}`);
  });
  const { client } = await replica(primary);
  await untilInfo(client, 'slave_repl_offset', 100 + applied.length + transaction.length);
  await client.call('SELECT', 2);
  expect([places[1], await client.call('GET', 'n')]).toEqual([`${ID} ${101 + applied.length}`, '3']);
});

test('a stream that goes on in a database that we lack is refused, and not applied to another', async () => {
  const { server, client } = await serverAndClient();
  const middle = await replicaOf(server);
  await client.pipeline([
    ['SELECT', 9],
    ['SET', 'k', 'v'],
    ['DEL', 'k'],
    ['WAIT', 1, 0],
  ]);
  const last = await serverAndClient({ databases: 2, replicaof: `127.0.0.1 ${middle.server.port}` });
  await expect.poll(() => infoField(last.client, 'master_link_error'), { interval: 1 }).toContain('database 9');
});
