import { parseAst } from 'rolldown/parseAst';

/** Every `#name` in a tree, with the name of the class that it stands in. */
function* privateNames(node, owner) {
  if (node === null || typeof node !== 'object') return;
  if (node.type === 'PrivateIdentifier') yield { ...node, owner };
  const inner = node.type === 'ClassDeclaration' ? node.id.name : owner;
  for (const child of Object.values(node)) yield* privateNames(child, inner);
}

/**
 * A bundler's plug-in that turns `#name` into the ordinary member `name$Class`. The compiler has checked privacy by then,
 * and V8 makes it dear: it checks a brand at each private call, and Node 20 calls into C++ for each private getter.
 */
export const plainMembers = {
  name: 'plain-members',
  transform: {
    filter: { id: /\.ts$/, code: '.#' },
    handler(source) {
      const names = [...privateNames(parseAst(source, { lang: 'ts' }))].sort((a, b) => b.start - a.start);
      const code = names.reduce(
        (text, { start, end, name, owner }) => `${text.slice(0, start)}${name}$${owner}${text.slice(end)}`,
        source,
      );
      // No line moves, so the source map stays true to the line.
      return { code, map: null };
    },
  },
};
