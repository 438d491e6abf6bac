import { printable } from '../../compat/recordings';
import type { Frame, RawClient, Reply } from '../../support/raw-client';
import type { VersionDifference } from '../version-differences';
import { repliesAgree } from './agreement';
import { nameOf } from './generator';
import type { Words } from './grammar';

const REMEMBERED_BATCHES = 40;
const SHOWN_COMMANDS = 25;
const AFFECTS_EVERY_KEY = ['SELECT', 'SWAPDB', 'FLUSHDB', 'FLUSHALL'];

/** Sends the same commands to both servers, and throws at the first replies that do not agree. */
export class ServerPair {
  readonly #recentBatches: Words[][] = [];
  #queued: Words[] = [];

  constructor(
    readonly redis: RawClient,
    readonly resplet: RawClient,
    readonly differences: VersionDifference[],
  ) {}

  /** Returns Redis's replies. */
  async compare(commands: Words[]): Promise<Reply[]> {
    const bytes = encode(commands);
    const [expected, actual] = await Promise.all(
      [this.redis, this.resplet].map((client) => {
        client.writeRaw(bytes);
        return Promise.all(commands.map(() => client.read()));
      }),
    );
    for (const [index, command] of commands.entries()) {
      const difference = this.#difference(command, expected[index], actual[index]);
      if (difference) throw new Error(this.#report(difference, commands.slice(0, index)));
      if (nameOf(command) === 'MULTI') this.#queued = [];
      else if (expected[index].bytes.toString('latin1', 0, 7) === '+QUEUED') this.#queued.push(command);
    }
    if (this.#recentBatches.push(commands) > REMEMBERED_BATCHES) this.#recentBatches.shift();
    return expected;
  }

  #difference(command: Words, expected: Reply, actual: Reply): Exchange | undefined {
    if (expected.bytes.equals(actual.bytes)) return undefined;
    const [redis, resplet] = [expected.frame, actual.frame];
    const ranQueue = (reply: Frame) => reply.children.length > 0 && reply.children.length === this.#queued.length;
    const exchanges =
      nameOf(command) === 'EXEC' && ranQueue(redis) && ranQueue(resplet)
        ? this.#queued.map((queued, i) => ({ command: queued, redis: redis.children[i], resplet: resplet.children[i] }))
        : [{ command, redis, resplet }];
    return exchanges.find((each) => !repliesAgree(each.command, each.redis, each.resplet, this.differences));
  }

  #report({ command, redis, resplet }: Exchange, earlierInBatch: Words[]): string {
    // Key names end in a digit. The first argument is added for the odd keys that do not.
    const keys = new Set([command[1], ...command.filter((word) => /^[a-zA-Z]+\d$/.test(word))]);
    const related = [...this.#recentBatches.flat(), ...earlierInBatch].filter(
      (earlier) =>
        nameOf(command) === 'EXEC' ||
        AFFECTS_EVERY_KEY.includes(nameOf(earlier)) ||
        earlier.slice(1).some((word) => keys.has(word)),
    );
    const firstDifference = redis.bytes.findIndex((byte, index) => byte !== resplet.bytes[index]);
    const from = firstDifference > 300 ? firstDifference - 60 : 0;
    return [
      `The replies differ${from > 0 ? ` (shown from byte ${from})` : ''}: ${show(command)}`,
      `  Redis:   ${printable(redis.bytes.subarray(from, from + 600))}`,
      `  Resplet: ${printable(resplet.bytes.subarray(from, from + 600))}`,
      'Recent commands on the same keys, oldest first:',
      ...related.slice(-SHOWN_COMMANDS).map((earlier) => `  ${show(earlier)}`),
    ].join('\n');
  }
}

interface Exchange {
  command: Words;
  redis: Frame;
  resplet: Frame;
}

/** Much faster than making a Buffer of each word. */
function encode(commands: Words[]): Buffer {
  let text = '';
  for (const command of commands) {
    text += `*${command.length}\r\n`;
    for (const word of command) text += `$${word.length}\r\n${word}\r\n`;
  }
  return Buffer.from(text, 'latin1');
}

function show(command: Words): string {
  const words = command.slice(0, 24).map((word) => {
    const text = printable(Buffer.from(word.slice(0, 40), 'latin1')).replaceAll('|', '\\r\\n');
    if (word.length > 40) return `"${text}…"(${word.length} bytes)`;
    return /^[^\s\\]+$/.test(text) ? text : `"${text}"`;
  });
  return words.join(' ') + (command.length > words.length ? ` …(${command.length} words)` : '');
}
