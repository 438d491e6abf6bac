import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** The build writes this last. */
const BUILT = 'dist/types/index.d.ts';
const INPUTS = ['package.json', 'tsconfig.json', 'tsconfig.types.json', 'src', 'scripts'];

function latestChange(path) {
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => latestChange(join(path, name))) : [];
  return Math.max(stats.mtimeMs, ...inside);
}

/** Whether `dist/` is missing, or older than anything that it is made from. */
export function isStale() {
  const builtAt = statSync(BUILT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return INPUTS.some((path) => latestChange(path) > builtAt);
}
