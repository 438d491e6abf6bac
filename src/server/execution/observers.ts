import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { Request } from '../../protocol/frame-parser';
import type { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import type { Session } from './session';

/** How far a command has come. One that was `held` back or `queued` is seen again when it runs. */
export type Stage = 'held' | 'queued' | 'taken' | 'in transaction' | 'in script';

/** Told once the command is answered, which for a blocked one is later. Its reply is what `reply` has from `mark` on. */
export type OnReply = (reply: ReplyWriter, mark: number) => void;

/** Told of a client's command just before it is dealt with. `db` is where it runs, which a script may have changed. */
export type Observer = (
  stage: Stage,
  command: Command | undefined,
  request: Request,
  client: Client,
  db: Database,
) => OnReply | undefined;

/** The library's recordings and waits, which see the commands that clients send. */
export class Observers {
  /** Replaced rather than changed, since an observer may remove itself. */
  all: readonly Observer[] = [];

  /** Returns a function that removes it. */
  add(observer: Observer): () => void {
    this.all = [...this.all, observer];
    return () => {
      this.all = this.all.filter((other) => other !== observer);
    };
  }

  show(
    stage: Stage,
    command: Command | undefined,
    request: Request,
    sender: Session,
    { db }: Client,
  ): OnReply | undefined {
    if (sender.isDirect) return undefined;
    const waiting = this.all.flatMap((observer) => observer(stage, command, request, sender, db) ?? []);
    if (waiting.length <= 1) return waiting.at(0);
    return (reply, mark) => waiting.forEach((onReply) => onReply(reply, mark));
  }

  /** For a command that `caller` runs as a part of the script or transaction that `sender` sent. */
  showNested(command: Command, request: Request, sender: Session | undefined, caller: Client): OnReply | undefined {
    if (!sender || (caller !== sender && !caller.isScript)) return undefined;
    return this.show(caller.isScript ? 'in script' : 'in transaction', command, request, sender, caller);
  }
}
