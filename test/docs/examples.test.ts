// Runs the manual's examples in a project that has the built package installed, each under the runner it is for.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { cp, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'rolldown';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Example, examplesIn, type Runner } from './examples';

const ROOT = resolve(__dirname, '../..');
const PAGES = [
  ...readdirSync(ROOT).filter((name) => name.endsWith('.md')),
  'docs/testing.md',
  'docs/container.md',
  'docs/bitmaps.md',
];
const EXAMPLES = PAGES.flatMap((page) => examplesIn(page, readFileSync(join(ROOT, page), 'utf8')));

const VITEST = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run'];
const JEST = [join(ROOT, 'node_modules/jest/bin/jest.js'), '--no-cache', '--no-watchman', '--config'];
const JEST_CONFIG = { transform: {}, testRegex: 'example' };
const JEST_FAKING = { ...JEST_CONFIG, fakeTimers: { enableGlobally: true, doNotFake: ['nextTick', 'setImmediate'] } };
const NODE_TEST = ['--test-reporter=tap'];

/** Node's arguments for each runner. The fake timers are on before the package loads, which is the harder case. */
const RUNS: Record<Runner, { real: string[]; fake?: string[]; passed: RegExp }> = {
  vitest: { real: VITEST, fake: [...VITEST, '--config', '../faking.config.mjs'], passed: /Tests +[1-9]\d* passed/ },
  jest: {
    real: [...JEST, JSON.stringify(JEST_CONFIG)],
    fake: [...JEST, JSON.stringify(JEST_FAKING)],
    passed: /Tests: +[1-9]\d* passed/,
  },
  'node:test': { real: NODE_TEST, fake: [...NODE_TEST, '--import', '../fake-node.mjs'], passed: /^# pass [1-9]/m },
  node: { real: [], passed: /^/ },
};
const FILES = {
  'faking.config.mjs': "export default { test: { setupFiles: '../fake-vitest.mjs' } };",
  'fake-vitest.mjs': "import { vi } from 'vitest'; vi.useFakeTimers();",
  'fake-node.mjs': "import { mock } from 'node:test'; mock.timers.enable();",
};

let folder: string;
let project: string;

beforeAll(async () => {
  // The package is in the project's node_modules, and everything else is found one level up.
  folder = await mkdtemp(join(tmpdir(), 'resplet-examples-'));
  project = join(folder, 'project');
  await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  for (const name of ['package.json', 'dist']) {
    await cp(join(ROOT, name), join(project, 'node_modules/resplet', name), { recursive: true });
  }
  for (const [name, text] of Object.entries(FILES)) await writeFile(join(project, name), text);
});
afterAll(() => rm(folder, { recursive: true, force: true }));

/** Writes an example into `cwd`, and gives the name of the file to run. */
async function write(cwd: string, { extension, source }: Example): Promise<string> {
  const file = extension === 'mts' ? 'source.mts' : `example.test.${extension}`;
  await writeFile(join(cwd, file), source);
  if (extension !== 'mts') return file;
  // Node 20 runs neither types nor `await using`.
  const output = { file: join(cwd, 'example.test.mjs') };
  await build({ cwd, input: `./${file}`, external: /^(?!@oxc)[\w@]/, transform: { target: 'node20' }, output });
  return output.file;
}

function runNode(cwd: string, args: string[]) {
  const options = { cwd, env: { PATH: process.env.PATH, NO_COLOR: '1' }, timeout: 50_000 };
  return new Promise<{ succeeded: boolean; output: string }>((done) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      done({ succeeded: error === null, output: stdout + stderr }),
    );
  });
}

test('there is an example for every runner', () => {
  expect(new Set(EXAMPLES.map(({ runner }) => runner))).toEqual(new Set(Object.keys(RUNS)));
});

for (const example of EXAMPLES) {
  const { passed, ...timings } = RUNS[example.runner];
  for (const [timers, args] of Object.entries(timings)) {
    test(`${example.place} runs under ${example.runner} with ${timers} timers, and exits`, async () => {
      const cwd = await mkdtemp(join(project, 'case-'));
      await writeFile(join(cwd, 'package.json'), '{}');
      const { succeeded, output } = await runNode(cwd, [...args, await write(cwd, example)]);
      expect(succeeded, output).toBe(true);
      expect(output).toMatch(passed);
    });
  }
}
