import { checkCount } from '../support/numbers/counts';
import { checkFlag, checkNames } from './checks';
import type { Line } from './line';
import { decodeReply } from './replies';
import type { Endpoint, RecordedCommand, Recording, Reply } from './types';

const RECORDED_COMMANDS = 100_000;

/** Gives a recording's commands their replies. Those of a transaction get theirs from the reply to EXEC. */
class Answers {
  readonly #replies = new Map<RecordedCommand, Reply>();
  /** By the client's ID. */
  readonly #queued = new Map<number, RecordedCommand[]>();

  constructor(readonly catchUp: () => void) {}

  /** The two properties are not enumerable, so that `toEqual` sees only what was sent. */
  attach(command: RecordedCommand): RecordedCommand {
    const read = <Shown>(show: (reply: Reply | undefined) => Shown): PropertyDescriptor => ({
      get: () => {
        this.catchUp();
        return show(this.#replies.get(command));
      },
    });
    return Object.defineProperties(command, {
      reply: read((reply) => (reply instanceof Error ? undefined : reply)),
      error: read((reply) => (reply instanceof Error ? reply.message : undefined)),
    });
  }

  add(command: RecordedCommand, reply: Reply): void {
    const { name, client } = command;
    const queued = this.#queued.get(client);
    this.#replies.set(command, reply);
    if (name === 'multi' && reply === 'OK') this.#queued.set(client, []);
    else if (name === 'exec' || name === 'discard' || name === 'reset') this.#queued.delete(client);
    else if (reply === 'QUEUED') queued?.push(command);
    if (name !== 'exec' || !Array.isArray(reply) || reply.length !== queued?.length) return;
    for (const [index, each] of queued.entries()) this.#replies.set(each, reply[index]);
  }
}

export function record(line: Line, node: number, options: Parameters<Endpoint['record']>[0] = {}): Recording {
  checkNames('record', options, ['limit', 'inScripts']);
  const { limit = RECORDED_COMMANDS, inScripts = false } = options;
  checkCount('limit', limit, 1);
  checkFlag('inScripts', inScripts);
  const answers = new Answers(() => line.catchUp());
  // The user may empty `commands`, so replies find theirs in a list of their own.
  const [commands, all]: RecordedCommand[][] = [[], []];
  const token = line.listen((news) => {
    if (news === undefined) return;
    if ('reply' in news) return answers.add(all[news.index], decodeReply(news.reply, String));
    // What comes from another thread belongs to another realm than a Jest test's, and would equal nothing there.
    const command = answers.attach({ ...news.command, args: [...news.command.args] });
    for (const list of [commands, all]) list.push(command);
  });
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
