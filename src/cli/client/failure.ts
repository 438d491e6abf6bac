import { getSystemErrorMap } from 'node:util';
import { toByteText } from '../../support/bytes/words';
import { codeOf, messageOf } from '../../support/reply-error';

/** Ends the run with exit code 1. The message is for standard error, a character per byte. */
export class Failure extends Error {}

/** The connection cannot be made, or is of no more use. With lines of input, the next line tries again. */
export class ConnectionFailure extends Failure {}

/** Where Node's wording is not the C library's, which scripts look for. */
const WORDINGS: Readonly<Record<string, string>> = {
  ENOTFOUND: 'Name or service not known',
  EAI_AGAIN: 'Temporary failure in name resolution',
  EHOSTUNREACH: 'No route to host',
  EISDIR: 'Is a directory',
};

export function reasonOf(error: unknown): string {
  const code = codeOf(error) ?? '';
  const system = [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1];
  const wording = WORDINGS[code] ?? system?.replace(/^./, (initial) => initial.toUpperCase());
  if (wording !== undefined) return wording;
  const isFromOpenSsl = error instanceof Error && 'library' in error && 'reason' in error;
  return toByteText(isFromOpenSsl ? String(error.reason) : messageOf(error));
}
