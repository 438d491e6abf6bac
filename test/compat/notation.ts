/** The notation of one line of a case, which README.md describes. */

export interface Step {
  /** The step as written, with alternatives expanded. */
  source: string;
  client: string;
  /** Empty for a step that only reads. */
  words: string[];
  /** `~between 1 5` is `between` → `['1', '5']`. */
  modifiers: Map<string, string[]>;
}

const TOKEN = /"(?:\\.|[^"\\])*"|[{},;]|[^\s{},;"]+/g;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

export function parseLine(line: string): Step[] {
  return expandAlternatives(line.match(TOKEN) ?? [])
    .flatMap((tokens) => split(tokens, ';'))
    .map(parseStep);
}

function expandAlternatives(tokens: string[]): string[][] {
  const open = tokens.indexOf('{');
  if (open < 0) return [tokens];
  const close = tokens.indexOf('}', open);
  if (close < 0) throw new Error(`Unclosed brace in: ${tokens.join(' ')}`);
  return split(tokens.slice(open + 1, close), ',').flatMap((alternative) =>
    expandAlternatives([...tokens.slice(0, open), ...alternative, ...tokens.slice(close + 1)]),
  );
}

function split(tokens: string[], separator: string): string[][] {
  const groups: string[][] = [[]];
  for (const token of tokens) {
    if (token === separator) groups.push([]);
    else groups[groups.length - 1].push(token);
  }
  return groups;
}

function parseStep(tokens: string[]): Step {
  const step: Step = { source: tokens.join(' '), client: 'a', words: [], modifiers: new Map() };
  let target = step.words;
  for (const [index, token] of tokens.entries()) {
    if (index === 0 && /^[a-z]:$/.test(token)) {
      step.client = token[0];
    } else if (/^~[a-z]/.test(token)) {
      target = [];
      step.modifiers.set(token.slice(1), target);
    } else if (token !== '...') {
      target.push(...expandWord(token));
    }
  }
  return step;
}

/** Words hold one byte per character. */
function expandWord(token: string): string[] {
  if (token.startsWith('"')) return [unquote(token)];
  const repeat = /^<(.+)\*(\d+)>$/.exec(token);
  if (repeat) return [repeat[1].repeat(Number(repeat[2]))];
  const range = /^<(\d+)\.\.(\d+)(?::(.+))?>$/.exec(token);
  if (!range) return [token];
  const [, first, last, templates = '%'] = range;
  return Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) =>
    templates.split(':').map((template) => template.replaceAll('%', String(Number(first) + index))),
  ).flat();
}

function unquote(token: string): string {
  return token
    .slice(1, -1)
    .replace(/\\(?:x([0-9a-f]{2})|(.))/g, (_, hex, character) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[character] ?? character),
    );
}
