import type { RunnerTestSuite } from 'vitest';
import * as vitest from 'vitest';

type HooksOf = (suite: RunnerTestSuite) => { readonly beforeAll: unknown[] } | undefined;

/** vitest 4.1 moved the function. Its old module is named by a variable, so that nothing resolves it where it is gone. */
async function findHooksOf(): Promise<HooksOf> {
  const oldModule = ['vitest', 'suite'].join('/');
  return Reflect.get(vitest, 'TestRunner')?.getSuiteHooks ?? (await import(oldModule)).getHooks;
}

/** Has `hook` run ahead of the `beforeAll` hooks of every `describe` in a file that has any. */
export async function precedeBeforeAll(hook: () => unknown, file: RunnerTestSuite): Promise<void> {
  const hooksOf = await findHooksOf();
  const visit = (parent: RunnerTestSuite): void => {
    for (const suite of parent.tasks.filter((task) => task.type === 'suite')) {
      const hooks = hooksOf(suite)?.beforeAll;
      if (hooks?.length) hooks.unshift(hook);
      visit(suite);
    }
  };
  visit(file);
}
