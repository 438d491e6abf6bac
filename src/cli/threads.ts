import { readdirSync } from 'node:fs';
import { availableParallelism, constants, getPriority, setPriority } from 'node:os';

/** Leaves the four helpers together about as much of a busy core as the main thread. */
const STEP_DOWN = 5;

/**
 * On a single core, each of V8's four helper threads takes a turn ahead of the main thread during a collection, and
 * clients wait for them all. Linux lets each thread have a priority of its own.
 */
export function favourMainThread(): void {
  if (process.platform !== 'linux' || availableParallelism() > 1) return;
  try {
    const lower = Math.min(getPriority() + STEP_DOWN, constants.priority.PRIORITY_LOW);
    for (const thread of readdirSync('/proc/self/task').map(Number)) {
      if (thread !== process.pid) setPriority(thread, lower);
    }
  } catch {
    // Without /proc, or the right to do this, pauses are only longer.
  }
}
