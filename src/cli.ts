#!/usr/bin/env node
// Loads the bundled program with the bytecode that the build saved beside it, since parsing would be most of
// start-up. V8 ignores bytecode from any other version of itself, and parses after all.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const filename = join(__dirname, 'program.js');
const cachedData = readFileSync(join(__dirname, 'program.cache'));
const program = {} as typeof import('./cli/main');
new Script(readFileSync(filename, 'latin1'), { filename, cachedData }).runInThisContext()(program, require, filename);
program.main();
