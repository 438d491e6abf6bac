import { checkCount } from '../support/numbers/counts';
import { after } from '../support/runtime/real-time';
import { checkNames } from './checks';
import type { Line } from './line';
import { record } from './recording';
import { decodeReply, toWord } from './replies';
import type { Address, Argument, Dump, Endpoint, FaultMatch, Faults, Reply } from './types';

const MATCH = ['command', 'key', 'times', 'inScripts'];
const DUMPED_ITEMS = 10_000;
/** Less than the five seconds that runners give a test, so that the reason is seen. */
const WAIT_MILLISECONDS = 3000;

function targetOf(what: string, match: FaultMatch, own: string): FaultMatch {
  checkNames(what, match, [...MATCH, own], new Map([['ms', own]]));
  const { command, key, times, inScripts } = match;
  return { command, key, times, inScripts };
}

function faultsOf({ backend }: Line, node: number): Faults {
  return {
    fail: (match) => backend.fail(node, targetOf('fail', match, 'error'), match.error),
    delay: (match) => backend.delay(node, targetOf('delay', match, 'milliseconds'), match.milliseconds),
    disconnect: (match) => backend.disconnect(node, targetOf('disconnect', match, 'when'), match.when),
    clear: () => backend.clearFaults(node),
    dropConnections: () => backend.dropConnections(node),
    stopListening: () => backend.setListening(node, false),
    resumeListening: () => backend.setListening(node, true),
  };
}

/** Remakes data from the backend in this realm, where a Jest test can compare it. Bytes become Buffers. */
function remade(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  if (Array.isArray(value)) return Array.from(value, remade);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, remade(item)]));
}

function dump({ backend }: Line, node: number, options: Parameters<Endpoint['dump']>[0] = {}): Dump {
  checkNames(
    'dump',
    options,
    ['pattern', 'db', 'limit'],
    new Map([
      ['match', 'pattern'],
      ['database', 'db'],
    ]),
  );
  const { pattern = '*', db = 0, limit = DUMPED_ITEMS } = options;
  if (typeof pattern !== 'string') throw new TypeError('pattern must be a string, such as "cart:*"');
  checkCount('limit', limit, 1);
  return remade(backend.dump(node, db, pattern, limit)) as Dump;
}

async function waitFor(line: Line, node: number, match: Parameters<Endpoint['waitFor']>[0]): Promise<void> {
  checkNames('waitFor', match, ['command', 'key', 'timeout']);
  const { command, key, timeout = WAIT_MILLISECONDS } = match;
  checkCount('timeout', timeout, 0);
  let [isFound, end] = [false, (): void => {}];
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  const token = line.listen(() => {
    isFound = true;
    end();
  });
  const cancel = after(timeout, end, true);
  try {
    line.backend.lookFor(node, token, { command, key });
    await ended;
    const seen = line.backend.review(token, true) ?? 'The server was closed';
    const wanted = `${command}${key === undefined ? '' : ` of the key ${JSON.stringify(key)}`}`;
    if (!isFound) throw new Error(`No ${wanted} came within ${timeout} ms. ${seen}`);
  } finally {
    cancel();
    line.listeners.delete(token);
  }
}

/** What a server has in common with a node of a cluster. */
export function endpointOf(line: Line, node: number, { host, port, url }: Address): Endpoint {
  const send = <Text>(words: Argument[], toText: (bytes: Buffer) => Text): Reply<Text> => {
    const reply = decodeReply(line.backend.call(node, words.map(toWord)), toText);
    if (reply instanceof Error) throw reply;
    return reply;
  };
  return {
    host,
    port,
    url,
    faults: faultsOf(line, node),
    call: (command, ...args) => send([command, ...args], String),
    callBuffer: (command, ...args) => send([command, ...args], (bytes) => bytes),
    dump: (options) => dump(line, node, options),
    record: (options) => record(line, node, options),
    waitFor: (match) => waitFor(line, node, match),
  };
}
