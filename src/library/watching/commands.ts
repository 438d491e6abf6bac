import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Request } from '../../protocol/frame-parser';
import type { Engine } from '../../server/engine';
import type { OnReply } from '../../server/execution/observers';
import { lowerCase } from '../../support/bytes/words';
import type { Cancel } from '../../support/runtime/real-time';

export const REDACTED = '(redacted)';
const REDACTED_REPLY = Buffer.from(`+${REDACTED}\r\n`);
const REDACTED_ERROR = Buffer.from('-ERR unknown command\r\n');
const LOST_REPLY = Buffer.from('-ERR a fault closed the connection in place of the reply\r\n');

const MINUS = 45;

/** Something that observes a server until it is stopped. */
export interface Watcher {
  readonly stop: Cancel;
  /** How many commands a recording has had no room for, or what a wait or a test has seen. */
  report(): number | string;
}

/** A command as a client sent it. It borrows the request's bytes. */
export interface SentCommand {
  /** The command's own name, since a new one may be a secret. */
  readonly name: string;
  readonly request: Request;
  readonly client: Client;
  readonly db: number;
  isSecret(position: number): boolean;
}

/** Takes a reply of `length` bytes. `read` gives a copy, with no password in it, and must be called at once or never. */
export type ReplyTaker = (length: number, read: () => Uint8Array) => void;

/** A request that is unknown may name a command that was renamed, and hold its passwords. */
function meantBy({ commands }: Engine, request: Request): Command | undefined {
  const [name, subcommand] = request.slice(0, 2).map((word) => word.text(32));
  return commands.named(`${name}|${subcommand}`) ?? commands.named(name);
}

/** An error may repeat an argument, in quotes. */
function withoutQuotes(error: Uint8Array): Uint8Array {
  return new Uint8Array(Buffer.from(Buffer.from(error).toString('latin1').replace(/'.*'/s, REDACTED), 'latin1'));
}

/** Shows `take` each command once, when the server takes it, and later its reply. */
export function watchCommands(
  engine: Engine,
  inScripts: boolean,
  take: (sent: SentCommand) => ReplyTaker | undefined,
): Cancel {
  /** The clients whose EXEC will have a password in its reply. */
  const awaitSecrets = new WeakSet<Client>();
  return engine.observers.add((stage, command, request, client, db): OnReply | undefined => {
    const hasSecretReply = command?.accepts(request.length) && command.declaration.hasSecretReply?.(request);
    if (stage === 'in transaction' && hasSecretReply) awaitSecrets.add(client);
    if (stage === 'held' || stage === 'in transaction' || (stage === 'in script' && !inScripts)) return undefined;
    const { isSecret } = (command ?? meantBy(engine, request))?.declaration ?? {};
    const name = command?.name.split('|')[0] ?? lowerCase(request[0].view().toString());
    const takeReply = take({ name, request, client, db: db.index, isSecret: (at) => isSecret?.(request, at) === true });
    const hasSecret = isSecret !== undefined && request.some((_, at) => isSecret(request, at));
    return (reply, mark) => {
      let substitute: Buffer | undefined;
      if (awaitSecrets.delete(client) || (hasSecretReply && stage !== 'queued')) substitute = REDACTED_REPLY;
      // That error repeats the arguments.
      else if (!command && isSecret) substitute = REDACTED_ERROR;
      else if (client.replies.mode === 'lost' && stage === 'taken' && !client.inTransaction) substitute = LOST_REPLY;
      takeReply?.(substitute?.length ?? reply.size - mark, () => {
        const bytes = substitute ? new Uint8Array(substitute) : reply.copySince(mark);
        return hasSecret && bytes[0] === MINUS ? withoutQuotes(bytes) : bytes;
      });
    };
  });
}
