import { describe, expect, test } from 'vitest';
import { connect, MODES, serve, serverAndClient } from '../support/servers';

const words = (line: string) => line.split(' ');

describe.each(MODES)('%s', (_, mode) => {
  test.for([2, 3] as const)('a recorded command has its reply or its error, in RESP%i', async (protocol) => {
    const server = await serve(mode);
    const client = await connect(server, protocol);
    server.call('SETRANGE', 'long', 2_000_000, 'x');
    const recording = server.record({ inScripts: true });
    server.faults.fail({ command: 'del', error: 'OOM injected', inScripts: true });
    const sent = [
      'HSET h f v',
      'HGETALL h',
      'GET h',
      'GET none',
      'DEL h',
      'MULTI',
      'INCR h',
      'ZINCRBY z 1.5 a',
      'EXEC',
    ];
    await client.pipeline([
      ...sent.map(words),
      ['EVAL', "redis.pcall('DEL', 'h') return redis.call('HLEN', 'h')", 0],
      ['GET', 'long'],
    ]);
    const wrongType = expect.stringMatching(/^WRONGTYPE/);
    expect(recording.commands.slice(0, -1).map(({ reply, error }) => error ?? reply)).toEqual([
      ...[1, ['f', 'v'], wrongType, null, 'OOM injected', 'OK', wrongType, '1.5', [expect.any(Error), '1.5']],
      ...[1, 'OOM injected', 1],
    ]);
    expect(recording.commands.at(-1)?.reply === `${'\0'.repeat(2_000_000)}x`).toBe(true);
    expect(recording.commands[2]).toStrictEqual({ name: 'get', args: ['h'], db: 0, client: expect.any(Number) });
    expect(recording.commands[2].reply).toBeUndefined();
  });

  test('a blocked command gets its reply when it is answered, and a lost one says so', async () => {
    const { server, client } = await serverAndClient(mode);
    const { commands } = server.record();
    const replies = client.pipeline([words('BLPOP jobs 0'), words('BLPOP none 5')]);
    await server.waitFor({ command: 'blpop' });
    expect([commands[0].reply, commands[0].error]).toEqual([undefined, undefined]);
    server.call('RPUSH', 'jobs', 'a');
    await server.waitFor({ command: 'blpop', key: 'none' });
    server.clock.advance(6000);
    await replies;
    expect([commands[0].reply, commands[1].reply]).toEqual([['jobs', 'a'], null]);
    server.faults.disconnect({ command: 'incr', when: 'after' });
    await client.call('INCR', 'n').catch(() => {});
    expect(commands[1].reply ?? commands[2].error).toContain('a fault closed the connection');
  });
});

test('no reply in a recording has a password', async () => {
  const { server, client } = await serverAndClient({ masterauth: 'hush', renameCommand: { auth: 'login' } });
  const { commands } = server.record();
  const sent = [
    'CONFIG GET *',
    'CONFIG GET primaryauth',
    'MULTI',
    'CONFIG GET masterauth',
    'EXEC',
    'AUTH hush',
    'CONFIG GET timeout',
  ];
  await client.pipeline(sent.map(words));
  expect(JSON.stringify(commands.map(({ args, reply, error }) => [args, reply, error]))).not.toContain('hush');
  expect(commands.at(-1)?.reply).toEqual(['timeout', '0']);
});

test('a wait that comes too late says that the command had run', async () => {
  const { server, client } = await serverAndClient();
  await client.call('SET', 'k', 'v');
  await expect(server.waitFor({ command: 'set', timeout: 1 })).rejects.toThrow(
    'set had run once before the wait began',
  );
});
