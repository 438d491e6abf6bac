export type LineType = 'status' | 'error' | 'integer' | 'double' | 'big number' | 'boolean';
export type AggregateType = 'array' | 'set' | 'push' | 'map';

/** A map's items are its keys and values in turn. */
export interface Aggregate {
  readonly type: AggregateType;
  readonly items: readonly Reply[];
}

/** Numbers stay as the server spelled them. Blobs stay bytes, since one can be longer than any string. */
export type Reply =
  | { readonly type: 'nil' }
  | { readonly type: LineType; readonly text: string }
  | { readonly type: 'bulk' | 'verbatim'; readonly bytes: Buffer }
  | Aggregate;

/** A scalar's content, a character per byte. Anything else has none. */
export function textOf(reply: Reply | undefined): string {
  if (reply === undefined) return '';
  if ('bytes' in reply) return reply.bytes.toString('latin1');
  return 'text' in reply ? reply.text : '';
}

export function itemsOf(reply: Reply | undefined): readonly Reply[] {
  return reply !== undefined && 'items' in reply ? reply.items : [];
}

/** Reads a map, or the flat array that stands for one in RESP2. */
export function fieldsOf(reply: Reply | undefined): Map<string, Reply> {
  const items = itemsOf(reply);
  const fields = new Map<string, Reply>();
  for (let i = 0; i + 1 < items.length; i += 2) fields.set(textOf(items[i]), items[i + 1]);
  return fields;
}
