import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../support/reply-error';
import { fromByteText, splitWords, toByteText } from '../support/words';
import type { Configuration } from './configuration';

/** A setting as a line of a file or a flag gives it. */
export interface Directive {
  readonly name: string;
  readonly words: readonly string[];
  /** Where it was given, for error messages. */
  readonly origin: string;
}

const MAX_INCLUDE_DEPTH = 8;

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

export function readConfigFile(path: string, depth = 0): Directive[] {
  if (depth > MAX_INCLUDE_DEPTH) throw new Error(`${path} includes itself`);
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read the configuration file: ${messageOf(error)}`);
  }
  return decode(bytes)
    .split(/\r\n|\r|\n/)
    .flatMap((line, index): Directive[] => {
      if (/^[ \t]*(#|$)/.test(line)) return [];
      const origin = `${path}, line ${index + 1}`;
      const [name, ...words] = splitWords(line) ?? [];
      if (name === undefined) throw new Error(`${origin}: unbalanced quotes`);
      if (name.toLowerCase() !== 'include') return [{ name, words, origin }];
      return readConfigFile(resolve(fromByteText(words.join(' '))), depth + 1);
    });
}

export function applyDirectives(configuration: Configuration, directives: readonly Directive[]): void {
  let previousSaves = '';
  let savesCameFromFlags = false;
  for (const { name, words, origin } of directives) {
    try {
      const setting = configuration.describe(name);
      if (setting && !setting.kind.takesWords && words.length !== 1) {
        throw new Error(`takes one value, and was given ${words.length}`);
      }
      let text = words.join(' ');
      if (name.toLowerCase() === 'save') {
        // Save points add up, but flags replace those of a file, and an empty one clears them.
        const isFlag = origin.startsWith('--');
        if (text !== '' && isFlag === savesCameFromFlags) text = `${previousSaves} ${text}`;
        previousSaves = text;
        savesCameFromFlags = isFlag;
      }
      configuration.set(name, text);
    } catch (error) {
      const subject = configuration.knows(name) && !origin.startsWith('--') ? ` (${name.toLowerCase()})` : '';
      throw new Error(`${origin}${subject}: ${messageOf(error)}`);
    }
  }
}
