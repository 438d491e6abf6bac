import type { Command } from '../contract/command';
import type { ScriptCall, ScriptCaller } from '../contract/scripting';
import type { Request } from '../protocol/frame-parser';
import type { Slice } from '../support/bytes/slice';
import type { ReplyError } from '../support/reply-error';
import type { CallErrors } from './call-errors';

/** The client through which scripts reach dispatch. */
export interface ScriptClient {
  /** `flags` are undefined for a script with no shebang. Throws if the script may not even start. */
  begin(caller: ScriptCaller, flags: readonly string[] | undefined, call: ScriptCall): void;
  speak(protocol: 2 | 3): void;
  find(request: Request): Command | undefined;
  /** Why the script may not run a command. */
  judge(command: Command, request: Request): ReplyError | undefined;
  permits(command: Command, request: Request): boolean;
  call(command: Command, request: Request): Slice;
  countRefusal(command: Command | undefined, message: string): void;
  /** Counts a call as failed, since its script returned an error. */
  countFailure(request: Request): void;
}

/** One run of a script or function. */
export class ScriptRun {
  protocol: 2 | 3 = 2;
  hasWritten = false;
  readonly #client: ScriptClient;

  constructor(
    client: ScriptClient,
    readonly errors: CallErrors,
  ) {
    this.#client = client;
  }

  speak(protocol: 2 | 3): void {
    this.protocol = protocol;
    this.#client.speak(protocol);
  }

  find(request: Request): Command | undefined {
    return this.#client.find(request);
  }

  permits(command: Command, request: Request): boolean {
    return this.#client.permits(command, request);
  }

  /** Returns the encoded reply, or the reason why the command was not run. */
  call(request: Request): Slice | string {
    const command = this.#client.find(request);
    if (!command) return this.#refuse(command, this.errors.unknown);
    if (!command.accepts(request.length)) return this.#refuse(command, this.errors.arity);
    const error = this.#client.judge(command, request);
    if (error) return this.#refuse(command, error.message);
    this.hasWritten ||= command.writes;
    return this.#client.call(command, request);
  }

  #refuse(command: Command | undefined, message: string): string {
    this.#client.countRefusal(command, message);
    return message;
  }
}
