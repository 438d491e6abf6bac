// Runs the manual's examples in a project that has the built package installed, each under the runner it is for.
import { readdirSync, readFileSync } from 'node:fs';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'rolldown';
import { beforeAll, expect, test } from 'vitest';
import { type Example, examplesIn, type Runner } from '../docs/examples';
import { JEST, makeProject, ROOT, runNode, VITEST } from '../support/project';

const PAGES = [
  ...readdirSync(ROOT).filter((name) => name.endsWith('.md')),
  'docs/testing.md',
  'docs/several-servers.md',
  'docs/bitmaps.md',
];
const EXAMPLES = PAGES.flatMap((page) => examplesIn(page, readFileSync(join(ROOT, page), 'utf8')));

const JEST_CONFIG = { transform: {}, testRegex: 'example', setupFilesAfterEnv: ['resplet/jest'] };
const JEST_FAKING = { ...JEST_CONFIG, fakeTimers: { enableGlobally: true, doNotFake: ['nextTick', 'setImmediate'] } };
const NODE_TEST = ['--test-reporter=tap'];

/** Node's arguments for each runner. The fake timers are on before the package loads, which is the harder case. */
const RUNS: Record<Runner, { real: string[]; fake?: string[]; passed: RegExp }> = {
  vitest: {
    real: [...VITEST, '--config', '../real.config.mjs'],
    fake: [...VITEST, '--config', '../faking.config.mjs'],
    passed: /Tests +[1-9]\d* passed/,
  },
  jest: {
    real: [...JEST, '--config', JSON.stringify(JEST_CONFIG)],
    fake: [...JEST, '--config', JSON.stringify(JEST_FAKING)],
    passed: /Tests: +[1-9]\d* passed/,
  },
  'node:test': { real: NODE_TEST, fake: [...NODE_TEST, '--import', '../fake-node.mjs'], passed: /^# pass [1-9]/m },
  node: { real: [], passed: /^/ },
};
const FILES = {
  'real.config.mjs': "export default { test: { setupFiles: ['resplet/vitest'] } };",
  'faking.config.mjs': "export default { test: { setupFiles: ['../fake-vitest.mjs', 'resplet/vitest'] } };",
  'fake-vitest.mjs': "import { vi } from 'vitest'; vi.useFakeTimers();",
  'fake-node.mjs': "import { mock } from 'node:test'; mock.timers.enable();",
};

let project: string;

beforeAll(async () => {
  const { path, remove } = await makeProject();
  project = path;
  for (const [name, text] of Object.entries(FILES)) await writeFile(join(project, name), text);
  return remove;
});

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
