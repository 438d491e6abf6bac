import { describe, expect, test } from 'vitest';
import { freePort } from '../support/cli-process';
import { RUNNERS, useProject } from '../support/runners';

const { runTwice } = useProject();

/** Fails a connection before it is made, so that none reaches port 6379, where a developer's own Redis may be. */
const NO_NETWORK = `const lookup = (name, _, done) => done(new Error('looked up ' + name));`;

describe.each(RUNNERS)('%s', (runner) => {
  async function expectToPass(count: number, ...given: [object, string, string[]?]) {
    const { succeeded, output } = await runTwice(runner, ...given);
    expect(succeeded, output).toBe(true);
    expect(output).toMatch(new RegExp(`Tests:? +${2 * count} passed`));
    return output;
  }

  test('resets go on after an afterEach has thrown, and after a retry', async () => {
    const tests = `let throws = 2;
      ${runner === 'jest' ? 'jest.retryTimes(2);' : ''}
      afterEach(() => { if (throws-- > 0) throw new Error('once more'); });
      for (const name of 'abc') test(name, () => expect(server.call('INCR', 'n')).toBe(1));`;
    await expectToPass(3, { explainFailures: false }, tests, [
      '--maxWorkers=2',
      ...(runner === 'vitest' ? ['--retry=2'] : []),
    ]);
  });

  test("a beforeAll sees no test's keys, while afterEach and afterAll still do", async () => {
    const tests = `afterEach(() => expect(server.call('GET', 'left')).toBe('v'));
      const leave = () => void server.call('SET', 'left', 'v');
      describe('first', () => { test('leaves a key', leave); afterAll(() => expect(server.call('DBSIZE')).toBe(1)); });
      describe('second', () => {
        beforeAll(() => { expect(server.dump()).toStrictEqual({}); server.call('SET', 'outer', 'v'); });
        describe('inner', () => {
          beforeAll(() => expect(server.dump()).toStrictEqual({ outer: { type: 'string', value: 'v' } }));
          test('leaves another', leave);
        });
      });`;
    await expectToPass(2, {}, tests);
  });

  test('a beforeAll that turns resets off still has the keys of the test before', async () => {
    const tests = `describe('first', () => test('makes a key', () => void server.call('SET', 'made', 1)));
      describe('second', () => {
        beforeAll(() => resetBetweenTests(false));
        test('builds on it', () => expect(server.call('GET', 'made')).toBe('1'));
      });`;
    await expectToPass(2, {}, tests);
  });

  test('sentinel starts a group, and rest an API, each with its variables', async () => {
    const tests = `test('finds the primary', async () => {
        const sentinels = process.env.REDIS_SENTINELS.split(',').map((each) => ({ host: '127.0.0.1', port: +each.split(':')[1] }));
        const redis = new Redis({ name: process.env.REDIS_SENTINEL_NAME, sentinels });
        expect([await redis.incr('n'), sentinels.length]).toEqual([1, 2]);
        expect(() => server.url).toThrow('import sentinel');
        redis.disconnect();
      });`;
    await expectToPass(1, { sentinel: { name: 'main', sentinels: 2 } }, tests);
    const overHttp = `test('pings', async () => {
        const response = await fetch(process.env.KV_REST_API_URL + '/ping?_token=' + process.env.UPSTASH_REDIS_REST_TOKEN);
        expect(await response.text()).toBe('{"result":"PONG"}');
      });`;
    await expectToPass(1, { rest: true }, overHttp);
  });

  test('redirect sends the listed addresses, and no other, to the server of each worker', async () => {
    const tests = `${NO_NETWORK}
      const clients = [new Redis(), new Redis('redis://redis:6379', { lookup }), new Redis({ host: '::1', port: 6380, family: 6 })];
      const other = createClient();
      test.each([1, 2])('counts alone', async () => {
        if (!other.isOpen) await other.connect();
        for (const client of [...clients, other]) await client.incr('n');
        expect(server.call('GET', 'n')).toBe('4');
      });
      test('takes a port and a callback', () => new Promise((done) => new net.Socket().connect(6379, done).unref()));
      test('leaves the rest', async () => {
        const failure = await new Promise((done) => net.connect({ host: 'redis', port: 6380, lookup }).on('error', done));
        expect(failure.message).toBe('looked up redis');
      });`;
    const output = await expectToPass(4, { redirect: ['localhost:6379', 'redis:6379', '127.0.0.1:6380'] }, tests);
    expect(output).not.toMatch(/dialed port|failed to exit|did not exit/);
  });

  test('without it, a worker that dials 6379 is warned once', async () => {
    const tests = `${NO_NETWORK}
      test.each([1, 2])('dials', () => new Promise((done) => net.connect({ host: 'localhost', port: 6379, lookup }).on('error', done)));`;
    const output = await expectToPass(
      2,
      {},
      tests,
      runner === 'jest' ? ['--runInBand'] : ['--maxWorkers=1', '--no-isolate'],
    );
    expect(output.match(/dialed port 6379.*redirect: true/g)).toHaveLength(1);
  });

  test('keepSetup keeps what the app set up at import, and clients are ready for the first test', async () => {
    const tests = `const [redis, strict] = [new Redis(), new Redis({ enableOfflineQueue: false })];
      redis.xgroup('CREATE', 'jobs', 'workers', '$', 'MKSTREAM').then(() => redis.config('SET', 'notify-keyspace-events', 'Ex'));
      const loaded = redis.script('LOAD', 'return 7');
      test.each([1, 2])('finds it', async () => {
        expect([await strict.incr('n'), await redis.evalsha(await loaded, 0)]).toEqual([1, 7]);
        expect(await redis.xreadgroup('GROUP', 'workers', 'one', 'STREAMS', 'jobs', '>')).toBeNull();
        expect(await redis.config('GET', 'notify-keyspace-events')).toContain('xE');
      });`;
    await expectToPass(2, { redirect: true, keepSetup: true }, tests);
  });

  test('a baseline ends with its file, and a client that is left open does not keep the runner alive', async () => {
    const tests = `const redis = new Redis(process.env.REDIS_URL);
      test('sets it', async () => { expect(await redis.incr('n')).toBe(1); server.setBaseline(); });
      test('keeps it', async () => expect(await redis.incr('n')).toBe(2));`;
    await expectToPass(2, {}, tests, runner === 'jest' ? ['--runInBand'] : ['--maxWorkers=1', '--no-isolate']);
  });

  test('followClock lets fake timers expire keys, in every test and after a reset', async () => {
    const tests = `const redis = new Redis(process.env.REDIS_URL);
      beforeAll(() => void vi.useFakeTimers({ now: 1e12, ${runner === 'jest' ? "doNotFake: ['nextTick', 'setImmediate']" : "toFake: ['Date', 'setTimeout']"} }));
      test.each([false, true])('expires', async (resets) => {
        if (resets) server.reset();
        await redis.set('k', 'v', 'PX', 5000);
        vi.advanceTimersByTime(4000);
        expect(await redis.pttl('k')).toBe(1000);
        vi.advanceTimersByTime(1001);
        expect([await redis.get('k'), server.clock.now()]).toEqual([null, Date.now()]);
      });`;
    await expectToPass(2, { followClock: true }, tests);
  });

  const FAILS = `const redis = new Redis(process.env.REDIS_URL);
    test('passes', () => redis.set('earlier', 'v'));
    test('goes wrong', async () => {
      for (let n = 0; n < 50; n++) await redis.set('key:' + n, 'v'.repeat(5000), 'EX', 100);
      await redis.config('SET', 'masterauth', 'hu' + 'sh');
      await redis.config('GET', 'masterauth');
      await redis.echo(String.fromCharCode(27, 10) + '[2J');
      await redis.lpush('key:1', 'a').catch(() => expect(1).toBe(2));
    });`;

  test('a test that fails is explained, briefly and with no password', async () => {
    const { succeeded, output } = await runTwice(runner, {}, FAILS);
    const [explanation, ...others] = output.match(/Resplet, after "goes wrong" failed:\n(.+\n)+/g) ?? [];
    expect([succeeded, others.length]).toEqual([false, 1]);
    expect(explanation).toMatch(
      /The last 12 of 54 commands.*LPUSH key:1 a -> \(error\) WRONGTYPE.*12 of 50 keys.*key:\d+: string, \d+ ms to live/s,
    );
    expect(explanation).toContain('ECHO "\\x1b\\n[2J" -> "\\x1b\\n[2J"');
    expect([explanation?.length < 2500, /hush|earlier/.test(explanation), output.includes('\x1b')]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('unless that is turned off', async () => {
    const { output } = await runTwice(runner, { explainFailures: false }, FAILS);
    expect([/2 failed/.test(output), output.includes('Resplet,')]).toEqual([true, false]);
  });

  test('one worker can keep a fixed port from file to file', async () => {
    const port = await freePort();
    const tests = `const redis = new Redis(${port}).on('error', () => {});
      test('is there', async () => expect(await redis.incr('n')).toBe(1));`;
    await expectToPass(1, { port }, tests, runner === 'jest' ? ['--runInBand'] : ['--maxWorkers=1']);
  });
});

test.for([[['redis']], [['redis:0']], ['redis:6379']])('redirect: %j is refused', async ([redirect]) => {
  expect((await runTwice('jest', { redirect }, '')).output).toContain('redirect must be true, false or a list');
});
