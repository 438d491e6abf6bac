import { after } from '../support/runtime/real-time';
import { checkCount, checkFlag, checkNames } from './checks';
import type { Line } from './line';
import { decodeReply, toWord } from './replies';
import type { Address, Argument, Endpoint, FaultMatch, Faults, RecordedCommand, Recording } from './types';

const MATCH = ['command', 'key', 'times', 'inScripts'];
const RECORDED_COMMANDS = 100_000;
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

function record(line: Line, node: number, options: Parameters<Endpoint['record']>[0] = {}): Recording {
  checkNames('record', options, ['limit', 'inScripts']);
  const { limit = RECORDED_COMMANDS, inScripts = false } = options;
  checkCount('limit', limit, 1);
  checkFlag('inScripts', inScripts);
  const commands: RecordedCommand[] = [];
  // What comes from another thread belongs to another realm than a Jest test's, and would equal nothing there.
  const token = line.listen((seen) => seen && commands.push({ ...seen, args: [...seen.args] }));
  let missed = 0;
  const review = (ends: boolean): number => {
    missed = Number(line.backend.review(token, ends) ?? missed);
    if (ends) line.listeners.delete(token);
    return missed;
  };
  line.backend.record(node, token, limit, inScripts);
  return {
    get commands() {
      line.catchUp();
      return commands;
    },
    get missed() {
      return review(false);
    },
    stop: () => void review(true),
  };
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
    const seen = line.backend.review(token, true) ?? 'its own close';
    const wanted = `${command}${key === undefined ? '' : ` of the key ${JSON.stringify(key)}`}`;
    if (!isFound) throw new Error(`No ${wanted} came within ${timeout} ms. The server saw ${seen}`);
  } finally {
    cancel();
    line.listeners.delete(token);
  }
}

/** What a server has in common with a node of a cluster. */
export function endpointOf(line: Line, node: number, { host, port, url }: Address): Endpoint {
  const send = (words: Argument[]): Uint8Array => line.backend.call(node, words.map(toWord));
  return {
    host,
    port,
    url,
    faults: faultsOf(line, node),
    call: (command, ...args) => decodeReply(send([command, ...args]), String),
    callBuffer: (command, ...args) => decodeReply(send([command, ...args]), (bytes) => bytes),
    record: (options) => record(line, node, options),
    waitFor: (match) => waitFor(line, node, match),
  };
}
