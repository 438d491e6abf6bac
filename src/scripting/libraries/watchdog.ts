import type { Context, Script } from 'node:vm';
import { load } from '../../support/lazy';
import { codeOf } from '../../support/reply-error';
import type { HostFunction } from '../lua';

/**
 * Calls its first argument with the rest and drops the result, under V8's own watchdog. That is the only way to
 * stop Lua's pattern matcher, which runs no instructions that Lua could count. It costs a thread, so it is for
 * rare calls, and it stops code anywhere, so the call must not reach the data.
 */
export function rehearsal(millisecondsLeft: () => number, timeIsUp: () => never): HostFunction {
  let stage: { script: Script; context: Context } | undefined;
  return (lua) => {
    if (millisecondsLeft() === Infinity) return 0;
    const vm = load('node:vm');
    stage ??= { script: new vm.Script('run()'), context: vm.createContext() };
    stage.context.run = () => lua.attempt(lua.top - 1);
    try {
      stage.script.runInContext(stage.context, {
        timeout: Math.max(1, Math.min(Math.ceil(millisecondsLeft()), 2 ** 31)),
      });
    } catch (error) {
      if (codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT') timeIsUp();
      throw error;
    }
    return 0;
  };
}
