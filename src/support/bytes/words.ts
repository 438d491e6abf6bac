const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', a: '\x07' };
const ESCAPE_LETTERS: ReadonlyMap<string, string> = new Map(
  Object.entries(ESCAPES).map(([letter, character]) => [character, letter]),
);

function isSpace(character: string): boolean {
  return character === ' ' || (character >= '\t' && character <= '\r');
}

/** Reads one quoted character, and returns it with the length of its spelling. */
function readQuoted(line: string, at: number, quote: string): [string, number] {
  const following = line[at + 1];
  if (line[at] !== '\\' || following === undefined) return [line[at], 1];
  if (quote === "'") return following === quote ? [quote, 2] : ['\\', 1];
  const hex = line.slice(at + 2, at + 4);
  if (following === 'x' && /^[\da-f]{2}$/i.test(hex)) return [String.fromCharCode(Number.parseInt(hex, 16)), 4];
  return [ESCAPES[following] ?? following, 2];
}

/** Splits an inline command or a line of configuration. Gives undefined if its quotes do not balance. */
export function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  for (let at = 0; at < line.length; ) {
    if (isSpace(line[at])) {
      at++;
      continue;
    }
    let word = '';
    while (at < line.length && !' \t\r\n"\''.includes(line[at])) word += line[at++];
    const quote = line[at];
    if (quote === '"' || quote === "'") {
      for (at++; line[at] !== quote; ) {
        if (at >= line.length) return undefined;
        const [character, length] = readQuoted(line, at, quote);
        word += character;
        at += length;
      }
      if (++at < line.length && !isSpace(line[at])) return undefined;
    }
    words.push(word);
  }
  return words;
}

/** Quotes bytes as printable ASCII that `splitWords` reads back. */
export function quoteWord(word: string): string {
  const spell = (character: string): string =>
    character === '"' || character === '\\'
      ? character
      : (ESCAPE_LETTERS.get(character) ?? `x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return `"${word.replace(/["\\]|[^ -~]/g, (character) => `\\${spell(character)}`)}"`;
}

export function trimLineBreaks(text: string): string {
  let end = text.length;
  while (end > 0 && '\r\n'.includes(text[end - 1])) end--;
  return text.slice(0, end);
}

/** Ordinary text as its UTF-8 bytes, a character per byte. */
export function toByteText(text: string): string {
  return Buffer.from(text).toString('latin1');
}

export function fromByteText(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/** The longest name that `rename-command` may give. */
export const LONGEST_NEW_NAME = 1024;

/** Of bytes, so only ASCII letters change. */
export function lowerCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Forty hexadecimal digits, for a run ID, a node ID or a replication ID. They must be unique, not secret. */
export function randomId(): string {
  return Array.from({ length: 40 }, () => Math.floor(Math.random() * 16).toString(16)).join('');
}
