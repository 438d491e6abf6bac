import { createRequire } from 'node:module';

interface LazyModules {
  'node:child_process': typeof import('node:child_process');
  'node:crypto': typeof import('node:crypto');
  'node:dns/promises': typeof import('node:dns/promises');
  'node:http': typeof import('node:http');
  'node:tls': typeof import('node:tls');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
  'node:worker_threads': typeof import('node:worker_threads');
}

const loaded: Partial<LazyModules> = {};

/** Loads one of Node's heavier modules when it is first needed, which keeps it out of start-up. */
export function load<Name extends keyof LazyModules>(name: Name): LazyModules[Name] {
  // Any path will do for a built-in module, and a bundler may leave this file without one of its own.
  loaded[name] ??= createRequire(process.execPath)(name);
  return loaded[name] as LazyModules[Name];
}
