import { constants } from 'node:buffer';
import { quoteWord } from '../../../support/bytes/words';
import { ConnectionFailure } from '../failure';
import type { AggregateType, Reply } from './reply';

const LF = 10;
const MARKERS = '+-:,(#_$=!*~>%|';
const AGGREGATES: Readonly<Record<string, OpenAggregate['type']>> = {
  '*': 'array',
  '~': 'set',
  '>': 'push',
  '%': 'map',
  '|': 'attributes',
};
const INTEGER = /^[+-]?\d+$/;
const DOUBLE = /^[+-]?(inf|nan|(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?)$/i;
const VERBATIM_PREFIX = 'txt:'.length;
/** Replies are printed by recursion. */
const MAX_DEPTH = 1024;
const NIL: Reply = { type: 'nil' };

interface OpenAggregate {
  readonly type: AggregateType | 'attributes';
  readonly items: Reply[];
  readonly length: number;
}

function check(isValid: boolean, complaint: string): void {
  if (!isValid) throw new ConnectionFailure(`Error: ${complaint}`);
}

function readScalar(marker: string, text: string): Reply {
  switch (marker) {
    case '+':
      return { type: 'status', text };
    case '-':
      return { type: 'error', text };
    case ':':
    case '(':
      check(INTEGER.test(text), 'Bad integer value');
      return { type: marker === ':' ? 'integer' : 'big number', text };
    case ',':
      check(DOUBLE.test(text), 'Bad double value');
      return { type: 'double', text };
    case '#':
      check(text === 't' || text === 'f', 'Bad bool value');
      return { type: 'boolean', text: String(text === 't') };
    default:
      check(text === '', 'Bad nil value');
      return NIL;
  }
}

function readLength(text: string, kind: 'Bulk string' | 'Multi-bulk'): number {
  check(INTEGER.test(text), `Bad ${kind.toLowerCase()} length`);
  const length = Number(text);
  check(length >= -1 && length < constants.MAX_LENGTH, `${kind} length out of range`);
  return length;
}

function readBlob(marker: string, bytes: Buffer): Reply {
  if (marker === '$') return { type: 'bulk', bytes };
  if (marker === '!') return { type: 'error', text: bytes.toString('latin1') };
  check(bytes.toString('latin1', VERBATIM_PREFIX - 1, VERBATIM_PREFIX) === ':', 'Bad verbatim string');
  return { type: 'verbatim', bytes: bytes.subarray(VERBATIM_PREFIX) };
}

/** Decodes RESP2 and RESP3 in linear time, however the bytes are split. Attributes are dropped. */
export class ReplyReader {
  #bytes: Buffer = Buffer.alloc(0);
  #at = 0;
  /** Chunks are joined only once they complete the value that the reader stopped at. */
  #waiting: Buffer[] = [];
  #missing: number | 'line end' = 0;
  readonly #open: OpenAggregate[] = [];

  feed(chunk: Buffer): void {
    this.#waiting.push(chunk);
    if (this.#missing !== 'line end') this.#missing -= chunk.length;
    else if (chunk.includes(LF)) this.#missing = 0;
  }

  /** Gives undefined until a whole reply has been fed. */
  next(): Reply | undefined {
    while (this.#missing !== 'line end' && this.#missing <= 0) {
      const reply = this.#step();
      if (reply) return reply;
    }
    return undefined;
  }

  /** Reads one scalar or header, and gives the reply that it completes, if any. */
  #step(): Reply | undefined {
    const bytes = this.#bytes;
    if (this.#at === bytes.length) return this.#need(1);
    const marker = String.fromCharCode(bytes[this.#at]);
    if (!MARKERS.includes(marker)) check(false, `Protocol error, got ${quoteWord(marker)} as reply type byte`);
    const next = bytes.indexOf(LF, this.#at) + 1;
    if (next === 0) return this.#need('line end');
    const line = bytes.toString('latin1', this.#at + 1, next - 2);

    if ('$=!'.includes(marker)) {
      const length = readLength(line, 'Bulk string');
      const end = length < 0 ? next : next + length + 2;
      if (end > bytes.length) return this.#need(end - bytes.length);
      this.#at = end;
      return this.#place(length < 0 ? NIL : readBlob(marker, bytes.subarray(next, next + length)));
    }
    this.#at = next;
    const type = AGGREGATES[marker];
    if (type === undefined) return this.#place(readScalar(marker, line));
    const count = readLength(line, 'Multi-bulk');
    if (count < 0) return this.#place(NIL);
    if (count === 0) return type === 'attributes' ? undefined : this.#place({ type, items: [] });
    check(this.#open.length < MAX_DEPTH, 'The reply is nested too deeply');
    this.#open.push({ type, items: [], length: type === 'map' || type === 'attributes' ? 2 * count : count });
    return undefined;
  }

  #need(missing: number | 'line end'): undefined {
    if (this.#waiting.length === 0) {
      this.#missing = missing;
      return;
    }
    this.#bytes = Buffer.concat([this.#bytes.subarray(this.#at), ...this.#waiting]);
    this.#at = 0;
    this.#waiting = [];
  }

  #place(value: Reply): Reply | undefined {
    const parent = this.#open.at(-1);
    if (parent === undefined) return value;
    if (parent.items.push(value) < parent.length) return undefined;
    this.#open.pop();
    return parent.type === 'attributes' ? undefined : this.#place({ type: parent.type, items: parent.items });
  }
}
