import { truncateSync } from 'node:fs';
import { Slice } from '../../support/slice';
import { quoteWord } from '../../support/words';
import type { Environment } from '../environment';
import { readDataFile } from '../files';
import { Damage, ensure, Input, Truncation } from '../input';
import { loadRdb, MAGIC } from '../rdb/load';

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

/** Replays commands, and returns the offset after the last that was whole and not in an open transaction. */
function replayCommands(input: Input, environment: Environment): number {
  const replayer = environment.replayer();
  let goodUpTo = input.offset;
  let transaction: Slice[][] | undefined;
  try {
    while (input.remaining > 0) {
      if (input.peek() === ANNOTATION) {
        while (input.byte() !== LF);
        continue;
      }
      const request = readCommand(input);
      if (request[0].spells('multi')) {
        ensure(transaction === undefined, 'a transaction starts inside another');
        transaction = [];
      } else if (transaction && !request[0].spells('exec')) {
        // Otherwise a damaged EXEC would make all that follows it look like an unfinished transaction.
        if (!replayer.find(request)) throw new Damage(`unknown command ${quoteWord(request[0].text(100))}`);
        transaction.push(request);
      } else {
        for (const command of transaction ?? [request]) replayer.replay(command);
        transaction = undefined;
        goodUpTo = input.offset;
      }
    }
  } catch (error) {
    if (!(error instanceof Truncation)) throw error;
    const { offset } = input;
    if (endsWithCommand(input)) throw new Damage(`the length before offset ${offset} reaches past later commands`);
    return goodUpTo;
  }
  return transaction ? goodUpTo : input.size;
}

/** Loads one file of the log. Only the last may have a torn end, which is cut off. */
export function replayFile(path: string, environment: Environment, isLast: boolean): void {
  const { log, settings } = environment;
  const [goodUpTo, size] = readDataFile(path, log, (input) => {
    // An empty file is a whole log, but not a whole snapshot.
    const hasSnapshot = input.size > 0 ? input.peek() === MAGIC.charCodeAt(0) : path.endsWith('.rdb');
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
