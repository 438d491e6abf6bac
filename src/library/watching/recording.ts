import { requestBytes } from '../../protocol/frame-parser';
import type { Engine } from '../../server/engine';
import type { News } from '../line';
import { REDACTED, type Watcher, watchCommands } from './commands';

const RECORDED_BYTES = 64 * 2 ** 20;
/** What a string takes besides its text. */
const WORD_BYTES = 32;

/** Passes on each command, until there have been `limit` or they take too much memory. Replies have as much room again. */
export function record(engine: Engine, limit: number, inScripts: boolean, tell: (news: News) => void): Watcher {
  let [count, bytes, replyBytes, missed] = [0, 0, 0, 0];
  const stop = watchCommands(engine, inScripts, ({ name, request, client, db, isSecret }) => {
    bytes += requestBytes(request) + WORD_BYTES * request.length;
    if (count === limit || bytes > RECORDED_BYTES) {
      missed++;
      return undefined;
    }
    const args = request.slice(1).map((word, index) => (isSecret(index + 1) ? REDACTED : word.view().toString()));
    const index = count++;
    tell({ command: { name, args, db, client: client.id } });
    return (length, read) => {
      if (length === 0 || replyBytes + length > RECORDED_BYTES) return;
      replyBytes += length;
      tell({ index, reply: read() });
    };
  });
  return { stop, report: () => missed };
}
