import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { saveBytecode, savedBytecode } from '../../src/support/runtime/bytecode';
import { temporaryDir } from '../support/servers';

afterEach(() => void vi.restoreAllMocks());

test('bytecode is used only by the Node that made it, for the source that it was made of', async () => {
  const filename = join(temporaryDir(), 'program.js');
  const source = Buffer.from('exports.answer = 1;');
  writeFileSync(filename, source);
  await saveBytecode(filename, () => {});
  expect(savedBytecode(filename, source)?.length).toBeGreaterThan(0);
  expect(savedBytecode(filename, Buffer.from(String(source).replace('1', '2')))).toBeUndefined();
  const sameEngine = { ...process.versions, node: `${process.versions.node}1` };
  vi.spyOn(process, 'versions', 'get').mockReturnValue(sameEngine);
  expect(savedBytecode(filename, source)).toBeUndefined();
});

const edit = (path: string, change: (text: string) => string) =>
  writeFileSync(path, change(readFileSync(path, 'latin1')), 'latin1');

test.for<[string, (dist: string) => void, string]>([
  ['no cache', (dist) => rmSync(join(dist, 'program.cache')), 'Resplet'],
  ['a cache that is cut short', (dist) => edit(join(dist, 'program.cache'), (text) => text.slice(0, -5000)), 'Resplet'],
  [
    'an edited program',
    (dist) => edit(join(dist, 'program.js'), (text) => text.replaceAll('`Resplet ', '`Patched ')),
    'Patched',
  ],
])('the command line runs with %s', ([, change, name]) => {
  const folder = temporaryDir();
  cpSync('dist', join(folder, 'dist'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  change(join(folder, 'dist'));
  expect(String(execFileSync(process.execPath, [join(folder, 'dist/cli.js'), '--version']))).toMatch(`${name} `);
});

test('the library answers alike from bytecode and from source, where its errors belong to the caller', () => {
  const check = `require('./dist/index.js').startServer({ prot: 1 }).catch((error) => console.log(error instanceof Error))`;
  const folder = temporaryDir();
  cpSync('dist', join(folder, 'dist'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  const run = () => String(execFileSync(process.execPath, ['-e', check], { cwd: folder }));
  expect(run()).toBe('true\n');
  rmSync(join(folder, 'dist/program.cache'));
  expect(run()).toBe('true\n');
});

test('with source maps on, a trace from dist names the TypeScript line', () => {
  const script = "require('./dist').startServer({ prot: 1 }).catch(({ stack }) => console.log(stack))";
  const trace = String(execFileSync(process.execPath, ['--enable-source-maps', '-e', script]));
  const [, file, line] = /(src.library.checks\.ts):(\d+)/.exec(trace) ?? [];
  expect(readFileSync(file, 'utf8').split('\n')[Number(line) - 1]).toContain('Unknown option');
});
