import { mkdtemp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll } from 'vitest';
import { JEST, makeProject, runNode, VITEST } from './project';

export const RUNNERS = ['vitest', 'jest'] as const;

const IMPORTS = {
  vitest: `import net from 'node:net'; import { Redis } from 'ioredis'; import { createClient } from 'redis';
    import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
    import { resetBetweenTests, server } from 'resplet/vitest';`,
  jest: `const net = require('node:net'); const { Redis } = require('ioredis'); const { createClient } = require('redis');
    const { resetBetweenTests, server } = require('resplet/jest'); const vi = jest;`,
};

/** Gives a test file a project with the built package, in which to run programs and test files of its own. */
export function useProject() {
  let project: string;
  beforeAll(async () => {
    const { path, remove } = await makeProject();
    project = path;
    return remove;
  });

  async function run(files: Record<string, string>, args: string[], env: Record<string, string> = {}) {
    const cwd = await mkdtemp(join(project, 'case-'));
    for (const [name, text] of Object.entries({ 'package.json': '{}', ...files }))
      await writeFile(join(cwd, name), text);
    return runNode(cwd, args, env);
  }

  /** Runs two copies of a test file, by default on two workers. */
  function runTwice(runner: (typeof RUNNERS)[number], resplet: object, tests: string, flags = ['--maxWorkers=2']) {
    const extension = runner === 'jest' ? 'js' : 'mjs';
    const files = Object.fromEntries(
      ['a', 'b'].map((name) => [`${name}.test.${extension}`, `${IMPORTS[runner]}\n${tests}`]),
    );
    const jest = { transform: {}, setupFilesAfterEnv: ['resplet/jest'], globals: { resplet } };
    if (runner === 'jest') return run(files, [...JEST, ...flags, '--config', JSON.stringify(jest)]);
    const vitest = { test: { setupFiles: ['resplet/vitest'], provide: { resplet } } };
    return run({ ...files, 'vitest.config.mjs': `export default ${JSON.stringify(vitest)};` }, [...VITEST, ...flags]);
  }

  return { run, runTwice };
}
