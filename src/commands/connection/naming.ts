import { refusal } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';

/** Text that can stand in CLIENT LIST, whose fields are separated by spaces. */
export function toClientWord(text: Slice, what = 'Client names'): string {
  const word = text.text();
  if (/[^!-~]/.test(word)) throw refusal(`${what} cannot contain spaces, newlines or special characters.`);
  return word;
}
