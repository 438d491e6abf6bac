// Assembles the bit kernels, then bundles the server: one file loads several times faster than a hundred.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import loadWabt from 'wabt';

async function assembleKernels() {
  const source = readFileSync('src/store/bits/kernels.wat', 'utf8').replace(
    /;; each OPERATION([\s\S]*?);; end each/,
    (_, template) => ['and', 'or', 'xor'].map((name) => template.replaceAll('OPERATION', name)).join(''),
  );
  const module = (await loadWabt()).parseWat('kernels.wat', source, { simd: true });
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString('base64');
  writeFileSync('src/store/bits/kernels.generated.ts', `export const KERNELS_BASE64: string = '${base64}';\n`);
}

await assembleKernels();
rmSync('dist', { recursive: true, force: true });
await build({
  input: { cli: 'src/cli.ts', index: 'src/index.ts' },
  platform: 'node',
  external: ['redis-parser'],
  // CommonJS serves `import` and `require` alike on every supported Node, and Jest too.
  output: { dir: 'dist', format: 'cjs', strict: true, chunkFileNames: 'server.js' },
});
chmodSync('dist/cli.js', 0o755);
