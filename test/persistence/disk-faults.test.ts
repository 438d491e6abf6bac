import { cpSync } from 'node:fs';
import { beforeEach, expect, test, vi } from 'vitest';
import { caughtUp } from '../replication/support';
import { connect, infoField, openEngine, temporaryDir, untilInfo } from '../support/servers';
import { times } from './support/datasets';
import { filesIn, INCREMENT, run, start } from './support/servers';

const disk = vi.hoisted(() => ({
  /** Files whose writes stop halfway, and then fail. */
  full: undefined as RegExp | undefined,
  /** Files that cannot be created. */
  uncreatable: undefined as RegExp | undefined,
  failsToSync: false,
  /** Called with each step that changes the disk, before it is taken. */
  before: (_step: string): void => {},
}));

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  const paths = new Map<number, string>();
  const failure = (code: string) => Object.assign(new Error(`${code}: injected`), { code, syscall: 'write' });
  const announced = (name: 'renameSync' | 'fsyncSync' | 'rm') => ({
    [name]: (...args: unknown[]) => {
      disk.before(name);
      return Reflect.apply(fs[name], fs, args);
    },
  });
  return {
    ...fs,
    ...announced('renameSync'),
    ...announced('fsyncSync'),
    ...announced('rm'),
    openSync(path: string, flags: string) {
      disk.before('openSync');
      if (/[wa]/.test(flags) && disk.uncreatable?.test(path) && !fs.existsSync(path)) throw failure('ENOSPC');
      const descriptor = fs.openSync(path, flags);
      paths.set(descriptor, path);
      return descriptor;
    },
    writeSync(descriptor: number, bytes: Buffer, offset: number, length: number) {
      // Replies go through here too.
      if (!fs.fstatSync(descriptor).isFile()) return fs.writeSync(descriptor, bytes, offset, length);
      disk.before('writeSync');
      if (!disk.full?.test(paths.get(descriptor) ?? '')) return fs.writeSync(descriptor, bytes, offset, length);
      if (offset > 0) throw failure('ENOSPC');
      return fs.writeSync(descriptor, bytes, 0, Math.ceil(length / 2));
    },
    fdatasyncSync(descriptor: number) {
      disk.before('fdatasyncSync');
      if (disk.failsToSync) throw failure('EIO');
      fs.fdatasyncSync(descriptor);
    },
    fdatasync(descriptor: number, done: (error: Error | null) => void) {
      disk.before('fdatasync');
      fs.fdatasync(descriptor, (error) => done(disk.failsToSync ? failure('EIO') : error));
    },
  };
});

beforeEach(
  () => void Object.assign(disk, { full: undefined, uncreatable: undefined, failsToSync: false, before: () => {} }),
);

const MISCONF = { message: expect.stringMatching(/^MISCONF/) };
const ALWAYS = { appendonly: true, appendfsync: 'always' } as const;

async function counterInLog(dir: string) {
  return (await start({ dir, appendonly: true })).client.call('GET', 'n');
}

test('a failed snapshot keeps the last good one and refuses writes until a save succeeds', async () => {
  const dir = temporaryDir();
  const { client } = await start({ dir, save: '3600 1' });
  await run(client, 'SET n 1', 'SAVE', 'INCR n');
  const good = filesIn(dir);
  disk.full = /rdb/;
  await run(client, 'BGSAVE');
  await untilInfo(client, 'rdb_last_bgsave_status', 'err');
  expect(await client.call('INCR', 'n')).toMatchObject(MISCONF);
  expect(await client.call('EVAL', "return redis.call('INCR', 'n')", 0)).toMatchObject(MISCONF);
  expect(await client.call('SHUTDOWN')).toEqual(new Error('ERR Errors trying to SHUTDOWN. Check logs.'));
  expect(await client.call('GET', 'n')).toBe('2');
  expect(filesIn(dir)).toEqual(good);
  disk.full = undefined;
  await untilInfo(client, 'rdb_last_bgsave_status', 'ok');
  expect(await client.call('INCR', 'n')).toBe(3);
  expect(await (await start({ dir })).client.call('GET', 'n')).toBe('2');
});

test.for([
  ['always', 'write'],
  ['always', 'sync'],
  ['everysec', 'write'],
  ['everysec', 'sync'],
] as const)('under %s, a failed %s refuses writes until the disk recovers', async ([appendfsync, step]) => {
  const dir = temporaryDir();
  const server = await start({ dir, appendonly: true, appendfsync });
  const { client } = server;
  await run(client, 'INCR n');
  const good = filesIn(dir)[INCREMENT];
  Object.assign(disk, step === 'write' ? { full: /incr/ } : { failsToSync: true });
  let isAnswered = false;
  const answer = (await connect(server)).call('INCR', 'n').finally(() => {
    isAnswered = true;
  });
  await untilInfo(client, 'aof_last_write_status', 'err');
  expect(await client.call('INCR', 'n')).toMatchObject(MISCONF);
  expect(isAnswered).toBe(appendfsync !== 'always');
  if (step === 'write') expect(filesIn(dir)[INCREMENT]).toBe(good);

  Object.assign(disk, { full: undefined, failsToSync: false });
  expect(await answer).toBe(2);
  await untilInfo(client, 'aof_last_write_status', 'ok');
  expect(await client.call('INCR', 'n')).toBe(3);
  await server.stop();
  expect(await counterInLog(dir)).toBe('3');
});

test.for([
  ['save points', 'uncreatable'],
  ['save points', 'full'],
  ['a log', 'uncreatable'],
  ['a log', 'full'],
] as const)('a server with %s starts when new files are %s, and locks and saves later', async ([mode, fault]) => {
  const appendonly = mode === 'a log';
  const options = { dir: temporaryDir(), ...(appendonly ? ALWAYS : { save: '1 1' }) };
  const first = await start(options);
  await run(first.client, 'SET n 1', 'SAVE');
  await first.stop();

  disk[fault] = /./;
  const { client, stop } = await start(options);
  expect(await client.call('GET', 'n')).toBe('1');

  disk[fault] = undefined;
  await expect.poll(() => client.call('SET', 'n', 2), { timeout: 20_000 }).toBe('OK');
  if (!appendonly) await untilInfo(client, 'rdb_changes_since_last_save', 0);
  await expect(start(options)).rejects.toThrow('Another server');
  await stop();
  expect(await (await start({ dir: options.dir, appendonly })).client.call('GET', 'n')).toBe('2');
});

test('under always, a forced shutdown does not acknowledge a write that never reached the disk', async () => {
  const server = await start({ dir: temporaryDir(), ...ALWAYS });
  const writer = await connect(server);
  disk.full = /incr/;
  writer.write('INCR', 'n');
  await untilInfo(server.client, 'aof_last_write_status', 'err');
  await server.stop();
  expect(String(await writer.closed)).toBe('');
});

test('under always, one sync serves a batch of clients', async () => {
  const server = await start({ dir: temporaryDir(), ...ALWAYS });
  const clients = await Promise.all(times(20, () => connect(server)));
  await Promise.all(clients.map((client) => run(client, 'PING')));
  const steps: string[] = [];
  disk.before = (step) => steps.push(step);
  await Promise.all(clients.map((client) => run(client, 'INCR n')));
  expect(steps.slice(0, 2)).toEqual(['writeSync', 'fdatasyncSync']);
  expect(steps.filter((step) => step === 'fdatasyncSync').length).toBeLessThan(clients.length / 2);
});

test('under no, a write reaches the file before its reply, without a sync', async () => {
  const { client } = await start({ dir: temporaryDir(), appendonly: true, appendfsync: 'no' });
  const steps: string[] = [];
  disk.before = (step) => steps.push(step);
  await run(client, 'INCR n');
  expect(steps).toEqual(['writeSync']);
});

test.for([/temp-/, /manifest/])('a rewrite that cannot write %s leaves a log that goes on', async (full) => {
  const dir = temporaryDir();
  const { client, stop } = await start({ dir, ...ALWAYS });
  await run(client, 'INCR n');
  disk.full = full;
  await client.call('BGREWRITEAOF');
  await untilInfo(client, 'aof_last_bgrewrite_status', 'err');
  await run(client, 'INCR n');
  await stop();
  expect(await counterInLog(dir)).toBe('2');
});

test('the files as they are before each step of a rewrite load with every acknowledged write', async () => {
  const dir = temporaryDir();
  const { client } = await start({ dir, ...ALWAYS });
  await run(client, 'INCR n');
  let acknowledged = 1;
  const crashes: { copy: string; acknowledged: number }[] = [];
  disk.before = (step) => {
    const copy = temporaryDir();
    // Old files are deleted on another thread, and only after the manifest has stopped naming them.
    if (step === 'rm') disk.before = () => {};
    cpSync(dir, copy, { recursive: true, filter: (path) => !path.endsWith('.lock') });
    crashes.push({ copy, acknowledged });
  };
  await run(client, 'BGREWRITEAOF');
  do acknowledged = Number(await client.call('INCR', 'n'));
  while ((await infoField(client, 'aof_rewrite_in_progress')) === '1');
  expect(crashes.length).toBeGreaterThan(10);
  for (const crash of crashes) expect(Number(await counterInLog(crash.copy)) - crash.acknowledged).toBeOneOf([0, 1]);
});

test.for(['by itself', 'when asked'])(
  'a replica whose log fails keeps little of the stream, and recovers %s',
  async (how) => {
    const dir = temporaryDir();
    const primary = await start();
    const { engine, client, stop } = await openEngine({
      dir,
      appendonly: true,
      replicaof: `127.0.0.1 ${primary.port}`,
    });
    await caughtUp(primary.client, client);
    await untilInfo(client, 'aof_rewrite_in_progress', 0);
    disk.full = /./;
    for (let round = 0; round < (how === 'by itself' ? 40 : 2); round++) {
      await run(primary.client, 'INCR n', ['SET', 'large', Buffer.alloc(2 ** 20, round)]);
      await caughtUp(primary.client, client);
    }
    const { journal } = engine.status as unknown as { journal: { pending: Buffer } };
    expect(journal.pending.length).toBeLessThan(18 * 2 ** 20);
    expect(await infoField(client, 'aof_last_write_status')).toBe('err');

    // The file that it was appending to stays unwritable, as one does that has reached a limit of size.
    const increments = Object.keys(filesIn(dir)).filter((name) => name.endsWith('incr.aof'));
    disk.full = new RegExp(increments.join('|'));
    if (how === 'when asked') await run(client, 'BGREWRITEAOF');
    await untilInfo(client, 'aof_last_write_status', 'ok');
    const count = await primary.client.call('INCR', 'n');
    await caughtUp(primary.client, client);
    await stop();
    expect(await counterInLog(dir)).toBe(String(count));
  },
);

test.for(['the old file', 'a new one'])(
  'a primary keeps what a failed rewrite could not save, until %s has room',
  async (room) => {
    const dir = temporaryDir();
    const server = await start({ dir, ...ALWAYS });
    disk.full = /./;
    let isAnswered = false;
    const writes = [
      ['INCR', 'n'],
      ['SET', 'large', Buffer.alloc(17 * 2 ** 20)],
    ];
    const answer = (await connect(server)).pipeline([['MULTI'], ...writes, ['EXEC']]).finally(() => {
      isAnswered = true;
    });
    await untilInfo(server.client, 'aof_last_write_status', 'err');
    await server.client.call('BGREWRITEAOF');
    await untilInfo(server.client, 'aof_last_bgrewrite_status', 'err');
    expect([isAnswered, await server.client.call('INCR', 'n')]).toMatchObject([false, MISCONF]);
    disk.full = room === 'the old file' ? /temp-/ : /1\.incr/;
    if (room === 'a new one') await run(server.client, 'BGREWRITEAOF');
    expect((await answer)[3].value).toEqual([1, 'OK']);
    await run(server.client, 'INCR n');
    await server.stop();
    expect(await counterInLog(dir)).toBe('2');
  },
);

test.for(['uncreatable', 'full'] as const)('a full copy arrives when temporary files are %s', async (fault) => {
  const primary = await start();
  await run(primary.client, ...times(12, (index) => ['SET', index, Buffer.alloc(2 ** 20, index + 1)]));
  disk[fault] = /temp-/;
  const { client } = await start({ replicaof: `127.0.0.1 ${primary.port}` });
  await caughtUp(primary.client, client);
  expect(await client.call('GETRANGE', 11, -1, -1)).toBe('\x0c');
});
