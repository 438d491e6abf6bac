import type { Command } from '../contract/command';
import { errors, refusal } from '../contract/errors';
import type { ScriptCaller } from '../contract/scripting';
import type { Request } from '../protocol/frame-parser';
import type { ReplyError } from '../support/reply-error';
import type { Slice } from '../support/slice';

/** The client through which scripts reach dispatch. */
export interface ScriptClient {
  readonly writeFault: ReplyError | undefined;
  readonly staleFault: ReplyError | undefined;
  readonly isInCluster: boolean;
  readonly isOutOfMemory: boolean;
  begin(caller: ScriptCaller, keys: readonly Slice[]): void;
  speak(protocol: 2 | 3): void;
  find(request: Request): Command | undefined;
  /** Why the script's user may not do this, which is also logged. */
  denial(command: Command, request: Request): ReplyError | undefined;
  permits(command: Command, request: Request): boolean;
  misplacement(command: Command, request: Request, keepsToOneSlot: boolean): string | undefined;
  injectedError(command: Command, request: Request): string | undefined;
  call(command: Command, request: Request): Slice;
  countRefusal(command: Command | undefined, message: string): void;
  /** Counts a call as failed, since its script returned an error. */
  countFailure(request: Request): void;
}

/** One run of a script or function, and what it is allowed. */
export class ScriptRun {
  protocol: 2 | 3 = 2;
  readonly #client: ScriptClient;
  readonly #readOnly: boolean;
  readonly #keepsToOneSlot: boolean;
  /** Once a script has written it may go on, since stopping it would leave its work half done. */
  #mayGrow: boolean;

  /** `flags` are undefined for a script with no shebang. Throws if the script may not even start. */
  constructor(client: ScriptClient, flags: readonly string[] | undefined, readOnly: boolean) {
    const declaresWrites = flags !== undefined && !flags.includes('no-writes');
    this.#client = client;
    this.#readOnly = readOnly || (flags !== undefined && !declaresWrites);
    this.#mayGrow = !client.isOutOfMemory || (flags?.includes('allow-oom') ?? false);
    this.#keepsToOneSlot = flags !== undefined && !flags.includes('allow-cross-slot-keys');
    if (flags?.includes('no-cluster') && client.isInCluster)
      throw refusal("Can not run script on cluster, 'no-cluster' flag is set.");
    if (client.staleFault && !flags?.includes('allow-stale')) throw client.staleFault;
    if (!declaresWrites) return;
    if (readOnly) throw refusal('Can not execute a script with write flag using *_ro command.');
    if (client.writeFault) throw client.writeFault;
    if (!this.#mayGrow) throw errors.outOfMemory;
  }

  speak(protocol: 2 | 3): void {
    this.protocol = protocol;
    this.#client.speak(protocol);
  }

  /** Undefined if there is no such command, with so many arguments. */
  permits(request: Request): boolean | undefined {
    const command = this.#client.find(request);
    return command?.accepts(request.length) ? this.#client.permits(command, request) : undefined;
  }

  /** Returns the encoded reply, or the reason why the command was not run. */
  call(request: Request): Slice | string {
    const command = this.#client.find(request);
    const objection = command ? this.#objectionTo(command, request) : 'ERR Unknown Redis command called from script';
    if (command && objection === undefined) {
      this.#mayGrow ||= command.writes;
      return this.#client.call(command, request);
    }
    this.#client.countRefusal(command, objection as string);
    return objection as string;
  }

  #objectionTo(command: Command, request: Request): string | undefined {
    if (!command.accepts(request.length)) return 'ERR Wrong number of args calling Redis command from script';
    if (command.flags.has('noscript')) return 'ERR This Redis command is not allowed from script';
    const denial = this.#client.denial(command, request);
    if (denial) return denial.message;
    if (this.#readOnly && command.replicates) return 'ERR Write commands are not allowed from read-only scripts.';
    if (command.grows && !this.#mayGrow) return errors.outOfMemory.message;
    const client = this.#client;
    if (command.writes && client.writeFault) return client.writeFault.message;
    if (client.staleFault && !command.flags.has('stale')) return 'ERR Can not execute the command on a stale replica';
    return client.misplacement(command, request, this.#keepsToOneSlot) ?? client.injectedError(command, request);
  }
}
