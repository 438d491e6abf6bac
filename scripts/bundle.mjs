import { build } from 'rolldown';
import { plainMembers } from './plain-members.mjs';

/** Constants are folded in because V8 inlines a function only while its bytecode is short. Names and lines are kept. */
const minify = { compress: true, mangle: false, codegen: { removeWhitespace: false } };

/** One wider character would make Node decode the whole file, and V8 keep it at two bytes a character. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, files) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) if (file.code) file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

/** Lua's engine is a quarter of the program, so it has a file of its own, which is loaded for the first script. */
const luaApart = {
  name: 'lua-apart',
  load(id) {
    if (!id.endsWith('lua.generated.ts') || this.getModuleInfo(id).isEntry) return undefined;
    return "export const luaWasm = () => require('./lua.js').luaWasm();";
  },
};

/** CommonJS serves `import` and `require` alike on every supported Node, and Jest too. */
export function bundle(input, file, options = {}) {
  return build({
    input,
    platform: 'node',
    external: ['redis-parser', 'vitest', '@jest/globals', './program.js', './lua.js'],
    makeAbsoluteExternalsRelative: false,
    plugins: [plainMembers, asciiOnly, luaApart],
    optimization: { inlineConst: { mode: 'all', pass: 2 } },
    output: { file, format: 'cjs', strict: true, minify, sourcemap: true, sourcemapExcludeSources: true, ...options },
  });
}
