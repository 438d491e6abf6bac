import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/project';
import { useProject } from '../support/runners';

const { run } = useProject();
const REGISTER = ['--import', 'resplet/register'];
const REDIRECT = { RESPLET_OPTIONS: '{"redirect":true,"maxclients":55}' };

test.for([
  ['a flag', REGISTER, {}],
  ['NODE_OPTIONS', [], { NODE_OPTIONS: REGISTER.join(' ') }],
] as const)(
  'by %s, an app and its threads share one server, and the process ends by itself',
  async ([, flags, env]) => {
    const files = {
      'count.mjs':
        "import { Redis } from 'ioredis'; const redis = new Redis(); await redis.incr('n'); redis.disconnect();",
      'app.mjs': `import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      import { server } from 'resplet/register'; import './count.mjs';
      await once(new Worker('./count.mjs'), 'exit');
      console.log(server.call('GET', 'n'), server.call('CONFIG', 'GET', 'maxclients')[1], server.url === process.env.REDIS_URL);`,
    };
    expect(await run(files, [...flags, 'app.mjs'], { ...REDIRECT, ...env })).toEqual({
      succeeded: true,
      output: '2 55 true\n',
    });
  },
);

test.for([
  ['{"requirepass": hush}', 'RESPLET_OPTIONS must be a JSON object'],
  ['{"redirects":true}', 'Did you mean redirect?'],
])('the options %s are refused', async ([RESPLET_OPTIONS, message]) => {
  const { succeeded, output } = await run({ 'app.js': '' }, [...REGISTER, 'app.js'], { RESPLET_OPTIONS });
  expect([succeeded, output.includes(message), output.includes('hush')]).toEqual([false, true, false]);
});

const twice = (text: string) => ({ 'a.test.mjs': text, 'b.test.mjs': text });
const COUNTS = "const redis = new Redis(); const counts = async () => assert.equal(await redis.incr('n'), 1);";
const IMPORTS = "import assert from 'node:assert'; import { Redis } from 'ioredis';";

test("node:test's files each have a server, which beforeTest resets", async () => {
  const text = `${IMPORTS} import { after, beforeEach, test } from 'node:test'; import { beforeTest } from 'resplet/register';
    ${COUNTS} beforeEach(beforeTest); after(() => redis.quit()); test('one', counts); test('two', counts);`;
  const { succeeded, output } = await run(twice(text), [...REGISTER, '--test', '--test-reporter=tap'], REDIRECT);
  expect([succeeded, output]).toEqual([true, expect.stringContaining('# pass 4')]);
});

test('under node:test, a subtest takes nothing from the test that is running', async () => {
  const text = `${IMPORTS} import { beforeEach, test } from 'node:test'; import { beforeTest, server } from 'resplet/register';
    beforeEach(beforeTest);
    for (const name of 'ab') test(name, async (t) => {
      assert.equal(server.call('INCR', 'n'), 1);
      await t.test('inner', () => assert.equal(server.call('INCR', 'n'), 2));
    });`;
  const { succeeded, output } = await run(twice(text), [...REGISTER, '--test', '--test-reporter=tap'], REDIRECT);
  expect([succeeded, output]).toEqual([true, expect.stringContaining('# pass 8')]);
});

test.for([[[]], [['--parallel', '--jobs', '2']]])(
  'Mocha with %j resets, explains a failure, and exits',
  async ([flags]) => {
    const text = `${IMPORTS} ${COUNTS} it('one', counts); it('two', counts); it('fails', () => redis.lpush('s', 1).then(() => redis.get('s')));`;
    const mocha = [join(ROOT, 'node_modules/mocha/bin/mocha.js'), '--require', './setup.mjs', ...flags, '*.test.mjs'];
    expect(
      (await run({ ...twice(text), 'setup.mjs': "export { mochaHooks } from 'resplet/register';" }, mocha, REDIRECT))
        .output,
    ).toMatch(/4 passing.*2 failing.*GET s -> \(error\) WRONGTYPE/s);
  },
);

test("Playwright's workers each have a server", async () => {
  const fixture = `import { test as base } from '@playwright/test';
    export const test = base.extend({ redis: [async ({}, use) => {
      const { beforeTest, server } = await import('resplet/register');
      await beforeTest();
      await use(server);
    }, { auto: true }] });`;
  const text = `import assert from 'node:assert'; import { test } from './fixture.mjs';
    for (const name of 'ab') test(name, ({ redis }) => assert.equal(redis.call('INCR', 'n'), 1));`;
  const playwright = [
    join(ROOT, 'node_modules/@playwright/test/cli.js'),
    'test',
    '--workers',
    '2',
    '--reporter',
    'line',
  ];
  expect((await run({ 'fixture.mjs': fixture, ...twice(text) }, playwright)).output).toContain('4 passed');
});
