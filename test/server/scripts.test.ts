import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { infoField, openEngine, serverAndClient } from '../support/servers';

async function evaluator(options = {}) {
  const { client } = await serverAndClient(options);
  return { client, run: (script: string, ...values: (string | Buffer)[]) => client.call('EVAL', script, 0, ...values) };
}

test.for([
  'io',
  'debug',
  'package',
  'require',
  'dofile',
  'loadfile',
  'print',
  'module',
  'getfenv',
  'setfenv',
  'newproxy',
  'host',
  'process',
])('a script has no %s, even in code that it loads', async (name) => {
  const { run } = await evaluator();
  for (const script of [
    `return ${name}`,
    `return loadstring('return ${name}')()`,
    `return coroutine.wrap(function() return _G.${name} end)()`,
  ]) {
    expect(String(await run(script))).toContain(`nonexistent global variable '${name}'`);
  }
});

test.for([
  'x = 1',
  'redis = nil',
  'redis.call = nil',
  'string.len = nil',
  'rawset(_G, "x", 1)',
  'rawset(redis, "call", 1)',
  'table.insert(_G, 1)',
  'setmetatable(_G, {})',
  'getmetatable(_G).__index = {}',
  'getmetatable("").__index.len = nil',
  'getmetatable("").__index = {}',
  'loadstring("x = 1")()',
])('%s is refused', async (script) => {
  const { run } = await evaluator();
  expect(String(await run(script))).toContain('Attempt to modify a readonly table');
  expect(await run('return redis.call("ECHO", ("abc"):len())')).toBe('3');
});

test('bytecode cannot be loaded by any route', async () => {
  const { client, run } = await evaluator();
  const dumped = 'string.dump(function() return 1 end)';
  expect(await run(`return {loadstring(${dumped}) == nil}`)).toEqual([1]);
  expect(
    await run(`local code = ${dumped} return {load(function() local piece = code code = nil return piece end) == nil}`),
  ).toEqual([1]);
  const bytecode = (await client.send('EVAL', `return ${dumped}`, 0)).frame.payload;
  expect(String(await client.call('EVAL', bytecode, 0))).toContain('Error compiling script');
});

test.for([
  'while true do end',
  'while true do pcall(function() while true do end end) end',
  'coroutine.wrap(function() while true do end end)()',
  'while true do redis.call("PING") end',
  'local function f(n) if n > 0 then coroutine.wrap(f)(n - 1) coroutine.wrap(f)(n - 1) end end f(60)',
  'return string.find(string.rep("(", 4e6), "%b()")',
  'local t = {} t[1], t[2] = t, t return t',
  'local t = {} for i = 1, 50 do t = {t, t} end return cjson.encode(t)',
  'return string.find(string.rep("a", 200), string.rep("a*", 40) .. "b")',
  'return string.gsub(string.rep("a", 200), string.rep("a-", 40) .. "b", "")',
  'return string.find(11111111111111, string.rep("1*", 60) .. "b")',
  'return string.match(string.rep("a", 60), string.rep("a?", 60) .. string.rep("a", 60) .. "b")',
  'for i = 1, 1e6 do string.rep("", 2^31 - 1) end',
  'table.insert({}, -2^31, 1) table.insert({}, -2^31, 1)',
  'cjson.encode_sparse_array(false, 0) return cjson.encode({[2^30] = 1})',
])('%s is stopped, and scripts and functions still work', async (script) => {
  const { client, run } = await evaluator({ scriptTimeLimit: 200 });
  const sha = await client.call('SCRIPT', 'LOAD', 'return 1');
  await client.call('FUNCTION', 'LOAD', "#!lua name=lib\nredis.register_function('two', function() return 2 end)");
  expect(await run(script)).toEqual(new Error('ERR Script stopped: it ran for more than 200 ms'));
  expect([await client.call('EVALSHA', String(sha), 0), await client.call('FCALL', 'two', 0)]).toEqual([1, 2]);
});

test.for([
  'local s = "x" while true do s = s .. s end',
  'local t = {} while true do t[#t + 1] = {} end',
  'return string.rep("x", 1e9)',
])('%s runs out of memory, and the server goes on', async (script) => {
  const { run } = await evaluator({ scriptMemoryLimit: '32mb' });
  expect(String(await run(script))).toContain('not enough memory');
  expect(await run('return #string.rep("x", 2e6)')).toBe(2e6);
});

test('ordinary patterns are not taken for dangerous ones', async () => {
  const { run } = await evaluator();
  const matching = `local n = 0
    for i = 1, 50000 do if ARGV[1]:match('^%x+%-%x+%-%x+%-%x+%-%x+$') then n = n + 1 end end
    return n`;
  const splitting = `local s, n, _, p = ARGV[1], 0, 0, 0
    while p do _, p = s:find('[^,]+', p + 1) n = n + 1 end
    return n - 1`;
  expect(await run(matching, '123e4567-e89b-12d3-a456-426614174000')).toBe(50_000);
  expect(await run(splitting, 'abcdefghi,'.repeat(100_000))).toBe(100_000);
});

test('a reply too large for a script is an error, and later scripts work', async () => {
  const { client, run } = await evaluator();
  await client.call('SETBIT', 'huge', 2 ** 32 - 1, 1);
  expect(String(await run('return redis.call("MGET", "huge", "huge", "huge")'))).toContain('larger than 1 GiB');
  expect(await run('return redis.call("INCR", "n")')).toBe(1);
});

test('a script may not wait on a stream', async () => {
  const { run } = await evaluator();
  expect(await run('return redis.pcall("xread", "BLOCK", 0, "STREAMS", "s", "$")')).toEqual(
    new Error('ERR xread command is not allowed with BLOCK option from scripts'),
  );
});

test("a command's failure that ends a script is counted once", async () => {
  const { client, run } = await evaluator();
  await run('redis.call("SET", "k", "v") return redis.call("LLEN", "k")');
  expect(await infoField(client, 'errorstat_WRONGTYPE')).toBe('count=1');
});

test('runaway recursion is an error', async () => {
  const { run } = await evaluator();
  expect(String(await run('local function f() return 1 + f() end return f()'))).toContain('stack overflow');
  expect(await run('local function f() return string.gsub("a", "a", f) end return f()')).toBeInstanceOf(Error);
  expect(await run('return 1')).toBe(1);
});

test('numbers keep their digits, and a 32 MB argument its bytes', async () => {
  const { run } = await evaluator();
  expect(await run('return redis.call("ECHO", 7233536000000001)')).toBe('7233536000000001');
  const formatted = await run(
    'return string.format("%d %x %020d %5s %d%%", 7233536000000001, 2^40, -1700000000000, "a", -7)',
  );
  expect(formatted).toBe('7233536000000001 10000000000 -0000001700000000000     a -7%');
  expect(await run('return tonumber("1ffffffffff", 16)')).toBe(2 ** 41 - 1);
  expect(
    await run(
      'redis.call("SET", "k", ARGV[1]) return redis.call("GET", "k") == ARGV[1]',
      Buffer.alloc(2 ** 25, '\0\xff\r\n', 'latin1'),
    ),
  ).toBe(1);
});

test("one server's scripts are not another's", async () => {
  const [first, second] = [await evaluator(), await evaluator()];
  const sha = await first.client.call('SCRIPT', 'LOAD', 'return 1');
  await first.run('cjson.encode_number_precision(3)');
  expect(await second.client.call('SCRIPT', 'EXISTS', String(sha))).toEqual([0]);
  expect([await first.run('return cjson.encode(1.23456)'), await second.run('return cjson.encode(1.23456)')]).toEqual([
    '1.23',
    '1.23456',
  ]);
});

test("a function with many parameters and `...` does not run past Lua's stack", async () => {
  const { run } = await evaluator();
  const names = Array.from({ length: 190 }, (_, index) => `p${index}`).join();
  const script = `local function f(${names}, ...) return select('#', ...) end
    local kept = {}
    for i = 1, 300 do kept[i] = coroutine.wrap(function() return f() + i end)() end
    collectgarbage()
    return kept[300]`;
  expect(await run(script)).toBe(300);
});

test('long strings that differ in one byte do not collide, which would stop the script', async () => {
  const { run } = await evaluator();
  const script = `local kept, head, tail = {}, string.rep('x', 330), string.rep('x', 20)
    for i = 100000, 160000 do kept[head .. i .. tail .. tail .. 'x'] = true end return 'done'`;
  expect(await run(script)).toBe('done');
});

test('loading a library looks at no other', async () => {
  const { engine, client } = await openEngine();
  const source = (name: string) => `#!lua name=${name}\nredis.register_function('${name}', function() return 1 end)`;
  await client.call('FUNCTION', 'LOAD', source('first'));
  Object.defineProperty(engine.scripts.libraries.get('first'), 'functions', { get: () => expect.unreachable() });
  expect(await client.call('FUNCTION', 'LOAD', source('second'))).toBe('second');
  expect(await client.call('FUNCTION', 'DELETE', 'second')).toBe('OK');
});

test('from 7.4 on, only the 500 scripts of EVAL that were used last are kept', async () => {
  const { client } = await serverAndClient({ redisVersion: '7.4' });
  const sha = (source: string) => createHash('sha1').update(source).digest('hex');
  const evaluations = (from: number) =>
    Array.from({ length: 300 }, (_, index) => ['EVAL', `return ${from + index}`, 0]);
  await client.pipeline([
    ['SCRIPT', 'LOAD', 'return -1'],
    ...evaluations(0),
    ['EVALSHA', sha('return 0'), 0],
    ...evaluations(300),
  ]);
  expect(await client.call('SCRIPT', 'EXISTS', ...[-1, 0, 1, 100, 101].map((n) => sha(`return ${n}`)))).toEqual([
    1, 1, 0, 0, 1,
  ]);
  expect(await infoField(client, 'evicted_scripts')).toBe('100');
});

test.for(['0, 2147483647', '-2147483648, -1', '-2147483648, 2147483647', '-2, 2147483647'])(
  'unpack refuses %s',
  async (range) => {
    const { run } = await evaluator();
    expect(String(await run(`return {unpack({1, 2, 3}, ${range})}`))).toContain('too many results to unpack');
  },
);
