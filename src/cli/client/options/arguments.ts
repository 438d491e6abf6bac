import { readFileSync } from 'node:fs';
import { fromByteText, toByteText } from '../../../support/bytes/words';

const REPLACEMENT_CHARACTER = '\ufffd';

function originalArguments(): string[] {
  try {
    return readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  } catch {
    return [];
  }
}

/** The process's last arguments, a character per byte. Node replaces what is not UTF-8, but Linux still has it. */
export function argumentBytes(words: readonly string[]): string[] {
  if (words.some((word) => word.includes(REPLACEMENT_CHARACTER))) {
    const originals = originalArguments().slice(-words.length);
    if (words.every((word, i) => i < originals.length && fromByteText(originals[i]) === word)) return originals;
  }
  return words.map(toByteText);
}
