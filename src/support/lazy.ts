import { createRequire } from 'node:module';

interface LazyModules {
  'node:child_process': typeof import('node:child_process');
  'node:crypto': typeof import('node:crypto');
  'node:tls': typeof import('node:tls');
  'node:vm': typeof import('node:vm');
}

/** Loads one of Node's heavier modules when it is first needed, which keeps it out of start-up. */
export function load<Name extends keyof LazyModules>(name: Name): LazyModules[Name] {
  return createRequire(import.meta.url)(name);
}

export function resolvePackageFile(specifier: string): string {
  return createRequire(import.meta.url).resolve(specifier);
}
