import { fromByteText } from '../support/bytes/words';
import type { Argument, Reply } from './types';

const CR = 13;
const TRUE = 116;

/** A form that can go to another thread. */
export type Word = string | Uint8Array;

/** A Buffer may be a view of a pool, all of which would go with it. */
export function toWord(argument: Argument, position: number): Word {
  if (['string', 'number', 'bigint'].includes(typeof argument)) return String(argument);
  if (ArrayBuffer.isView(argument))
    return new Uint8Array(argument.buffer, argument.byteOffset, argument.byteLength).slice();
  const found = Array.isArray(argument) ? 'an array' : argument === null ? 'null' : typeof argument;
  throw new TypeError(`Word ${position + 1} of the command is ${found}, and must be a string, a number or bytes`);
}

/** Decodes one reply. RESP3's types come as they would in RESP2, and an error as an `Error`. */
export function decodeReply<Text>(encoded: Uint8Array, toText: (bytes: Buffer) => Text): Reply<Text> {
  const bytes = Buffer.from(encoded.buffer, encoded.byteOffset, encoded.length);
  let at = 0;

  function next(): Reply<Text> {
    const marker = String.fromCharCode(bytes[at]);
    const line = bytes.subarray(at + 1, bytes.indexOf(CR, at));
    at += line.length + 3;
    if ('+,('.includes(marker)) return toText(line);
    if (marker === '_') return null;
    if (marker === '#') return Number(line[0] === TRUE);
    const text = line.toString('latin1');
    if (marker === '-') return Object.assign(new Error(fromByteText(text)), { name: 'ReplyError' });
    const number = Number(text);
    if (marker === ':') return Number.isSafeInteger(number) ? number : toText(line);
    if (number < 0) return null;
    if ('*~>%'.includes(marker)) return Array.from({ length: marker === '%' ? 2 * number : number }, next);
    const start = marker === '=' ? at + 'txt:'.length : at;
    at += number + 2;
    return toText(bytes.subarray(start, at - 2));
  }

  // SHUTDOWN has no reply.
  return bytes.length === 0 ? null : next();
}
