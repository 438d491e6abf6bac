// Assembles the WebAssembly, then bundles the server: one file loads several times faster than a hundred.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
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

await assemble('src/store/bits/kernels', 'KERNELS_BASE64');
await assemble('src/scripting/bridge', 'BRIDGE_BASE64');
rmSync('dist', { recursive: true, force: true });
await build({
  input: { cli: 'src/cli.ts', index: 'src/index.ts' },
  platform: 'node',
  external: ['redis-parser'],
  // CommonJS serves `import` and `require` alike on every supported Node, and Jest too.
  output: { dir: 'dist', format: 'cjs', strict: true, chunkFileNames: 'shared.js' },
});
chmodSync('dist/cli.js', 0o755);
