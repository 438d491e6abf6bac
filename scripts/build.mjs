// Turns the WebAssembly and Lua into modules, then bundles: one file loads several times faster than two hundred.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bundle } from './bundle.mjs';
import { embedAssets, luaLicence } from './embed.mjs';

const PUBLIC_TYPES = ['index', 'jest', 'vitest', 'library/options', 'library/types'];

embedAssets();
rmSync('dist', { recursive: true, force: true });
// Bundlers keep a comment that starts so, which carries the licence into an app.
await bundle('src/program.ts', 'dist/program.js', { comments: false, postFooter: `/*! ${luaLicence()} */` });
await bundle('src/scripting/lua.generated.ts', 'dist/lua.js');
await bundle('src/package.ts', 'dist/index.js');
await bundle('src/thread.ts', 'dist/thread.js');
await bundle('src/jest.ts', 'dist/jest.js');
await bundle('src/vitest.ts', 'dist/vitest.mjs', { format: 'esm' });
await bundle('src/cli.ts', 'dist/cli.js');
await bundle('src/cli/client/main.ts', 'dist/client.js');
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/LUA-LICENSE', luaLicence());

await bundle('src/support/bytecode.ts', 'dist/bytecode.js');
execFileSync(process.execPath, ['scripts/rehearse.cjs']);
rmSync('dist/bytecode.js');

// The compiler declares every module that the entry reaches. Users get only those that its types are made of.
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
for (const name of PUBLIC_TYPES) cpSync(`dist/declared/${name}.d.ts`, `dist/types/${name}.d.ts`);
rmSync('dist/declared', { recursive: true });
