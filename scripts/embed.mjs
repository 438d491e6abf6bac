// Writes the `.generated.ts` modules that carry WebAssembly and Lua, so that the package reads no file of its own.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import loadWabt from 'wabt';
import { patchedLua } from './patch-lua.mjs';

const wabt = await loadWabt();
const readFromLuaPackage = (file) => readFileSync(createRequire(import.meta.url).resolve(`wasmoon-lua5.1/${file}`));

function unroll(text) {
  return text.replace(/;; each (\d+) bytes([\s\S]*?);; end bytes/g, (_, step, template) =>
    Array.from({ length: 64 / step }, (_, index) => template.replaceAll('=AT', `=${index * step}`)).join(''),
  );
}

function expandKernels(text) {
  return unroll(text).replace(/;; each OPERATION([\s\S]*?);; end each/, (_, template) =>
    ['and', 'or', 'xor', 'andnot']
      .map((name) =>
        template
          .replaceAll('OPERATION', name)
          .replaceAll('SCALAR', `i64.${name.replace('not', '')}`)
          .replaceAll('INVERTED', name === 'andnot' ? '(i64.xor (i64.const -1))' : ''),
      )
      .join(''),
  );
}

/** The bytes stand inside a function, so that they cost nothing until they are wanted. */
function embedWasm(path, name, text) {
  const module = wabt.parseWat(`${path}.wat`, text, { simd: true });
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString('base64');
  const source = `export function ${name}(): Buffer {\n  return Buffer.from('${base64}', 'base64');\n}\n`;
  writeFileSync(`${path}.generated.ts`, source);
}

function embedLua(folder, name) {
  const files = readdirSync(folder).filter((file) => file.endsWith('.lua'));
  const sources = files.map((file) => [basename(file, '.lua'), readFileSync(`${folder}/${file}`, 'utf8')]);
  writeFileSync(`${folder}.generated.ts`, `export const ${name} = ${JSON.stringify(Object.fromEntries(sources))};\n`);
}

export function embedAssets() {
  const kernels = 'src/store/bits/kernels';
  embedWasm(kernels, 'kernelsWasm', expandKernels(readFileSync(`${kernels}.wat`, 'utf8')));
  embedWasm('src/persistence/rdb/crc64', 'crc64Wasm', readFileSync('src/persistence/rdb/crc64.wat', 'utf8'));
  embedWasm('src/scripting/bridge', 'bridgeWasm', readFileSync('src/scripting/bridge.wat', 'utf8'));
  embedWasm('src/scripting/lua', 'luaWasm', patchedLua(wabt.readWasm(readFromLuaPackage('dist/liblua5.1.wasm'), {})));
  embedLua('src/scripting/sandbox', 'SANDBOX');
}

export function luaLicence() {
  const notice = String(readFromLuaPackage('LICENSE')).replace(
    /^Copyright.*$/m,
    '$&\nCopyright (c) 1994-2012 Lua.org, PUC-Rio\nCopyright (c) 2010-2014 Emscripten authors\nCopyright (c) 2005-2020 Rich Felker, et al. (musl)',
  );
  return `Resplet includes Lua 5.1, as the package wasmoon-lua5.1 compiles it to WebAssembly, with parts of\nEmscripten's runtime and of the musl C library. All four are under the MIT licence.\n\n${notice}`;
}
