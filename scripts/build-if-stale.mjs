// npm runs this at every `npx resplet` in a clone, so it must be quick when there is nothing to do.
import { isStale } from './stale.mjs';

if (isStale()) await import('./build.mjs');
