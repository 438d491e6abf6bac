import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { load } from '../support/runtime/lazy';

/**
 * A word as cmd.exe and then the program's own parser must be given it. Doubling a quote keeps cmd.exe inside the
 * quotes, even when a batch file passes the word on. A percent sign can be escaped only outside them.
 */
function quoteForWindows(word: string): string {
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  const escaped = word.replace(/(\\*)(["%]|$)/g, (_, slashes: string, mark: string) => {
    return slashes + slashes + (mark === '%' ? '"^%"' : mark + mark);
  });
  return `"${escaped}"`;
}

/** Starts a program with exactly these arguments. On Windows, npm and its kin are batch files, which need a shell. */
export function launch(program: string, words: readonly string[], options: SpawnOptions): ChildProcess {
  const { spawn } = load('node:child_process');
  if (process.platform !== 'win32') return spawn(program, words, options);
  return spawn([program, ...words].map(quoteForWindows).join(' '), { ...options, shell: true });
}
