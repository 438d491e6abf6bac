import { truncateSync } from 'node:fs';
import { Slice } from '../../support/bytes/slice';
import { quoteWord } from '../../support/bytes/words';
import type { Environment, Replayer } from '../environment';
import { readDataFile } from '../files';
import { Damage, ensure, Input, Truncation } from '../input';
import { loadRdb, startsSnapshot } from '../rdb/load';

const CR = 13;
const LF = 10;
const ZERO = 48;
const ANNOTATION = '#'.charCodeAt(0);
const TAIL_BYTES_CHECKED = 1024 * 1024;

function readCount(input: Input, marker: string): number {
  ensure(input.byte() === marker.charCodeAt(0), `a line should start with ${marker}`);
  let count = 0;
  let digits = 0;
  for (let byte = input.byte(); byte !== CR; byte = input.byte()) {
    ensure(byte >= ZERO && byte <= ZERO + 9 && ++digits <= 10, 'a length is not a number');
    count = count * 10 + byte - ZERO;
  }
  ensure(digits > 0 && input.byte() === LF, 'a length is not a number');
  return count;
}

function readCommand(input: Input): Slice[] {
  const request: Slice[] = [];
  for (let left = readCount(input, '*'); left > 0; left--) {
    request.push(input.take(readCount(input, '$')));
    ensure(input.byte() === CR && input.byte() === LF, 'an argument is not as long as it says');
  }
  ensure(request.length > 0, 'a command is empty');
  return request;
}

/** A torn write is the last thing in its file. If a whole command follows, a length was damaged instead. */
function endsWithCommand(input: Input): boolean {
  while (input.remaining > TAIL_BYTES_CHECKED)
    input.take(Math.min(TAIL_BYTES_CHECKED, input.remaining - TAIL_BYTES_CHECKED));
  const tail = input.take(input.remaining).view();
  const starts = [...tail.toString('latin1').matchAll(/\r\n(?=\*\d+\r\n\$)/g)];
  if (starts.length === 0) return false;
  const last = new Input(Slice.of(tail.subarray((starts[starts.length - 1].index ?? 0) + 2)));
  try {
    readCommand(last);
    return last.remaining === 0;
  } catch {
    return false;
  }
}

/** The next command, or undefined for an annotation, which is skipped. */
function readRecord(input: Input): Slice[] | undefined {
  if (input.peek() !== ANNOTATION) return readCommand(input);
  while (input.byte() !== LF);
  return undefined;
}

/** Visits the commands of a transaction, up to its EXEC. */
function readTransaction(input: Input, visit: (request: Slice[]) => void): void {
  for (let request = readRecord(input); !request?.[0].spells('exec'); request = readRecord(input)) {
    if (request) visit(request);
  }
}

/** A transaction may be of any size, so it is read twice: to see that it is whole, and then to run it. */
function replayTransaction(input: Input, replayer: Replayer): void {
  const start = input.offset;
  readTransaction(input, (request) => {
    ensure(!request[0].spells('multi'), 'a transaction starts inside another');
    // Otherwise a damaged EXEC would make all that follows it look like an unfinished transaction.
    if (!replayer.find(request)) throw new Damage(`unknown command ${quoteWord(request[0].text(100))}`);
  });
  input.rewind(start);
  readTransaction(input, (request) => replayer.replay(request));
}

/** Replays commands, and returns the offset after the last that was whole and not in an open transaction. */
function replayCommands(input: Input, environment: Environment): number {
  const replayer = environment.replayer();
  let goodUpTo = input.offset;
  try {
    while (input.remaining > 0) {
      const request = readRecord(input);
      if (request?.[0].spells('multi')) replayTransaction(input, replayer);
      else if (request) replayer.replay(request);
      goodUpTo = input.offset;
    }
  } catch (error) {
    if (!(error instanceof Truncation)) throw error;
    const { offset } = input;
    if (endsWithCommand(input)) throw new Damage(`the length before offset ${offset} reaches past later commands`);
  }
  return goodUpTo;
}

/** Loads one file of the AOF. Only the last may have a torn end, which is cut off. */
export function replayFile(path: string, environment: Environment, isLast: boolean): void {
  const { log, settings } = environment;
  const [goodUpTo, size] = readDataFile(path, log, (input) => {
    // An empty file is a valid file of commands, but not a valid RDB file.
    const hasSnapshot = input.size > 0 ? startsSnapshot(input.peek()) : path.endsWith('.rdb');
    if (hasSnapshot) loadRdb(input, environment, true);
    input.sums = false;
    const end = replayCommands(input, environment);
    ensure(end === input.size || isLast, `it is cut short after offset ${end}, and is not the last file of the log`);
    ensure(
      end === input.size || settings.aofLoadTruncated,
      `it is cut short after offset ${end}, and aof-load-truncated is off`,
    );
    return [end, input.size];
  });
  if (goodUpTo === size) return;
  log('warning', `Dropped ${size - goodUpTo} bytes of an unfinished command or transaction from the end of ${path}`);
  truncateSync(path, goodUpTo);
}
