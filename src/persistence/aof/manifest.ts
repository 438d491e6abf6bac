import { existsSync, readFileSync } from 'node:fs';
import { fromByteText, quoteWord, splitWords, toByteText } from '../../support/bytes/words';
import { replaceFile } from '../files';

/** One file of the AOF: the base (`b`), an increment (`i`), or history (`h`) that waits to be deleted. */
export interface AofFile {
  readonly name: string;
  readonly sequence: number;
  readonly type: string;
}

/** The files that a manifest lists, in its order, or undefined if there is no manifest. */
export function readManifest(path: string): AofFile[] | undefined {
  if (!existsSync(path)) return undefined;
  const files = readFileSync(path, 'latin1')
    .split('\n')
    .flatMap((line, index): AofFile[] => {
      if (/^(#|\s*$)/.test(line)) return [];
      const words = splitWords(line) ?? [];
      const field = (name: string): string => words.find((_, at) => at % 2 === 1 && words[at - 1] === name) ?? '';
      if (!/^[^/\\]+$/.test(field('file')) || !/^\d{1,15}$/.test(field('seq')) || !/^[bih]$/.test(field('type'))) {
        throw new Error(`Cannot load ${path}: line ${index + 1} does not name a file, a sequence number and a type`);
      }
      return [{ name: fromByteText(field('file')), sequence: Number(field('seq')), type: field('type') }];
    });
  const repeats = new Set(files.map(({ name }) => name)).size < files.length;
  if (repeats || files.every(({ type }) => type === 'h') || files.filter(({ type }) => type === 'b').length > 1) {
    throw new Error(`Cannot load ${path}: it must list some files, each once, and at most one base`);
  }
  return files;
}

export function writeManifest(path: string, files: readonly AofFile[]): void {
  const lines = files.map(({ name, sequence, type }) => {
    const spelled = /^[\w.-]+$/.test(name) ? name : quoteWord(toByteText(name));
    return `file ${spelled} seq ${sequence} type ${type}\n`;
  });
  replaceFile(path, Buffer.from(lines.join('')));
}
