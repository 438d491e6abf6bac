// Biome refuses circles of imports. It can forbid only spellings of a path, so the layers are checked here.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

/** The layers are read from the first block of docs/architecture.md: a line each, from the top. */
const LAYERS = (/^```\n(.*?)^```/ms.exec(readFileSync('docs/architecture.md', 'utf8'))?.[1] ?? '')
  .split(/\r?\n/)
  .map((line) => line.split(/ {2,}/)[0].split(' '));

/** The longest name that a path starts with. */
function roomOf(path: string): string | undefined {
  const rooms = LAYERS.flat().filter((room) => room !== '' && `${path}.ts`.startsWith(room));
  return rooms.sort((a, b) => b.length - a.length)[0];
}

function faultsIn(path: string, source: string): string[] {
  const room = roomOf(path.replace(/\.ts$/, ''));
  if (room === undefined || (['server/', 'store/'].includes(room) && path.split('/').length > 2))
    return [`${path} is in no layer`];
  const layerOf = (name = '') => LAYERS.findIndex((layer) => layer.includes(name));
  return [...source.matchAll(/(?:from |import ?\(?|require\()'(\.[^']*)'/g)].flatMap(([, specifier]) => {
    const target = posix.join(posix.dirname(path), specifier);
    const isAllowed =
      target === '../package.json' || roomOf(target) === room || layerOf(roomOf(target)) > layerOf(room);
    return isAllowed ? [] : [`${path} imports ${target}`];
  });
}

test('imports point down the layers', () => {
  const paths = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.ts'));
  expect(paths.length).toBeGreaterThan(100);
  expect(paths.flatMap((path) => faultsIn(path.replaceAll('\\', '/'), readFileSync(`src/${path}`, 'utf8')))).toEqual(
    [],
  );
});

test.for([
  ['store/a.ts', "import { b } from '../contract/b';"],
  ['persistence/a.ts', "import type { B } from '../scripting/b';"],
  ['server/execution/a.ts', "export * from '../network/b';"],
  ['server/network/a.ts', "import '../engine';"],
  ['attic/a.ts', ''],
  ['server/attic/a.ts', ''],
])('%s with %j is a fault', ([path, source]) => {
  expect(faultsIn(path, source)).toHaveLength(1);
});

test('the files that the architecture page names exist', () => {
  const named = [...readFileSync('docs/architecture.md', 'utf8').matchAll(/`(\w+\/[\w/-]+\.ts)`/g)];
  expect(named.length).toBeGreaterThan(10);
  expect(named.map(([, path]) => path).filter((path) => !existsSync(`src/${path}`))).toEqual([]);
});

test('no file of the store imports itself by way of others, even for a type', () => {
  const paths = readdirSync('src/store', { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.ts'));
  const importsOf = (path: string) =>
    [...readFileSync(`src/store/${path}`, 'utf8').matchAll(/from '(\.[^']*)'/g)].map(([, specifier]) =>
      posix.join(posix.dirname(path), `${specifier}.ts`),
    );
  // Files that import none of the rest are taken away, until only circles are left.
  const left = new Set(paths.map((path) => path.replaceAll('\\', '/')));
  for (let size = 0; size !== left.size; ) {
    size = left.size;
    for (const path of left) if (!importsOf(path).some((other) => left.has(other))) left.delete(path);
  }
  expect([...left]).toEqual([]);
});
