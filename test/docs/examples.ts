// Turns the `js` and `ts` blocks of a Markdown page into programs.

export type Runner = 'vitest' | 'jest' | 'node:test' | 'node';

export interface Example {
  /** The page and line. */
  place: string;
  runner: Runner;
  extension: 'cjs' | 'mjs' | 'mts';
  source: string;
}

const RUNNERS: [Runner, RegExp][] = [
  ['vitest', /'vitest'/],
  ['jest', /'@jest\/globals'/],
  ['node:test', /'node:test'/],
];

/** The presets' own tests run these. */
const IS_CONFIGURATION = /^(export default|module\.exports =) /;

/** A line that ends in `; // => value` must give that value. */
function withAssertions(code: string): string {
  return code.replace(/^(.+); \/\/ => (.+)$/gm, ';(await import("node:assert")).deepStrictEqual($1, $2);');
}

/** A fragment that starts no server of its own is given `server` and `redis`. */
function withServer(code: string): string {
  if (/'resplet['/]/.test(code)) return code;
  return `const server = await (await import('resplet')).startServer({ testControls: true });
    const redis = new (await import('ioredis')).Redis(server.url);
    ${code}
    await redis.quit();
    await server.close();`;
}

export function examplesIn(page: string, markdown: string): Example[] {
  const blocks = [...markdown.matchAll(/^```(js|ts)\n(.*?)^```/gms)];
  return blocks
    .filter(({ 2: code }) => !IS_CONFIGURATION.test(code))
    .map(({ 1: language, 2: code, index }) => ({
      place: `${page}:${markdown.slice(0, index).split('\n').length}`,
      runner: RUNNERS.find(([, pattern]) => pattern.test(code))?.[0] ?? 'node',
      extension: language === 'ts' ? 'mts' : code.includes('require(') ? 'cjs' : 'mjs',
      source: withServer(withAssertions(code)),
    }));
}
