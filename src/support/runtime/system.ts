import { machine, release, totalmem, type } from 'node:os';

declare const Deno: { permissions: { querySync(wanted: { name: string }): { state: string } } } | undefined;

/** The operating system, and its memory if that may be known. Deno refuses, or stops to ask, without `--allow-sys`. */
export function describeSystem(): { name: string; memory: number | undefined } {
  if (typeof Deno !== 'undefined' && Deno.permissions.querySync({ name: 'sys' }).state !== 'granted')
    return { name: `${process.platform} ${process.arch}`, memory: undefined };
  return { name: `${type()} ${release()} ${machine()}`, memory: totalmem() };
}
