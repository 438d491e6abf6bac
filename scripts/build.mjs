// Assembles the WebAssembly, then bundles the server: one file loads several times faster than a hundred.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { Script } from 'node:vm';
import { build } from 'rolldown';
import loadWabt from 'wabt';

async function assemble(path, constant) {
  const source = readFileSync(`${path}.wat`, 'utf8').replace(/;; each OPERATION([\s\S]*?);; end each/, (_, template) =>
    ['and', 'or', 'xor'].map((name) => template.replaceAll('OPERATION', name)).join(''),
  );
  const module = (await loadWabt()).parseWat(`${path}.wat`, source, { simd: true });
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString('base64');
  writeFileSync(`${path}.generated.ts`, `export const ${constant}: string = '${base64}';\n`);
}

/** Running the program's top level first puts the functions that it calls in the bytecode too. */
function saveBytecode() {
  const filename = resolve('dist/program.js');
  const source = readFileSync(filename, 'utf8');
  if (Buffer.byteLength(source) !== source.length) throw new Error('The program must be ASCII, as it is read so');
  const script = new Script(source, { filename });
  script.runInThisContext()({}, createRequire(filename), filename);
  writeFileSync('dist/program.cache', script.createCachedData());
}

await assemble('src/store/bits/kernels', 'KERNELS_BASE64');
await assemble('src/scripting/bridge', 'BRIDGE_BASE64');
rmSync('dist', { recursive: true, force: true });

/** CommonJS serves `import` and `require` alike on every supported Node, and Jest too. */
function bundle(input, file, options = {}) {
  return build({
    input,
    platform: 'node',
    external: ['redis-parser'],
    output: { file, format: 'cjs', strict: true, ...options },
  });
}

await bundle('src/index.ts', 'dist/index.js');
await bundle('src/cli.ts', 'dist/cli.js');
chmodSync('dist/cli.js', 0o755);
await bundle('src/cli/main.ts', 'dist/program.js', {
  comments: false,
  postBanner: '(function (exports, require, __filename) {',
  postFooter: '})',
});
saveBytecode();
