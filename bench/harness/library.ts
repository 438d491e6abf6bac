import { createRequire } from 'node:module';
import type * as Resplet from '../../src/index';
import { projectPath } from './paths';

/** The built package, as its users load it. */
export function loadLibrary(): typeof Resplet {
  return createRequire(import.meta.url)(projectPath('dist/index.js'));
}
