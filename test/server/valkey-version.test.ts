import { expect, test } from 'vitest';
import { startServer } from '../../src/index';
import { serverAndClient } from '../support/servers';

async function caller(options: object) {
  const { server } = await serverAndClient(options);
  return (line: string, ...rest: string[]) => {
    try {
      return server.call(...(line.split(' ') as [string]), ...rest);
    } catch (error) {
      return (error as Error).message;
    }
  };
}

test("Lua has Valkey's name for the library by default, and not under a version of Redis", async () => {
  const script = ["return {server.call('PING'), server.SERVER_NAME, server.LOG_WARNING}", '0'];
  expect((await caller({}))('EVAL', ...script)).toEqual(['PONG', 'redis', 3]);
  expect((await caller({ valkeyVersion: '7.2' }))('EVAL', ...script)).toEqual(['PONG', 'valkey', 3]);
  expect((await caller({ redisVersion: '9.0' }))('EVAL', ...script)).toMatch("nonexistent global variable 'server'");

  const call = await caller({});
  call('FUNCTION LOAD', "#!lua name=l\nserver.register_function('f', function() return server.call('ECHO', 'hi') end)");
  expect(call('FCALL f 0')).toBe('hi');
});

test("under a version of Redis, its library has none of Valkey's constants", async () => {
  const script = ['local count = 0 for _ in pairs(redis) do count = count + 1 end return count', '0'];
  expect((await caller({ redisVersion: '7.2' }))('EVAL', ...script)).toBe(23);
  expect((await caller({}))('EVAL', ...script)).toBe(26);
});

test("it reports Valkey's name and versions", async () => {
  const call = await caller({ valkeyVersion: '9.1' });
  expect(call('INFO server')).toMatch(/redis_version:7.2.4\s+server_name:valkey\s+valkey_version:9.1.0.*server_mode:/s);
  expect((call('HELLO') as unknown[]).slice(0, 4)).toEqual(['server', 'valkey', 'version', '9.1.0']);
  expect(call('EVAL', 'return {server.VALKEY_VERSION_NUM, redis.REDIS_VERSION}', '0')).toEqual([590_080, '7.2.4']);
});

test.for([
  ['7.2', 'HSCAN h 0 NOVALUES', 'ERR syntax error'],
  ['8.0', 'HSCAN h 0 NOVALUES', ['0', ['f']]],
  ['8.0', 'BITCOUNT s 1', 3],
  ['8.0', 'SET s new IFEQ ab', 'ERR syntax error'],
  ['8.1', 'SET s new IFEQ ab', 'OK'],
  ['9.1', 'SET s new IFNE ab', 'ERR syntax error'],
  ['8.1', 'HTTL h FIELDS 1 f', expect.stringContaining('unknown command')],
  ['9.0', 'HEXPIRE h 100 XX GT FIELDS 1 f', [0]],
  ['9.0', 'HTTL h FIELDS 2 f', 'ERR syntax error'],
  ['9.0', 'HSETEX h NX FIELDS 1 g v', 0],
  ['9.0', 'HGETDEL h FIELDS 1 f', expect.stringContaining('unknown command')],
  ['9.1', 'HGETDEL h FIELDS 1 f', ['v']],
  ['9.0', 'DELIFEQ s ab', 1],
  ['9.1', 'DELEX s', expect.stringContaining('unknown command')],
])('as Valkey %s, %s', async ([valkeyVersion, line, reply]) => {
  const call = await caller({ valkeyVersion });
  call('HSET h f v');
  call('SET s ab');
  expect(call(line as string)).toEqual(reply);
});

test("fields that expire are dumped in Valkey's format, which opens under any version", async () => {
  const { server } = await serverAndClient({ valkeyVersion: '9.0' });
  server.call('HSET', 'h', 'plain', 'v');
  server.call('HSETEX', 'h', 'PXAT', 4e12, 'FIELDS', 1, 'timed', 'v');
  const payload = server.callBuffer('DUMP', 'h') as Buffer;
  expect([payload[0], payload.at(-10)]).toEqual([22, 80]);

  const { server: other } = await serverAndClient();
  other.restore(server.snapshot());
  other.call('RESTORE', 'copy', 0, payload);
  expect(other.call('HPEXPIRETIME', 'copy', 'FIELDS', 2, 'plain', 'timed')).toEqual([-1, 4e12]);
  expect(Object.keys(other.dump().h.fieldTtls ?? {})).toEqual(['timed']);
});

test('a server cannot stand in for both', async () => {
  await expect(startServer({ redisVersion: '7.2', valkeyVersion: '9.0' })).rejects.toThrow('cannot both be given');
  await expect(startServer({ valkeyVersion: '7.0' })).rejects.toThrow('from 7.2 on');
});
