import { describe, expect, test } from 'vitest';
import { connectIoredis } from '../support/ioredis';
import { connect, infoField, MODES, serve, serverAndClient, temporaryDir } from '../support/servers';

const DAY = 86_400_000;
const LIBRARY = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";

describe.each(MODES)('%s', (_, mode) => {
  test('reset leaves nothing of a test behind', async () => {
    const { server, client } = await serverAndClient({
      ...mode,
      maxmemory: '1gb',
      slowlogLogSlowerThan: -1,
      users: { app: 'on nopass +get' },
    });
    const probes = [
      ['CONFIG', 'GET', '*'],
      ['ACL', 'LIST'],
      ['ACL', 'LOG'],
      ['FUNCTION', 'LIST'],
      ['SLOWLOG', 'GET'],
      ['INFO', 'keyspace', 'errorstats'],
      ['EVAL', 'return cjson.encode_max_depth()', 0],
    ];
    const probe = async () => (await client.pipeline(probes)).map(({ value }) => value);
    const before = await probe();
    const sha = (await client.call('SCRIPT', 'LOAD', 'return 1')) as string;
    await client.pipeline([
      ['CONFIG', 'SET', 'maxmemory', '5mb', 'hz', '50', 'slowlog-log-slower-than', '0', 'requirepass', 'new'],
      ['ACL', 'SETUSER', 'app', '+set'],
      ['ACL', 'SETUSER', 'guest', 'on'],
      ['AUTH', 'guest', 'wrong'],
      ['FUNCTION', 'LOAD', LIBRARY],
      ['EVAL', 'cjson.encode_max_depth(5)', 0],
      ['SET', 'k', 'v'],
      ['COPY', 'k', 'k', 'DB', 3],
      ['CLIENT', 'PAUSE', DAY * 9],
    ]);
    server.clock.advance(DAY);
    server.clock.freeze();
    server.faults.fail({ command: '*' });
    server.reset();
    expect(server.call('INFO', 'commandstats')).toBe('# Commandstats\r\n');
    expect(await probe()).toEqual(before);
    expect(String(await client.call('EVALSHA', sha, 0))).toContain('NOSCRIPT');
    await client.call('SET', 'soon', 'v', 'PXAT', Date.now() + 60_000);
    expect([await client.call('GET', 'soon'), await client.call('BLPOP', 'none', 0.001)]).toEqual(['v', null]);
    expect(await (await connect(server)).call('PING')).toBe('PONG');
  });

  test('subscribers and blocked workers go on working', async () => {
    const { server, client } = await serverAndClient(mode);
    const [listener, popper, reader, timed] = await Promise.all([1, 2, 3, 4].map(() => connect(server)));
    server.clock.freeze();
    server.clock.advance(DAY);
    await listener.call('SUBSCRIBE', 'news');
    await client.call('XGROUP', 'CREATE', 'events', 'g', 0, 'MKSTREAM');
    const popped = popper.call('BLPOP', 'jobs', 0);
    const read = reader.call('XREADGROUP', 'GROUP', 'g', 'c', 'BLOCK', 0, 'STREAMS', 'events', '>');
    const timedOut = timed.call('BRPOP', 'nothing', 500);
    for (const command of ['blpop', 'xreadgroup', 'brpop']) await server.waitFor({ command });
    server.reset();
    expect(await infoField(client, 'blocked_clients')).toBe('3');
    await client.pipeline([
      ['PUBLISH', 'news', 'hello'],
      ['RPUSH', 'jobs', 'job'],
      ['XGROUP', 'CREATE', 'events', 'g', 0, 'MKSTREAM'],
      ['XADD', 'events', '1-1', 'a', 'b'],
    ]);
    expect([(await listener.read()).value, await popped, await read]).toEqual([
      ['message', 'news', 'hello'],
      ['jobs', 'job'],
      [['events', [['1-1', ['a', 'b']]]]],
    ]);
    server.clock.advance(500_000);
    expect(await timedOut).toBe(null);
  });

  test('a write that was held back is answered, and does not reach the next test', async () => {
    const { server, client } = await serverAndClient(mode);
    server.faults.delay({ command: 'set', milliseconds: DAY });
    const written = client.call('SET', 'k', 'v');
    await server.waitFor({ command: 'set' });
    server.reset();
    expect([await written, server.call('DBSIZE')]).toEqual(['OK', 0]);
  });

  test('a client whose user goes stays connected, as the default user', async () => {
    const { server, client } = await serverAndClient(mode);
    server.call('ACL', 'SETUSER', 'guest', 'on', '>pw', '+@all');
    await client.call('AUTH', 'guest', 'pw');
    server.reset();
    expect(await client.call('ACL', 'WHOAMI')).toBe('default');
  });

  test('a port that was closed is opened again', async () => {
    const server = await serve(mode);
    await server.faults.stopListening();
    server.reset();
    await expect.poll(async () => (await connect(server)).call('PING')).toBe('PONG');
  });

  test("a client's own scripts go on working, in a transaction too", async () => {
    const server = await serve(mode);
    const redis = connectIoredis(server);
    redis.defineCommand('count', { numberOfKeys: 1, lua: "return redis.call('INCR', KEYS[1])" });
    for (const batch of ['pipeline', 'multi', 'pipeline', 'multi']) {
      expect(await redis[batch]().count('n').exec()).toEqual([[null, 1]]);
      server.reset();
    }
  });

  test('a server that started from a file goes back to its content', async () => {
    const dir = temporaryDir();
    const first = await serve({ dir });
    first.call('SET', 'fixture', 'v');
    first.call('SAVE');
    await first.close();
    const server = await serve({ ...mode, dir });
    server.call('RENAME', 'fixture', 'other');
    server.reset();
    expect(server.call('KEYS', '*')).toEqual(['fixture']);
  });

  test('a snapshot comes back whole, any number of times and on any server', async () => {
    const server = await serve(mode);
    server.clock.freeze();
    const seeding = [
      'SET text v EX 100',
      'SETBIT bits 99999999 1',
      'RPUSH list a b',
      'HSETEX hash EX 50 FIELDS 1 f v',
      'ZADD scores 1 a',
      'XADD stream 1-1 a b',
      'XGROUP CREATE stream g 0',
      'COPY list list DB 5',
    ];
    const call = (on: typeof server, line: string) => on.call(...(line.split(' ') as [string]));
    for (const line of seeding) call(server, line);
    server.call('FUNCTION', 'LOAD', LIBRARY);
    const sha = server.call('SCRIPT', 'LOAD', 'return 2');
    const probes = ['INFO keyspace', 'TTL text', 'BITPOS bits 1', 'LRANGE list 0 -1', 'HTTL hash FIELDS 1 f'];
    probes.push('ZSCORE scores a', 'XINFO GROUPS stream', 'FCALL one 0', `EVALSHA ${sha} 0`);
    const expected = probes.map((line) => call(server, line));
    const seed = server.snapshot();
    for (const target of [server, await serve(mode), server]) {
      target.reset();
      target.clock.freeze();
      target.clock.advance(DAY);
      for (const line of ['SET stray 1', 'RPUSH list c']) call(target, line);
      target.restore(seed);
      expect(probes.map((line) => call(target, line))).toEqual(expected);
    }
    expect(() => server.restore({} as never)).toThrow('restore takes what snapshot() has returned');
  });

  test('restore wakes waiters and trips WATCH, and a damaged snapshot changes nothing', async () => {
    const { server, client } = await serverAndClient(mode);
    server.call('RPUSH', 'jobs', 'a', 'b');
    const seed = server.snapshot();
    server.flush();
    await client.pipeline([['WATCH', 'jobs'], ['MULTI']]);
    const popped = (await connect(server)).call('BLPOP', 'jobs', 0);
    await server.waitFor({ command: 'blpop' });
    server.restore(seed);
    expect([await popped, await client.call('EXEC')]).toEqual([['jobs', 'a'], null]);
    expect(() => server.restore({ ...seed, image: seed.image.slice(0, -3) })).toThrow('ends too soon');
    expect(server.call('LRANGE', 'jobs', 0, -1)).toEqual(['b']);
  });

  test('the log follows a reset and a restore', async () => {
    const options = { ...mode, dir: temporaryDir(), appendonly: true };
    const server = await serve(options);
    server.call('FUNCTION', 'LOAD', LIBRARY);
    server.call('SET', 'seed', 'v', 'EX', 1000);
    const seed = server.snapshot();
    server.reset();
    server.call('SET', 'stray', 'v');
    server.restore(seed);
    await server.close();
    const { call } = await serve(options);
    expect([call('KEYS', '*'), call('FCALL', 'one', 0), call('PERSIST', 'seed')]).toEqual([['seed'], 1, 1]);
  });

  test('RESPLET resets, and keeps snapshots by name through that', async () => {
    const { server, client } = await serverAndClient({ ...mode, testControls: true });
    server.faults.delay({ command: 'incr', milliseconds: DAY });
    const held = (await connect(server)).call('INCR', 'held');
    await server.waitFor({ command: 'incr' });
    const script = [
      ['SET k seed', 'OK'],
      ['RESPLET SNAPSHOT', 'OK'],
      ['SET k named', 'OK'],
      ['RESPLET SNAPSHOT other', 'OK'],
      ['RESPLET FAIL dbsize ERR', 'OK'],
      ['RESPLET RESET', 'OK'],
      ['DBSIZE', 0],
      ['RESPLET RESTORE other', 'OK'],
      ['GET k', 'named'],
      ['RESPLET RESTORE', 'OK'],
      ['RESPLET RESTORE unknown', new Error('ERR No such snapshot')],
      ['MGET k held', ['seed', null]],
    ] as const;
    const replies = await client.pipeline(script.map(([line]) => line.split(' ')));
    expect([replies.map(({ value }) => value), await held]).toEqual([script.map(([, reply]) => reply), 1]);
  });
});
