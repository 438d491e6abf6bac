import { describe, expect, test } from 'vitest';
import { connect, infoField, MODES, serverAndClient, untilInfo } from '../support/servers';

async function frozen(options = {}) {
  const opened = await serverAndClient(options);
  opened.server.clock.freeze();
  return opened;
}

describe.each(MODES)('%s', (_, mode) => {
  test('a key lives through its last millisecond and no longer', async () => {
    const { server, client } = await frozen(mode);
    await client.call('SET', 'k', 'v', 'PX', 1000);
    server.clock.advance(1000);
    expect([await client.call('PTTL', 'k'), await client.call('GET', 'k')]).toEqual([0, 'v']);
    server.clock.advance(1);
    expect([await infoField(client, 'expired_keys'), await client.call('GET', 'k')]).toEqual(['1', null]);
  });

  test('no command sees a key that has expired and is not yet swept', async () => {
    const { client } = await frozen(mode);
    const probes = {
      'GET k': null,
      'EXISTS k': 0,
      'TTL k': -2,
      'TYPE k': 'none',
      'KEYS *': [],
      'SCAN 0': ['0', []],
      RANDOMKEY: null,
      DBSIZE: 0,
      'INFO keyspace': '# Keyspace\r\n',
      'APPEND k a': 1,
      'LPUSH k a': 1,
      'COPY k j': 0,
      'MEMORY USAGE k': null,
      'BITCOUNT k': 0,
    };
    for (const [probe, answer] of Object.entries(probes)) {
      const replies = await client.pipeline([['MULTI'], ['SET', 'k', 'old', 'PXAT', 1], probe.split(' '), ['EXEC']]);
      expect(replies[3].value, probe).toEqual(['OK', answer]);
    }
  });

  test('the sweep frees keys that nobody reads, as time runs by itself', async () => {
    const { client } = await serverAndClient(mode);
    await client.pipeline(
      Array.from({ length: 5000 }, (_, index) => ['SET', `k${index}`, 'v', 'PX', index % 2 ? 1 + (index % 50) : 1e7]),
    );
    await untilInfo(client, 'expired_keys', 2500);
    expect(await client.call('DBSIZE')).toBe(2500);
  });

  test('the clock can be set, frozen and resumed, and refuses nonsense', async () => {
    const { server, client } = await frozen(mode);
    server.clock.set(new Date('2040-01-01T00:00:00.250Z'));
    expect(await client.call('TIME')).toEqual(['2208988800', '250000']);
    expect(await client.call('XADD', 's', '*', 'f', 'v')).toBe('2208988800250-0');
    server.clock.resume();
    expect(await client.call('BLPOP', 'nothing', 0.01)).toBe(null);
    expect(server.clock.now()).toBeGreaterThanOrEqual(2_208_988_800_260);
    for (const amount of [-1, Number.NaN, Infinity, '5' as never])
      expect(() => server.clock.advance(amount)).toThrow(RangeError);
  });

  test('a followed clock decides expiry and timeouts, and moves with nothing said to the server', async () => {
    const { server, client } = await serverAndClient(mode);
    let time = 5_000_000;
    server.clock.follow(() => time);
    await client.call('SET', 'k', 'v', 'EX', 60);
    const answer = (await connect(server)).call('BLPOP', 'queue', 30);
    await server.waitFor({ command: 'blpop' });
    time += 45_000;
    expect(await answer).toBe(null);
    time += 5000;
    expect([await client.call('PTTL', 'k'), server.clock.now()]).toEqual([10_000, time]);
    time += 10_001;
    expect(server.call('EXISTS', 'k')).toBe(0);
    server.clock.advance(7);
    time -= 1000;
    expect(server.clock.now()).toBe(time + 7);
  });

  test('a wait that a followed clock has outrun ends before a later push can serve it', async () => {
    const { server, client } = await serverAndClient(mode);
    let time = 0;
    server.clock.follow(() => time);
    const answer = (await connect(server)).call('BLPOP', 'queue', 30);
    await server.waitFor({ command: 'blpop' });
    time = 31_000;
    expect([await client.call('RPUSH', 'queue', 'late'), await answer]).toEqual([1, null]);
  });

  test('a followed clock that fails leaves the time where it was', async () => {
    const { server, client } = await serverAndClient(mode);
    for (const now of [Date.now(), () => 'noon']) expect(() => server.clock.follow(now as never)).toThrow(/function/);
    let read = () => 7000;
    server.clock.follow(() => read());
    read = () => {
      throw new Error('gone');
    };
    expect(await client.call('TIME')).toEqual(['7', '0']);
  });

  test('blocking timeouts follow the clock to the millisecond', async () => {
    const { server, client } = await frozen(mode);
    const waiter = await connect(server);
    const answer = waiter.call('BLPOP', 'queue', 3600.07);
    await untilInfo(client, 'blocked_clients', 1);
    server.clock.advance(3_600_069);
    expect(await infoField(client, 'blocked_clients')).toBe('1');
    server.clock.advance(1);
    expect(await answer).toBe(null);
  });

  test('advancing the clock fires expired events and trips WATCH', async () => {
    const { server, client } = await frozen({ ...mode, notifyKeyspaceEvents: 'Ex' });
    const listener = await connect(server);
    await listener.call('SUBSCRIBE', '__keyevent@0__:expired');
    await client.pipeline([['SET', 'session', 'v', 'EX', 60], ['WATCH', 'session'], ['MULTI'], ['PING']]);
    server.clock.advance(61_000);
    expect((await listener.read()).value).toEqual(['message', '__keyevent@0__:expired', 'session']);
    expect(await client.call('EXEC')).toBe(null);
  });

  test('time stands still inside a script and a transaction', async () => {
    const { client } = await serverAndClient(mode);
    const script = "local before = redis.call('TIME') for i = 1, 3e6 do end return {before, redis.call('TIME')}";
    const replies = await client.pipeline([['MULTI'], ['EVAL', script, 0], ['TIME'], ['EXEC']]);
    const [[before, after], last] = replies[3].value as string[][][];
    expect([after, last]).toEqual([before, before]);
  });

  test('idle times follow the clock', async () => {
    const { server, client } = await frozen(mode);
    await client.pipeline(
      ['SET k v', 'XADD s 1 f v', 'XGROUP CREATE s g 0', 'XREADGROUP GROUP g c STREAMS s >'].map((line) =>
        line.split(' '),
      ),
    );
    server.clock.advance(90_000);
    expect(await client.call('OBJECT', 'IDLETIME', 'k')).toBe(90);
    expect(await client.call('XPENDING', 's', 'g', '-', '+', 1)).toEqual([['1-0', 'c', 90_000, 1]]);
  });

  test('CLIENT PAUSE holds writes until its time is up', async () => {
    const { server, client } = await frozen(mode);
    await client.call('CLIENT', 'PAUSE', 5000, 'WRITE');
    const write = (await connect(server)).call('SET', 'k', 'v');
    await untilInfo(client, 'blocked_clients', 1);
    expect(await client.call('GET', 'k')).toBe(null);
    server.clock.advance(5000);
    expect(await write).toBe('OK');
  });

  test('during a pause an expired key is hidden, and removed only afterwards', async () => {
    const { server, client } = await serverAndClient(mode);
    await client.pipeline([
      ['SET', 'k', 'v', 'PX', 1000],
      ['CLIENT', 'PAUSE', 60_000, 'WRITE'],
    ]);
    server.clock.advance(2000);
    expect([await client.call('GET', 'k'), await infoField(client, 'expired_keys')]).toEqual([null, '0']);
    await client.call('CLIENT', 'UNPAUSE');
    expect([await client.call('GET', 'k'), await infoField(client, 'expired_keys')]).toEqual([null, '1']);
  });

  test('CLIENT KILL MAXAGE closes the clients that are old enough', async () => {
    const { server, client: old } = await serverAndClient(mode);
    await old.call('PING');
    server.clock.advance(60_000);
    const [young, killer] = [await connect(server), await connect(server)];
    expect(await killer.call('CLIENT', 'KILL', 'MAXAGE', 50)).toBe(1);
    await old.closed;
    expect(await young.call('PING')).toBe('PONG');
  });
});
