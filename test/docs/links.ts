import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

function anchorsIn(path: string): string[] {
  const headings = [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, text]) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

/** The links of the manual under `root` that lead nowhere, and how many links there are. */
export function checkLinks(root: string): { broken: string[]; count: number } {
  const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const links = ['README.md', 'examples/README.md', ...docs.map((name) => `docs/${name}`)].flatMap((page) =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(
      ([link, file, anchor]) => {
        const target = join(root, file === '' ? page : join(dirname(page), file));
        return {
          name: `${page}: ${link}`,
          isSound: existsSync(target) && (anchor === '' || anchorsIn(target).includes(anchor)),
        };
      },
    ),
  );
  return { broken: links.filter(({ isSound }) => !isSound).map(({ name }) => name), count: links.length };
}
