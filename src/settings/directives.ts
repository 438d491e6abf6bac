import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { globMatches } from '../support/bytes/glob';
import { Slice } from '../support/bytes/slice';
import { fromByteText, splitWords, toByteText } from '../support/bytes/words';
import { messageOf } from '../support/reply-error';
import { explainFailure } from '../support/runtime/permissions';
import type { Configuration } from './configuration';
import { currentName } from './other-names';

/** A setting as a line of a file or a flag gives it. */
export interface Directive {
  readonly name: string;
  readonly words: readonly string[];
  /** Where it was given, for error messages. */
  readonly origin: string;
}

const MAX_INCLUDE_DEPTH = 8;
const WILDCARD = /[*?[]/;

/** A file's text as UTF-8 bytes, whichever way an editor saved it. */
function decode(bytes: Buffer): string {
  const marked = (first: number, second: number): boolean => bytes[0] === first && bytes[1] === second;
  const bigEndian = marked(0xfe, 0xff) || (bytes[0] === 0 && bytes[1] > 0);
  const littleEndian = marked(0xff, 0xfe) || (bytes[0] > 0 && bytes[1] === 0);
  const units = bytes.subarray(0, bytes.length & ~1);
  const wide = bigEndian ? Buffer.from(units).swap16() : units;
  const text = bigEndian || littleEndian ? toByteText(wide.toString('utf16le')) : bytes.toString('latin1');
  // Marks can also stand at the start of later lines, where files were joined. Ctrl-Z ends some DOS files.
  return text.replace(/^(\xef\xbb\xbf)+/gm, '').replace(/\cZ$/, '');
}

/** The file or the flag that an origin names. */
export function sourceOf(origin: string): string {
  return origin.replace(/, line \d+$/, '');
}

export function linesOf(bytes: Buffer): string[] {
  return decode(bytes).split(/\r\n|\r|\n/);
}

/** The files that a path with wildcards names, in order. There may be none. */
function expand(path: string): string[] {
  if (!WILDCARD.test(path)) return existsSync(path) ? [path] : [];
  const pattern = basename(path);
  const glob = Slice.of(Buffer.from(pattern.replaceAll('[!', '[^')));
  const selects = (name: string): boolean =>
    (pattern.startsWith('.') || !name.startsWith('.')) && globMatches(glob, Slice.of(Buffer.from(name)));
  return expand(dirname(path))
    .filter((folder) => statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    .flatMap((folder) =>
      readdirSync(folder)
        .filter(selects)
        .sort()
        .map((name) => join(folder, name)),
    );
}

/** Puts the content of the files that they name in the place of `include` directives. */
export function withIncludes(directives: readonly Directive[], depth = 0): Directive[] {
  return directives.flatMap((directive) => {
    if (directive.name.toLowerCase() !== 'include') return [directive];
    const given = fromByteText(directive.words.join(' '));
    const paths = WILDCARD.test(given) && !existsSync(given) ? expand(given) : [given];
    return paths.flatMap((path) => readConfigFile(resolve(path), depth + 1));
  });
}

export function readConfigText(bytes: Buffer, source: string, depth = 0): Directive[] {
  const directives = linesOf(bytes).flatMap((line, index): Directive[] => {
    if (/^[ \t]*(#|$)/.test(line)) return [];
    const origin = `${source}, line ${index + 1}`;
    const [name, ...words] = splitWords(line) ?? [];
    if (name === undefined) throw new Error(`${origin}: unbalanced quotes`);
    return [{ name, words, origin }];
  });
  return withIncludes(directives, depth);
}

export function readConfigFile(path: string, depth = 0): Directive[] {
  if (depth > MAX_INCLUDE_DEPTH) throw new Error(`${path} includes itself`);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read the configuration file: ${explainFailure(error)}`);
  }
  return readConfigText(bytes, path, depth);
}

export function applyDirectives(configuration: Configuration, directives: readonly Directive[]): void {
  let saves = '';
  for (const { name, words, origin } of directives) {
    try {
      const lower = name.toLowerCase();
      if (lower === 'user' || lower === 'rename-command') {
        // A flag may give all of its values as one word.
        configuration.add(lower, (words.length === 1 && splitWords(words[0])) || words, origin);
        continue;
      }
      const setting = configuration.describe(name);
      if (setting && !setting.kind.takesWords && words.length !== 1) {
        throw new Error(`takes one value, and was given ${words.length}`);
      }
      // Several values may come as one word, with quotes of their own.
      let text = (setting?.kind.takesWords && words.length === 1 ? (splitWords(words[0]) ?? words) : words).join(' ');
      if (name.toLowerCase() === 'save') {
        // Save points add up, wherever they are given, and an empty one clears them.
        saves = text === '' ? '' : `${saves} ${text}`;
        text = saves;
      }
      configuration.set(name, text);
      configuration.origins.set(currentName(name), origin);
    } catch (error) {
      const subject = configuration.knows(name) && !origin.startsWith('--') ? ` (${name.toLowerCase()})` : '';
      throw new Error(`${origin}${subject}: ${messageOf(error)}`);
    }
  }
}
