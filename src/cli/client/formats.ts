import { quoteWord } from '../../support/bytes/words';
import { type Aggregate, itemsOf, type Reply, textOf } from './connection/reply';

/** `readable` is what a terminal gets by default, and `raw` what a pipe gets. */
export type Format = 'readable' | 'raw' | 'json';

/** Output, a character per byte, in pieces that are made only as fast as they are written. */
export type Pieces = Iterable<string>;

const PIECE_BYTES = 64 * 1024;
const BULLETS = { array: ')', push: ')', set: '~', map: '#' };

function* spell(bytes: Buffer, escaped: (text: string) => string = (text) => text): Pieces {
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield escaped(bytes.toString('latin1', at, at + PIECE_BYTES));
}

function* quoted(bytes: Buffer, quote: (text: string) => string): Pieces {
  yield '"';
  yield* spell(bytes, (text) => quote(text).slice(1, -1));
  yield '"';
}

function takesSeveralLines(reply: Reply): boolean {
  const items = itemsOf(reply);
  const perLine = reply.type === 'map' ? 2 : 1;
  return items.length > perLine || (items.length === perLine && takesSeveralLines(items[perLine - 1]));
}

function* numbered({ type, items }: Aggregate, indent: string): Pieces {
  const count = type === 'map' ? items.length / 2 : items.length;
  if (count === 0) yield `(empty ${type === 'map' ? 'hash' : type})`;
  const width = String(count).length;
  const inner = indent + ' '.repeat(width + 2);
  for (let i = 0; i < count; i++) {
    yield `${i === 0 ? '' : `\n${indent}`}${String(i + 1).padStart(width)}${BULLETS[type]} `;
    if (type === 'map') {
      yield* readable(items[2 * i], inner);
      yield takesSeveralLines(items[2 * i + 1]) ? ` => \n${inner}` : ' => ';
    }
    yield* readable(items[type === 'map' ? 2 * i + 1 : i], inner);
  }
}

function readable(reply: Reply, indent = ''): Pieces {
  if ('items' in reply) return numbered(reply, indent);
  if ('bytes' in reply) return reply.type === 'bulk' ? quoted(reply.bytes, quoteWord) : spell(reply.bytes);
  if (reply.type === 'nil') return ['(nil)'];
  if (reply.type === 'boolean') return [`(${reply.text})`];
  return [reply.type === 'status' ? reply.text : `(${reply.type}) ${reply.text}`];
}

function* rawItems({ type, items }: Aggregate): Pieces {
  for (let i = 0; i < items.length; i++) {
    if (i > 0) yield type === 'map' && i % 2 === 1 ? ' ' : '\n';
    yield* raw(items[i]);
  }
}

/** The bare content, with no line break added at the end. */
export function raw(reply: Reply): Pieces {
  if ('items' in reply) return rawItems(reply);
  if ('bytes' in reply) return spell(reply.bytes);
  if (reply.type === 'nil') return [];
  if (reply.type === 'boolean') return [`(${reply.text})`];
  return [reply.type === 'error' ? `${reply.text}\n` : reply.text];
}

function jsonKey(reply: Reply): Pieces {
  const isString = 'bytes' in reply || reply.type === 'status' || reply.type === 'error';
  return isString ? json(reply) : [JSON.stringify([...json(reply)].join(''))];
}

function* jsonItems({ type, items }: Aggregate): Pieces {
  const isMap = type === 'map';
  yield isMap ? '{' : '[';
  for (let i = 0; i < items.length; i++) {
    if (i > 0) yield isMap && i % 2 === 1 ? ':' : ',';
    yield* isMap && i % 2 === 0 ? jsonKey(items[i]) : json(items[i]);
  }
  yield isMap ? '}' : ']';
}

function json(reply: Reply): Pieces {
  if ('items' in reply) return jsonItems(reply);
  if ('bytes' in reply) return quoted(reply.bytes, JSON.stringify);
  if (reply.type === 'nil') return ['null'];
  if (reply.type === 'error') return [`error:${JSON.stringify(reply.text)}`];
  return [reply.type === 'status' ? JSON.stringify(reply.text) : reply.text];
}

export function* formatReply(reply: Reply, format: Format): Pieces {
  yield* { readable, raw, json }[format](reply);
  yield '\n';
}

/** For a push that nobody asked for. Those of client-side caching have a short form. */
export function formatPush(push: Reply, format: Format): Pieces {
  const [kind, keys] = itemsOf(push);
  if (format !== 'readable' || textOf(kind) !== 'invalidate' || keys?.type !== 'array') {
    return formatReply(push, format);
  }
  const names = itemsOf(keys).map((key) => `'${textOf(key)}'`);
  return [`-> invalidate: ${names.join(', ')}\n`];
}
