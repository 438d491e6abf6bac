import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { messageOf } from '../../support/reply-error';
import { load } from '../../support/runtime/lazy';
import { type Clients, endpointsOf } from '../network/clients';
import { Exchange, LARGEST_BODY_BYTES } from './exchange';
import type { JsonReply } from './json-replies';
import {
  commandInBody,
  commandInPath,
  commandsInBody,
  decodeSegment,
  Refusal,
  unsupported,
  type Words,
} from './requests';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT'];
const EVENT_STREAMS = ['subscribe', 'psubscribe', 'monitor'];

function digestOf(token: Buffer): Buffer {
  return load('node:crypto').createHash('sha256').update(token).digest();
}

function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const tooLarge = (): void =>
      reject(new Refusal(`ERR max request size exceeded. Limit: ${LARGEST_BODY_BYTES} bytes`, 413));
    if (Number(request.headers['content-length']) > LARGEST_BODY_BYTES) return tooLarge();
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > LARGEST_BODY_BYTES) tooLarge();
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks))).on('error', () => reject(new Refusal('', 0)));
  });
}

function formatOf({ headers }: IncomingMessage): 'base64' | 'utf8' | 'resp2' {
  const format = String(headers['upstash-response-format'] ?? 'json').toLowerCase();
  const isBase64 = String(headers['upstash-encoding']).toLowerCase() === 'base64';
  if (format === 'json') return isBase64 ? 'base64' : 'utf8';
  if (format === 'resp2' && !isBase64) return format;
  throw new Refusal('ERR Upstash-Response-Format must be json, or resp2 without Upstash-Encoding');
}

function toJson({ result, error }: JsonReply): string {
  return error === undefined ? `{"result":${result}}` : JSON.stringify({ error });
}

function refusedReply(error: string): JsonReply {
  return { result: '', error, raw: Buffer.from(`-${error}\r\n`) };
}

/** Upstash's REST API. Each request has a connection of its own, as the default user. */
export class RestApi {
  readonly token: Buffer;
  readonly #connections: Clients;
  #answered = 0;

  constructor(connections: Clients) {
    const given = connections.server.settings.restToken;
    this.token = Buffer.from(given || load('node:crypto').randomBytes(24).toString('base64url'), 'latin1');
    this.#connections = connections;
  }

  createServer(): Server {
    return load('node:http').createServer((request, response) => {
      this.#serve(request, response).catch((error: unknown) => {
        const status = error instanceof Refusal ? error.status : 500;
        if (status === 0 || response.headersSent) response.destroy();
        else this.#send(response, status, JSON.stringify({ error: messageOf(error) }));
      });
    });
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, path, search] = /^\/?([^?]*)\??(.*)$/s.exec(request.url ?? '') ?? [];
    const query = search === '' ? [] : search.split('&').map((pair) => pair.split(/=(.*)/s, 2));
    this.#checkToken(request, query.find(([name]) => name === '_token')?.[1]);
    if (!METHODS.includes(request.method ?? '')) throw new Refusal(`ERR the methods are ${METHODS.join(', ')}`, 405);
    const format = formatOf(request);
    const body = await readBody(request);
    const segments = path === '' ? [] : path.replace(/\/$/, '').split('/');
    const route = segments[0]?.toLowerCase();
    const open = (encoding = format): Exchange =>
      this.#open(request, response, encoding === 'base64' ? encoding : 'utf8');
    if (EVENT_STREAMS.includes(route) && request.method === 'HEAD')
      throw new Refusal('ERR events need GET or POST', 405);
    if (EVENT_STREAMS.includes(route)) return this.#streamEvents(open('utf8'), segments.map(decodeSegment), response);
    const isList = segments.length === 1 && (route === 'pipeline' || route === 'multi-exec');
    const options = query.filter(([name]) => name !== '_token');
    const commands = isList
      ? commandsInBody(body)
      : [path === '' ? commandInBody(body) : commandInPath(segments, body, options)];
    const isTransaction = isList && route === 'multi-exec';
    const replies = await (isTransaction ? this.#transact(open(), commands) : this.#pipeline(open(), commands));
    const status = isList || replies[0].error === undefined ? 200 : 400;
    if (format === 'resp2' && !isTransaction)
      this.#send(response, status, Buffer.concat(replies.map(({ raw }) => raw)));
    else this.#send(response, status, isList ? `[${replies.map(toJson).join(',')}]` : toJson(replies[0]));
  }

  #checkToken({ headers }: IncomingMessage, inQuery = ''): void {
    const bearer = /^Bearer (.*)$/i.exec(headers.authorization ?? '')?.[1];
    const given = bearer === undefined ? decodeSegment(inQuery) : Buffer.from(bearer, 'latin1');
    // The digests have one length, whatever the tokens'.
    const isRight = load('node:crypto').timingSafeEqual(digestOf(given), digestOf(this.token));
    if (!isRight || !this.#connections.server.acl.defaultUser.flags.includes('on'))
      throw new Refusal('WRONGPASS invalid or missing auth token', 401);
  }

  #open(request: IncomingMessage, response: ServerResponse, encoding: 'base64' | 'utf8'): Exchange {
    if (this.#connections.isFull) throw new Refusal('ERR max number of clients reached', 429);
    const exchange = new Exchange(response, encoding);
    this.#connections.attach(exchange, endpointsOf(request.socket, '')).authenticated = true;
    return exchange;
  }

  async #pipeline(exchange: Exchange, commands: readonly Words[]): Promise<JsonReply[]> {
    const refusals = commands.map((words) => unsupported(this.#connections.server.commands, words));
    const replies = await exchange.ask(commands.filter((_, at) => refusals[at] === undefined));
    let next = 0;
    return refusals.map((refusal) => (refusal === undefined ? replies[next++] : refusedReply(refusal)));
  }

  async #transact(exchange: Exchange, commands: readonly Words[]): Promise<JsonReply[]> {
    for (const words of commands) {
      const refusal = unsupported(this.#connections.server.commands, words);
      if (refusal !== undefined) throw new Refusal(refusal);
    }
    // If MULTI were refused, commands sent along with it would each run alone.
    const [{ error }] = await exchange.ask([[Buffer.from('MULTI')]]);
    if (error !== undefined) throw new Refusal(error);
    return exchange.ask(commands, true);
  }

  /** A message is the event `message,channel,payload`, and a line of MONITOR is itself. */
  #streamEvents(exchange: Exchange, command: Words, response: ServerResponse): void {
    exchange.once('close', () => response.headersSent || response.destroy()).once('close', () => response.end());
    exchange.follow(command, (reply) => {
      if (response.writableEnded) return;
      if (reply.error !== undefined) return this.#send(response, 400, toJson(reply));
      if (!response.headersSent)
        response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-cache' });
      const text = reply.result === '"OK"' ? reply.result : String(JSON.parse(reply.result));
      response.write(`data: ${text.replace(/\r\n|[\r\n]/g, '\ndata: ')}\n\n`);
    });
  }

  #send(response: ServerResponse, status: number, body: string | Buffer): void {
    response.writeHead(status, {
      'Content-Type': typeof body === 'string' ? 'application/json; charset=utf-8' : 'application/octet-stream',
      'Content-Length': Buffer.byteLength(body),
      // Clients send it back, so that a replica can wait for their writes. Here it need only change.
      'Upstash-Sync-Token': String(++this.#answered),
    });
    response.end(body);
  }
}
