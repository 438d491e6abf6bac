import { describe, expect, test } from 'vitest';
import { connect, MODES, serve, serverAndClient } from '../support/servers';

describe.each(MODES)('%s', (_, mode) => {
  test('call gives strings, numbers, arrays and null, and throws an error reply', async () => {
    const { call, callBuffer } = await serve({ ...mode, requirepass: 'secret' });
    const bytes = Buffer.from([0, 255, 13, 10]);
    expect([call('SET', 'k', 'é'), call('MGET', 'k', 'none'), call('INCRBY', 'n', 5)]).toEqual(['OK', ['é', null], 5]);
    expect([call('INCRBY', 'big', 2n ** 60n), call('BLPOP', 'none', 0)]).toEqual(['1152921504606846976', null]);
    call('HSET', 'h', bytes, new Uint8Array(bytes));
    expect(callBuffer('HGETALL', 'h')).toEqual([bytes, bytes]);
    expect(() => call('INCR', 'k')).toThrow('ERR value is not an integer or out of range');
    expect(() => call('NÖPE')).toThrow("ERR unknown command 'NÖPE'");
    expect(() => call('SET', 'k', undefined as never)).toThrow('Word 3 of the command is undefined');
    call('SETBIT', 'long', 20_000_007, 1);
    expect((callBuffer('GET', 'long') as Buffer).at(2_500_000)).toBe(1);
  });

  test('calls share a database and a transaction until a reset', async () => {
    const { call, reset } = await serve(mode);
    for (const line of ['SELECT 2', 'MULTI', 'SET k v', 'INCR k']) call(...(line.split(' ') as [string]));
    expect(call('EXEC')).toEqual([
      'OK',
      expect.objectContaining({ message: expect.stringContaining('not an integer') }),
    ]);
    for (const line of ['SUBSCRIBE a', 'MONITOR', 'HELLO 3', 'CLIENT REPLY OFF', 'CLIENT TRACKING ON']) {
      expect(() => call(...(line.split(' ') as [string]))).toThrow('it needs one');
    }
    expect([call('GET', 'k'), call('PUBLISH', 'a', 'b')]).toEqual(['v', 0]);
    reset();
    expect(call('CLIENT', 'INFO')).toContain(' db=0 ');
  });

  test('a call wakes clients, and no fault, pause or recording meets it', async () => {
    const { server, client } = await serverAndClient(mode);
    const popped = client.call('BLPOP', 'jobs', 0);
    await server.waitFor({ command: 'blpop' });
    const recording = server.record({ inScripts: true });
    server.faults.fail({ command: '*', inScripts: true });
    server.call('CLIENT', 'PAUSE', 60_000);
    expect(server.call('EVAL', "return redis.call('RPUSH', 'jobs', 'a')", 0)).toBe(1);
    expect([await popped, recording.commands]).toEqual([['jobs', 'a'], []]);
    await server.close();
    expect(() => server.call('PING')).toThrow('The server is closed');
  });

  test('a recording has each command by the time of its reply, and no password', async () => {
    const { server, client } = await serverAndClient({ ...mode, renameCommand: { auth: 'login' } });
    const id = await client.call('CLIENT', 'ID');
    const [recording, deep] = [server.record(), server.record({ inScripts: true })];
    server.faults.fail({ command: 'get' });
    const script = "redis.call('SELECT', 3) redis.call('DEL', 'k')";
    const sent = [
      ['SELECT 1', 'select', ['1'], 0],
      ['SET k é', 'set', ['k', 'é'], 1],
      ['GET k', 'get', ['k'], 1],
      ['Nope a', 'nope', ['a'], 1],
      ['LOGIN secret', 'auth', ['(redacted)'], 1],
      ['AUTH secret', 'auth', ['(redacted)'], 1],
      ['HELLO 2 AUTH me secret', 'hello', ['2', 'AUTH', '(redacted)', '(redacted)'], 1],
      ['CONFIG SET masterauth secret', 'config', ['SET', 'masterauth', '(redacted)'], 1],
      ['MULTI', 'multi', [], 1],
      ['INCR n', 'incr', ['n'], 1],
      ['EXEC', 'exec', [], 1],
    ] as const;
    for (const [line, name, args, db] of sent) {
      await client.call(...line.split(' ').map((word) => Buffer.from(word)));
      expect(recording.commands.at(-1)).toStrictEqual({ name, args, db, client: id });
    }
    await client.call('ACL', 'SETUSER', 'me', '>secret');
    await client.call('EVAL', script, 0);
    recording.stop();
    await client.call('PING');
    expect(JSON.stringify(recording.commands)).not.toContain('secret');
    expect(recording.commands.slice(sent.length).map(({ name }) => name)).toEqual(['acl', 'eval']);
    expect(deep.commands.slice(-4).map(({ name, db }) => `${name} ${db}`)).toEqual([
      'eval 1',
      'select 1',
      'del 3',
      'ping 1',
    ]);
  });

  test('a recording that is full counts what it misses', async () => {
    const { server, client } = await serverAndClient(mode);
    const [few, large] = [server.record({ limit: 2 }), server.record()];
    const value = Buffer.alloc(30 * 2 ** 20, 'x');
    await client.pipeline([['PING'], ...[1, 2, 3].map(() => ['EXISTS', value])]);
    few.stop();
    expect([few.commands.length, few.missed, large.commands.length, large.missed]).toEqual([2, 2, 3, 1]);
    expect(() => server.record({ limit: 0 })).toThrow('limit must be a whole number, 1 or more');
  });

  test('waitFor lets the clock be moved only once a command has blocked', async () => {
    const { server, client } = await serverAndClient(mode);
    for (let round = 0; round < 50; round++) {
      const answer = client.call('BLPOP', 'q', 30);
      await server.waitFor({ command: 'b?pop', key: 'q' });
      server.clock.advance(31_000);
      expect(await answer).toBe(null);
    }
  });

  test('waitFor sees a command that was sent just before it, once that has run', async () => {
    const { server, client } = await serverAndClient(mode);
    await client.call('PING');
    for (let round = 1; round <= 20; round++) {
      const answer = round % 2 ? client.call('INCR', 'n') : client.call('EVAL', "redis.call('INCR', 'n')", 0);
      // A server in a thread runs the command meanwhile.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, round % 3);
      await server.waitFor({ command: 'incr', key: 'n' });
      expect(server.call('GET', 'n')).toBe(String(round));
      await answer;
    }
  });

  test('waitFor rejects with what it did see', async () => {
    const { server, client } = await serverAndClient(mode);
    await expect(server.waitFor({ command: 'get', timeout: 0 })).rejects.toThrow(
      'within 0 ms. The server saw no command',
    );
    await client.pipeline([['MULTI'], ['SET', 'wanted', 'only queued']]);
    void (await connect(server)).call('BLPOP', 'a\nb', 0).catch(() => {});
    await server.waitFor({ command: 'blpop' });
    await expect(server.waitFor({ command: 'set', key: 'wanted', timeout: 1 })).rejects.toThrow(
      'No set of the key "wanted" came within 1 ms. The server saw blpop "a\\nb"',
    );
    await expect(server.waitFor({ command: 'sett' })).rejects.toThrow('Did you mean set?');
    await expect(server.waitFor({ command: 'set', keys: 'k' } as never)).rejects.toThrow('Did you mean key?');
  });
});

test('a recording hides the password of a CONFIG that was renamed, under either name', async () => {
  const { server, client } = await serverAndClient({ renameCommand: { config: 'tune' } });
  const recording = server.record();
  for (const name of ['CONFIG', 'TUNE']) await client.call(name, 'SET', 'masterauth', 'secret');
  expect(recording.commands.map(({ args }) => args[2])).toEqual(['(redacted)', '(redacted)']);
});

test('a recorded error does not repeat an argument that is redacted', async () => {
  const { server, client } = await serverAndClient();
  const recording = server.record();
  await client.call('ACL', 'SETUSER', 'me', 'secret');
  expect(recording.commands[0].error).toBe('ERR Error in ACL SETUSER modifier (redacted): Syntax error');
});
