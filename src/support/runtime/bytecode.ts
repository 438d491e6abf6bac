// Parsing the program would be most of start-up, so the build saves V8's bytecode beside it:
//
//     | which Node made it, on one line | the program's source | bytecode |
//
// The first two parts are checked before use. V8 itself checks only its own version and the source's length, and may
// crash on bytecode that another build of Node made, or that was made of another source.
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { runInThisContext, Script } from 'node:vm';

type Require = (name: string) => unknown;

const cacheOf = (filename: string): string => filename.replace(/\.js$/, '.cache');

/** Identifies this build of Node. The executable's size tells apart builds that report the same versions. */
function thisNode(): Buffer {
  const facts = [process.versions, process.platform, process.arch, statSync(process.execPath).size];
  return Buffer.from(`${JSON.stringify(facts)}\n`);
}

/** The bytecode that exactly this Node made of exactly this source, if there is any. */
export function savedBytecode(filename: string, source: Buffer): Buffer | undefined {
  try {
    let rest = readFileSync(cacheOf(filename));
    for (const expected of [thisNode(), source]) {
      if (!rest.subarray(0, expected.length).equals(expected)) return undefined;
      rest = rest.subarray(expected.length);
    }
    return rest;
  } catch {
    return undefined;
  }
}

function compile(filename: string, source: Buffer, cachedData?: Buffer): Script {
  return new Script(`(function (exports, require, __dirname) {${source}\n})`, { filename, cachedData });
}

function run(script: Script, filename: string, requireBeside: Require): object {
  const exported = {};
  script.runInThisContext()(exported, requireBeside, dirname(filename));
  return exported;
}

/** The exports of a CommonJS file, or undefined if there is no bytecode to run it from. */
export function runFromBytecode(filename: string, requireBeside: Require): object | undefined {
  // Jest gives a test a realm of its own, to which the program's errors and arrays must belong.
  if (!existsSync(cacheOf(filename)) || runInThisContext('Object') !== Object) return undefined;
  // Node applies a source map only to what it has loaded itself.
  if (process.sourceMapsEnabled) return undefined;
  const source = readFileSync(filename);
  const bytecode = savedBytecode(filename, source);
  return bytecode && run(compile(filename, source, bytecode), filename, requireBeside);
}

/** Only the functions that have run are saved, and `rehearse` chooses them. Loading all would take twice as long. */
export async function saveBytecode(filename: string, rehearse: (exported: object) => unknown): Promise<void> {
  const source = readFileSync(filename);
  const script = compile(filename, source);
  await rehearse(run(script, filename, require));
  writeFileSync(cacheOf(filename), Buffer.concat([thisNode(), source, script.createCachedData()]));
}
