import { execFile } from 'node:child_process';
import { cp, mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');
export const VITEST = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run'];
export const JEST = [join(ROOT, 'node_modules/jest/bin/jest.js'), '--no-cache', '--no-watchman'];

/** A folder with the built package in its node_modules. Everything else is found one level up. */
export async function makeProject() {
  const folder = await mkdtemp(join(tmpdir(), 'resplet-project-'));
  const path = join(folder, 'project');
  await symlink(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  for (const name of ['package.json', 'dist']) {
    await cp(join(ROOT, name), join(path, 'node_modules/resplet', name), { recursive: true });
  }
  return { path, remove: () => rm(folder, { recursive: true, force: true }) };
}

export function runNode(cwd: string, args: string[], env: Record<string, string> = {}) {
  const options = { cwd, env: { PATH: process.env.PATH, NO_COLOR: '1', ...env }, timeout: 50_000 };
  return new Promise<{ succeeded: boolean; output: string }>((done) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      done({ succeeded: error === null, output: stdout + stderr }),
    );
  });
}
