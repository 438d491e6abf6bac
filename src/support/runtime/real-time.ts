import { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import timers from 'node:timers';
import { load } from './lazy';

// Test runners replace Date and the timers. The originals are taken at load; if they were already gone by then,
// Date comes from a fresh context and timers from idle sockets, whose timeouts no runner can reach.
const { setTimeout, clearTimeout, setImmediate } = timers;
const faked = 'clock' in setTimeout || setTimeout.name !== 'setTimeout';
const dateIsReal = String(Date.now).includes('[native code]') && Date.now.name === 'now';

export const wallClock: () => number = dateIsReal ? Date.now : load('node:vm').runInNewContext('Date.now');

/** Milliseconds, with a fraction, on a clock that never goes back. */
export const monotonic: () => number = performance.now.bind(performance);

export type Cancel = () => void;

const LONGEST_DELAY = 2 ** 31 - 1;

/** Runs `task` after a delay. The process does not stay alive for it unless asked. */
export function after(milliseconds: number, task: () => void, keepAlive = false): Cancel {
  const delay = Math.min(Math.max(1, milliseconds), LONGEST_DELAY);
  if (faked) {
    const idle = new Socket().setTimeout(delay, task);
    return () => void idle.setTimeout(0);
  }
  const timer = setTimeout(task, delay);
  if (!keepAlive) timer.unref();
  return () => clearTimeout(timer);
}

/** Runs `task` once the event loop has served the sockets that are ready. */
export function soon(task: () => void): void {
  if (faked) after(1, task);
  else setImmediate(task);
}
