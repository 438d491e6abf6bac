import { readFileSync } from 'node:fs';

/** How many files and sockets the process may have open. Only Linux says so cheaply, and elsewhere this is Infinity. */
export function descriptorLimit(): number {
  // Deno would stop to ask for permission.
  if (process.versions.deno) return Infinity;
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
