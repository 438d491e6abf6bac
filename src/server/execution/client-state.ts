import type { ReplyMode, Wait } from '../../contract/client';
import type { Slice } from '../../support/bytes/slice';
import { SOME_FRACTION } from '../../support/runtime/v8';
import type { OnReply } from './observers';
import type { Link } from './services';

/** Whether and why a client's next command must wait: for a key, a pause or a fault's delay. */
export class Waiting {
  isActive = false;
  /** What a handler has asked to wait for. Dispatch acts on it when the handler returns. */
  asked: Wait | undefined = undefined;
  /** Whether Redis would have no such wait, so that the client is served even if it stops sending. */
  mustFinish = false;
  /** Whether the next command has sat out a fault's delay already. */
  wasDelayed = false;
  /** Whether CLIENT REPLY had silenced the command that is blocked. */
  isSilenced = false;
  /** How long the blocked command has run so far, its waiting aside. */
  milliseconds = SOME_FRACTION;
  /** While the command runs again, the value that it had waited for. */
  outcome: unknown = undefined;
  /** For observers of the command that is blocked. */
  onReply: OnReply | undefined = undefined;

  end(): void {
    this.isActive = this.mustFinish = false;
    this.onReply = undefined;
  }
}

/** What becomes of a client's replies, once they are written. */
export class Replies {
  mode: ReplyMode = 'on';
  /** Whether they answer a change that the AOF on disk may not have yet. */
  awaitAof = false;
  /** Messages that arose during the client's own command, and so must follow its reply. */
  deferred: Slice[] | undefined = undefined;

  defer(frame: Slice): void {
    this.deferred ??= [];
    this.deferred.push(frame.copy());
  }

  sendDeferred(link: Link): void {
    for (const frame of this.deferred ?? []) link.send(frame);
    this.deferred = undefined;
  }

  /** CLIENT REPLY SKIP covers its own reply and the next. */
  countSkipped(): void {
    if (this.mode !== 'off') this.mode = this.mode === 'skip next' ? 'skip' : 'on';
  }
}
