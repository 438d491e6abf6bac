import { describe, expect, test } from 'vitest';
import type { Faults } from '../../src/index';
import { connectIoredis } from '../support/ioredis';
import { RawClient } from '../support/raw-client';
import { connect, MODES, serverAndClient, untilInfo } from '../support/servers';

describe.each(MODES)('%s', (_, mode) => {
  test('fail answers matching commands with an error, so many times, without running them', async () => {
    const { server, client } = await serverAndClient(mode);
    server.faults.fail({ command: 'INC*', key: 'user:*', times: 2, error: 'READONLY try elsewhere' });
    const replies = await client.pipeline(['user:1', 'other', 'user:1', 'user:1'].map((key) => ['INCR', key]));
    const refused = new Error('READONLY try elsewhere');
    expect(replies.map(({ value }) => value)).toEqual([refused, 1, refused, 1]);
    server.faults.fail({ command: '*' });
    expect(await client.call('PING')).toEqual(new Error('ERR injected fault'));
    server.faults.clear();
    expect(await client.call('PING')).toBe('PONG');
  });

  test('delay holds one client back on the clock, and keeps its order', async () => {
    const { server, client } = await serverAndClient(mode);
    server.clock.freeze();
    server.faults.delay({ command: 'set', milliseconds: 5000 });
    const replies = (await connect(server)).pipeline([
      ['SET', 'k', 'v'],
      ['GET', 'k'],
    ]);
    await untilInfo(client, 'blocked_clients', 1);
    server.clock.advance(4999);
    expect(await client.call('GET', 'k')).toBe(null);
    server.clock.advance(1);
    expect((await replies).map(({ value }) => value)).toEqual(['OK', 'v']);
  });

  test('connections can be dropped, and the port closed and opened again with the data kept', async () => {
    const { server, client } = await serverAndClient(mode);
    await client.call('SET', 'k', 'v');
    server.faults.dropConnections();
    await client.closed;
    const second = await connect(server);
    await second.call('PING');
    await server.faults.stopListening();
    await second.closed;
    await expect(RawClient.connect(server)).rejects.toThrow('ECONNREFUSED');
    await server.faults.resumeListening();
    expect(await (await connect(server)).call('GET', 'k')).toBe('v');
  });

  test('disconnect closes before a command runs, once the earlier ones are answered', async () => {
    const { server, client } = await serverAndClient(mode);
    server.faults.disconnect({ command: 'incr', key: 'b', when: 'before', times: 1 });
    client.writeRaw('INCR a\r\nINCR b\r\nINCR c\r\n');
    expect((await client.read()).value).toBe(1);
    await expect(client.read()).rejects.toThrow('closed');
    expect(server.call('KEYS', '*')).toEqual(['a']);
  });

  test.for([
    ['a command', 'INCR n', []],
    ['a transaction', 'MULTI\r\nINCR n\r\nEXEC', ['OK', 'QUEUED']],
    ['a script', `EVAL "return redis.call('INCR', 'n')" 0`, []],
  ] as const)('disconnect closes after %s has run, in place of its reply', async ([, lines, replies]) => {
    const { server, client } = await serverAndClient(mode);
    server.faults.disconnect({ command: 'incr', when: 'after', inScripts: true });
    client.writeRaw(`${lines}\r\nSET later 1\r\n`);
    for (const reply of replies) expect((await client.read()).value).toBe(reply);
    await expect(client.read()).rejects.toThrow('closed');
    expect(server.call('MGET', 'n', 'later')).toEqual(['1', null]);
  });

  test('a blocked pop that loses its reply has taken the element', async () => {
    const { server, client } = await serverAndClient(mode);
    server.faults.disconnect({ command: 'blpop', when: 'after' });
    const popped = client.call('BLPOP', 'jobs', 0);
    await server.waitFor({ command: 'blpop' });
    server.call('RPUSH', 'jobs', 'lost', 'kept');
    await expect(popped).rejects.toThrow('closed');
    expect(server.call('LRANGE', 'jobs', 0, -1)).toEqual(['kept']);
  });

  test("a client's retry after a lost reply writes twice", async () => {
    const { server } = await serverAndClient(mode);
    const redis = connectIoredis(server);
    server.faults.disconnect({ command: 'incr', when: 'after', times: 1 });
    expect(await redis.incr('payments')).toBe(2);
  });

  test('commands inside scripts are struck only when that is asked for', async () => {
    const { server, client } = await serverAndClient(mode);
    const run = (how: string) => client.call('EVAL', `return redis.${how}('INCR', KEYS[1])`, 1, 'n');
    server.faults.fail({ command: 'incr', error: 'ERR outside' });
    expect(await run('call')).toBe(1);
    server.faults.fail({ command: 'incr', key: 'n', error: 'OOM inside', inScripts: true, times: 2 });
    expect(String(await run('call'))).toMatch(/^Error: OOM inside script: \w{40}/);
    expect([await run('pcall'), await run('call')]).toEqual([new Error('OOM inside'), 2]);
  });

  test('a mistake in a fault throws, names itself and leaves no fault', async () => {
    const { server, client } = await serverAndClient(mode);
    const mistakes: [keyof Faults, unknown, string][] = [
      ['fail', { command: 'get', keys: 'x' }, 'Unknown option keys. Did you mean key?'],
      ['fail', { command: 'get', time: 1 }, 'Unknown option time. Did you mean times?'],
      ['fail', { command: 'get', milliseconds: 1 }, 'fail takes command, key, times, inScripts, error'],
      ['fail', { command: 'gett' }, 'No command matches "gett". Did you mean get?'],
      ['fail', { command: 'client id' }, 'Did you mean client|id?'],
      ['fail', { command: 'zzz*' }, 'No command matches "zzz*"'],
      ['fail', { command: ['get'] }, 'command must be a name or a glob'],
      ['fail', { command: 'get', key: /x/ }, 'key must be a string'],
      ['fail', { command: 'publish', key: 'news' }, '"publish" takes no key'],
      ['fail', { command: 'get', times: 1.5 }, 'a whole number of times'],
      ['fail', { command: 'get', times: '1' }, 'a whole number of times'],
      ['fail', { command: 'get', error: new Error('x') }, 'error must be a string'],
      ['fail', { command: 'get', inScripts: 'no' }, 'inScripts must be true or false'],
      ['fail', 'get', 'fail takes an object'],
      ['delay', { command: 'get', ms: 5 }, 'Did you mean milliseconds?'],
      ['delay', { command: 'get', milliseconds: '5' }, 'zero or more milliseconds'],
      ['delay', { command: 'get', milliseconds: 5, inScripts: true }, 'Nothing can wait inside a script'],
      ['disconnect', { command: 'get' }, 'when must be "before" or "after"'],
      ['disconnect', { command: 'get', when: 'before', inScripts: true }, 'runs to its end'],
    ];
    for (const [method, match, message] of mistakes)
      expect(() => server.faults[method](match as never)).toThrow(message);
    expect(await client.call('GET', 'x')).toBe(null);
  });

  test('RESPLET is off unless asked for', async () => {
    const { client } = await serverAndClient(mode);
    expect(String(await client.call('RESPLET', 'ADVANCE', 1))).toContain('--test-controls yes');
    expect(String(await client.call('CONFIG', 'SET', 'test-controls', 'yes'))).toContain('immutable');
  });

  test('RESPLET moves the clock and injects faults over the wire', async () => {
    const { client } = await serverAndClient({ ...mode, testControls: true });
    const script = {
      'RESPLET FREEZE': 'OK',
      'RESPLET SETTIME 5000000': 'OK',
      'SET k v EX 3600': 'OK',
      'RESPLET ADVANCE 3599000': 'OK',
      'TTL k': 1,
      'RESPLET NOW': 8_599_000,
      'RESPLET ADVANCE -1': new Error('ERR The clock advances by zero or more milliseconds'),
      'RESPLET FAIL * LOADING KEY k': 'OK',
      'STRLEN k': new Error('LOADING'),
      'RESPLET CLEAR': 'OK',
      'RESPLET FAIL gett ERR': new Error('ERR No command matches "gett". Did you mean get?'),
      'RESPLET FAIL get NOPE INSCRIPTS TIMES 1': 'OK',
      "EVAL return(redis.pcall('get','k')) 0": new Error('NOPE'),
      'RESPLET DISCONNECT lpop AFTER KEY nothing': 'OK',
      'RESPLET DISCONNECT lpop SOON': new Error('ERR syntax error'),
      'RESPLET RESUME': 'OK',
      'RESPLET DELAY blpop 1100 TIMES 1': 'OK',
      'BLPOP k 0.001': null,
      'RESPLET DROP': 'OK',
    };
    const replies = await client.pipeline(Object.keys(script).map((line) => line.split(' ')));
    expect(replies.map(({ value }) => value)).toEqual(Object.values(script));
    await client.closed;
  });

  test('RESPLET OUTAGE closes the port for a while', async () => {
    const { server, client } = await serverAndClient({ ...mode, testControls: true });
    await client.call('SET', 'k', 'v');
    expect(await client.call('RESPLET', 'OUTAGE', 300)).toBe('OK');
    await client.closed;
    await expect(RawClient.connect(server)).rejects.toThrow('ECONNREFUSED');
    await expect.poll(async () => (await connect(server)).call('GET', 'k'), { timeout: 20_000 }).toBe('v');
  });
});
