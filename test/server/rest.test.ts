import { request } from 'node:http';
import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { type ServerOptions, startServer } from '../../src/index';
import { JsonReplies } from '../../src/server/rest/json-replies';

async function start(options: ServerOptions = {}) {
  const server = await startServer({ rest: true, ...options });
  onTestFinished(server.close);
  const { url, token } = server.rest as { url: string; token: string };
  const send = (path: string, body?: unknown, headers = {}) =>
    fetch(url + path, {
      method: body === undefined ? 'GET' : 'POST',
      body: typeof body === 'string' || body === undefined ? body : JSON.stringify(body),
      headers: { authorization: `Bearer ${token}`, ...headers },
    });
  const ask = async (...given: Parameters<typeof send>) => {
    const response = await send(...given);
    return [response.status, await response.json()];
  };
  return { server, url, token, send, ask };
}

const failing = (text: string) => ({ error: expect.stringContaining(text) });

test('a command comes in the path, the body or both', async () => {
  const { server, ask, send } = await start({ requirepass: 'not needed' });
  server.clock.freeze();
  expect(await ask('/set/a%2Fb/%FF%C3%A9')).toEqual([200, { result: 'OK' }]);
  expect(await ask('/set/k?EX=100&NX', 'a value')).toEqual([200, { result: 'OK' }]);
  await ask('/', '["RPUSH", "l", 1.0, 9007199254740993, true, "é \\" 2"]');
  expect(server.dump()).toEqual({
    'a/b': { type: 'string', value: Buffer.from([0xff, 0xc3, 0xa9]) },
    k: { type: 'string', value: 'a value', ttl: 100_000 },
    l: { type: 'list', value: ['1.0', '9007199254740993', 'true', 'é " 2'] },
  });
  expect(await (await send('/incrby/n/9223372036854775807')).text()).toBe('{"result":9223372036854775807}');
  expect(await ask('/get/l')).toEqual([400, failing('WRONGTYPE')]);
});

test('replies may be in base64, but for a plain OK, or in RESP2', async () => {
  const { ask, send } = await start();
  const commands = [['set', 'k', 'OK'], ['mget', 'k', 'none'], ['strlen', 'k'], ['ping'], ['nope']];
  expect(await ask('/pipeline', commands, { 'upstash-encoding': 'base64' })).toEqual([
    200,
    [{ result: 'OK' }, { result: ['T0s=', null] }, { result: 2 }, { result: 'UE9ORw==' }, failing('unknown command')],
  ]);
  expect(await (await send('/mget/k', undefined, { 'upstash-response-format': 'resp2' })).text()).toBe(
    '*1\r\n$2\r\nOK\r\n',
  );
});

test('a transaction runs whole or not at all', async () => {
  const { server, ask } = await start();
  expect(
    await ask('/multi-exec', [
      ['set', 'k', 'v'],
      ['incr', 'k'],
      ['keys', '*'],
      ['keys', 'x'],
    ]),
  ).toEqual([200, [{ result: 'OK' }, failing('not an integer'), { result: ['k'] }, { result: [] }]]);
  expect(await ask('/multi-exec', [['del', 'k'], ['get']])).toEqual([400, failing('wrong number')]);
  expect(await ask('/multi-exec', [['del', 'k'], ['exec']])).toEqual([400, failing('not allowed')]);
  server.faults.fail({ command: 'exec', error: 'ERR no', times: 1 });
  expect((await ask('/multi-exec', [['del', 'k'], ['ping']]))[0]).toBe(400);
  server.call('ACL', 'SETUSER', 'default', '-multi');
  expect(await ask('/multi-exec', [['del', 'k']])).toEqual([400, failing('NOPERM')]);
  expect(server.call('GET', 'k')).toBe('v');
});

test('what would wait, or outlast the request, fails alone', async () => {
  const { server, ask } = await start();
  const refused = [
    'select 1',
    'multi',
    'watch k',
    'hello 3',
    'blpop l 0',
    'subscribe c',
    'client reply off',
    'psync ? -1',
    'xread block 0 streams s $',
    'xreadgroup block 0 group g c streams s >',
  ];
  const commands = [...refused, 'xread streams block 0'].map((line) => line.split(' '));
  expect(await ask('/pipeline', commands)).toEqual([
    200,
    [...refused.map(() => failing('not allowed in REST')), { result: null }],
  ]);
  await expect.poll(() => server.call('CLIENT', 'LIST')).toBe('');
});

test('the token is always needed, and bad requests are refused with no CORS headers', async () => {
  const { server, url, token, ask, send } = await start();
  expect(await ask('/ping', undefined, { authorization: 'Bearer wrong' })).toEqual([401, failing('WRONGPASS')]);
  expect((await fetch(`${url}/ping`)).status).toBe(401);
  expect(await (await fetch(`${url}/echo/hi?_token=${token}`)).json()).toEqual({ result: 'hi' });
  const preflight = await fetch(`${url}/ping?_token=${token}`, { method: 'OPTIONS' });
  expect([preflight.status, preflight.headers.has('access-control-allow-origin')]).toEqual([405, false]);
  for (const body of ['', '{', '{}', '[]', '[1e]', '["get", null]', '["get", {}]', '['.repeat(100_000)])
    for (const path of ['/', '/pipeline']) expect((await send(path, body)).status, body.slice(0, 20)).toBe(400);
  server.call('ACL', 'SETUSER', 'default', 'off');
  expect((await send('/ping')).status).toBe(401);
  expect((await start()).token).not.toBe(token);
  expect((await start({ restToken: 'mine' })).token).toBe('mine');
});

test('a body that is too large is refused before it has come, and so is such a reply', async () => {
  const { server, url, token, ask } = await start();
  const headers = { authorization: `Bearer ${token}`, 'content-length': 1e9 };
  const status = await new Promise((resolve) => {
    const upload = request(`${url}/set/k`, { method: 'POST', headers }, (response) => resolve(response.statusCode));
    upload.on('error', () => {}).write('a start');
    onTestFinished(() => void upload.destroy());
  });
  expect(status).toBe(413);
  server.call('SETRANGE', 'big', 11 * 2 ** 20, 'x');
  expect(await ask('/get/big')).toEqual([400, failing('max response size')]);
});

test('a pipeline runs to its end, though its reply is too large', async () => {
  const { server, ask } = await start();
  server.call('SETRANGE', 'big', 6 * 2 ** 20, 'x');
  expect((await ask('/pipeline', [...new Array(6).fill(['get', 'big']), ['post'], ['incr', 'last']]))[0]).toBe(400);
  await expect.poll(() => server.call('GET', 'last')).toBe('1');
});

test('requests that wait behind a subscription leave no client behind', async () => {
  const { server, url, token } = await start();
  const socket = connect(Number(new URL(url).port), server.host);
  for (const name of 'ab') socket.write(`GET /subscribe/${name}?_token=${token} HTTP/1.1\r\nHost: x\r\n\r\n`);
  await expect.poll(() => server.call('PUBSUB', 'CHANNELS')).toHaveLength(2);
  socket.destroy();
  await expect.poll(() => server.call('CLIENT', 'LIST')).toBe('');
});

test('faults, recordings, the clock and reset() apply', async () => {
  const { server, ask, send } = await start();
  const recording = server.record();
  server.faults.delay({ command: 'set', milliseconds: 60_000 });
  const held = ask('/set/k/v');
  await server.waitFor({ command: 'set' });
  server.clock.advance(60_000);
  expect(await held).toEqual([200, { result: 'OK' }]);
  server.faults.disconnect({ command: 'get', when: 'after' });
  await expect(send('/get/k')).rejects.toThrow('fetch failed');
  expect(recording.commands.map(({ name }) => name)).toEqual(['set', 'get']);
  server.reset();
  expect(await ask('/get/k')).toEqual([200, { result: null }]);
  await server.faults.stopListening();
  await expect(send('/ping')).rejects.toThrow('fetch failed');
  await server.faults.resumeListening();
  expect((await send('/ping')).status).toBe(200);
});

test('a subscription is a stream of events, which ends with its connection', async () => {
  const { server, send } = await start();
  const response = await send('/psubscribe/c*', '[]');
  expect(response.headers.get('content-type')).toBe('text/event-stream');
  server.call('PUBLISH', 'chat', 'a,b\nc');
  server.faults.dropConnections();
  expect(await response.text()).toBe('data: psubscribe,c*,1\n\ndata: pmessage,c*,chat,a,b\ndata: c\n\n');

  await (await send('/subscribe/chat')).body?.cancel();
  await expect.poll(() => server.call('PUBLISH', 'chat', 'anyone?')).toBe(0);
});

test("Upstash's flag for scripts and its option for SCAN come only with the API", async () => {
  const script = ['EVAL', '#!lua flags=allow-key-locking\nreturn redis.call("set", "k", 1)', 0] as const;
  const { server } = await start();
  expect([server.call(...script), server.call('SCAN', 0, 'WITHTYPE')]).toEqual(['OK', ['0', ['k', 'string']]]);
  const plain = await startServer();
  onTestFinished(plain.close);
  expect(plain.rest).toBeUndefined();
  expect(() => plain.call(...script)).toThrow('Unexpected flag');
  expect(() => plain.call('SCAN', 0, 'WITHTYPE')).toThrow('syntax error');
});

test('replies become the same JSON however their bytes are cut up', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom(null, '\r\n'),
      fc.integer(),
      fc.array(tie('value'), { maxLength: 4 }),
    ),
  }));
  const encode = (item): string => {
    if (Array.isArray(item)) return `*${item.length}\r\n${item.map(encode).join('')}`;
    if (typeof item === 'string') return `$${Buffer.byteLength(item)}\r\n${item}\r\n`;
    return item === null ? '$-1\r\n' : `:${item}\r\n`;
  };
  const property = fc.property(fc.array(value), fc.integer({ min: 1, max: 40 }), (values, step) => {
    const seen: unknown[] = [];
    const replies = new JsonReplies('utf8', ({ result }) => seen.push(JSON.parse(result)));
    const bytes = Buffer.from(values.map(encode).join(''));
    for (let at = 0; at < bytes.length; at += step) replies.feed(bytes.subarray(at, at + step));
    expect(seen).toEqual(values);
  });
  fc.assert(property, { seed: 1 });
});
