import { join } from 'node:path';
import { runFromBytecode } from '../support/runtime/bytecode';

type Program = typeof import('./program');

/** Loads the bundle beside this file. An app's bundler sees the plain `require`, and may leave no `__dirname`. */
export function loadProgram(): Program {
  const quickly = typeof __dirname === 'string' && runFromBytecode(join(__dirname, 'program.js'), require);
  return (quickly || require('./program.js')) as Program;
}
