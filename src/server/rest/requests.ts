import type { Catalog } from '../../contract/description';
import { Slice } from '../../support/bytes/slice';

/** A command's name and arguments. */
export type Words = readonly Buffer[];

/** An answer other than 200, which is sent as `{ "error": message }`. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;
/** Of the commands about a connection, those that leave nothing behind. */
const HARMLESS = ['ping', 'echo', 'client|setinfo'];
const NEED_A_CONNECTION = ['monitor', 'sync', 'psync', 'replconf'];

/** Percent signs stand for bytes, which need not be UTF-8. */
export function decodeSegment(text: string): Buffer {
  const bytes = text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, 'latin1');
}

/** A double would change `1.0` and any 64-bit integer, so numbers become the text that was sent. */
function quoteNumbers(json: string): string {
  let isInString = false;
  return json.replace(ESCAPE_QUOTE_OR_NUMBER, (token) => {
    if (token === '"') isInString = !isInString;
    return isInString || token === '"' ? token : `"${token}"`;
  });
}

function parseArray(body: Buffer, what: string): unknown[] {
  const text = body.toString();
  try {
    const parsed: unknown = JSON.parse(text);
    if (Array.isArray(parsed))
      return parsed.flat().some((word) => typeof word === 'number') ? JSON.parse(quoteNumbers(text)) : parsed;
  } catch {
    // The parser's own message would repeat the body.
  }
  throw new Refusal(`ERR failed to parse ${what}: the body must be a JSON array`);
}

function toWords(command: unknown): Words {
  if (!Array.isArray(command) || command.length === 0)
    throw new Refusal('ERR a command must be an array that starts with its name');
  return command.map((word: unknown) => {
    if (typeof word === 'string' || typeof word === 'boolean') return Buffer.from(String(word));
    throw new Refusal(
      word === null ? 'ERR null args are not supported' : 'ERR an argument must be a string or a number',
    );
  });
}

export function commandInBody(body: Buffer): Words {
  return toWords(parseArray(body, 'the command'));
}

export function commandsInBody(body: Buffer): Words[] {
  const commands = parseArray(body, 'the commands').map(toWords);
  if (commands.length === 0) throw new Refusal('ERR there are no commands in the body');
  return commands;
}

/** `POST /set/k?EX=5` with the body `v` is `SET k v EX 5`. */
export function commandInPath(segments: readonly string[], body: Buffer, query: readonly string[][]): Words {
  const options = query.flat().map((word) => decodeSegment(word.replaceAll('+', ' ')));
  return [...segments.map(decodeSegment), ...(body.length > 0 ? [body] : []), ...options];
}

function wouldBlock(name: string, request: readonly Slice[]): boolean {
  if (!name.startsWith('xread')) return !name.startsWith('wait');
  for (let at = 1; at < request.length && !request[at].spells('streams'); at += request[at].spells('group') ? 3 : 1)
    if (request[at].spells('block')) return true;
  return false;
}

/** Why a command cannot come over HTTP: it would wait, or change a connection that ends with its request. */
export function unsupported(catalog: Pick<Catalog, 'find'>, words: Words): string | undefined {
  const request = words.map((word) => Slice.of(word));
  const command = catalog.find(request);
  // A connection that sends one of these is taken for a misdirected browser, and closed.
  if (request[0].spells('post') || request[0].spells('host:')) return `ERR unknown command '${words[0]}'`;
  if (!command || HARMLESS.includes(command.name)) return undefined;
  const { name, group, flags, traits } = command;
  const isRefused =
    group === 'connection' ||
    group === 'transactions' ||
    traits.has('answers by push') ||
    NEED_A_CONNECTION.includes(name) ||
    (flags.has('blocking') && wouldBlock(name, request));
  return isRefused ? `ERR Command "${name.toUpperCase().replace('|', ' ')}" is not allowed in REST` : undefined;
}
