// Jest tells a hook neither whether its test has failed, nor of other hooks. Its runner's state has both. Where that is
// not found, as under another runner than jest-circus, failures go unexplained and only tests get a reset.

interface Block {
  readonly children?: readonly Block[];
  readonly hooks?: { readonly type: string; readonly fn: () => unknown }[];
}

interface CircusState {
  readonly rootDescribeBlock: Block;
  readonly currentlyRunningTest: { readonly name: string; readonly errors: readonly unknown[] } | null;
}

function circusState(): CircusState | undefined {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  return key && Reflect.get(globalThis, key);
}

export function nameOfFailedTest(): string | undefined {
  const test = circusState()?.currentlyRunningTest;
  return test?.errors.length ? test.name : undefined;
}

/** Has `hook` run ahead of the `beforeAll` hooks of every `describe` that has any. */
export function precedeBeforeAll(hook: () => unknown, parent = circusState()?.rootDescribeBlock): void {
  for (const block of parent?.children ?? []) {
    const first = block.hooks?.find(({ type }) => type === 'beforeAll');
    if (first) block.hooks?.unshift({ ...first, fn: hook });
    precedeBeforeAll(hook, block);
  }
}

/** Has a top-level hook run after the others of its kind, so that it sees their failures. */
export function moveAfterOthers(hook: () => unknown): void {
  const hooks = circusState()?.rootDescribeBlock.hooks ?? [];
  const at = hooks.findIndex(({ fn }) => fn === hook);
  if (at >= 0) hooks.push(...hooks.splice(at, 1));
}
