import { load } from '../../support/runtime/lazy';

/** A value that all the test files of a worker share, though each may have a global object of its own. */
export function workerWide<Value>(name: string, create: () => Value): Value {
  const outermost: Record<symbol, Value | undefined> = load('node:vm').runInThisContext('globalThis');
  const key = Symbol.for(`resplet ${name}`);
  outermost[key] ??= create();
  return outermost[key];
}
