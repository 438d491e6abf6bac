// Turns the WebAssembly and Lua into modules, then bundles: one file loads several times faster than two hundred.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bundle } from './bundle.mjs';
import { embedAssets, luaLicence } from './embed.mjs';

/** `index` comes last, since stale.mjs takes it for the end of a build. */
const PUBLIC_TYPES = [
  'entries/jest',
  'entries/register',
  'entries/vitest',
  'library/options',
  'library/types',
  'index',
];

embedAssets();
rmSync('dist', { recursive: true, force: true });
// Bundlers keep a comment that starts so, which carries the licence into an app.
await bundle('src/entries/program.ts', 'dist/program.js', { comments: false, postFooter: `/*! ${luaLicence()} */` });
await bundle('src/scripting/lua.generated.ts', 'dist/lua.js', { sourcemap: false });
await bundle('src/entries/package.ts', 'dist/index.js');
await bundle('src/entries/thread.ts', 'dist/thread.js');
await bundle('src/entries/register.ts', 'dist/register.js');
await bundle('src/entries/jest.ts', 'dist/jest.js');
// vitest warns of a map whose sources are missing, as they are in the package.
await bundle('src/entries/vitest.ts', 'dist/vitest.mjs', { format: 'esm', sourcemap: false });
await bundle('src/entries/cli.ts', 'dist/cli.js');
await bundle('src/cli/client/main.ts', 'dist/client.js');
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/LUA-LICENSE', luaLicence());

await bundle('src/support/runtime/bytecode.ts', 'dist/bytecode.js', { sourcemap: false });
execFileSync(process.execPath, ['scripts/rehearse.cjs']);
rmSync('dist/bytecode.js');

// The compiler declares every module that the entry reaches. Users get only those that its types are made of.
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
for (const name of PUBLIC_TYPES) cpSync(`dist/declared/${name}.d.ts`, `dist/types/${name}.d.ts`);
rmSync('dist/declared', { recursive: true });
