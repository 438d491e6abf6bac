import type { Request } from '../protocol/frame-parser';
import type { ReplyValue } from '../protocol/reply-writer';
import type { Slice } from '../support/bytes/slice';
import type { CommandInfo } from './description';

/** Why a request is refused. `position` is that of the key or the channel. */
export interface Denial {
  readonly reason: 'command' | 'key' | 'channel';
  readonly position: number;
}

/** What one of a user's selectors allows, as rules. */
export interface Grants {
  readonly commands: string;
  readonly keys: string;
  readonly channels: string;
}

export interface User {
  readonly name: string;
  readonly flags: readonly string[];
  readonly passwordHashes: readonly string[];
  /** The first is the user's own, and the rest are its selectors. */
  readonly grants: readonly Grants[];
  /** Its line in ACL LIST and in a file. */
  describe(): string;
  check(command: CommandInfo, request: Request): Denial | undefined;
  /** For a request that reads keys which it does not name. */
  mayReadAnyKey(command: CommandInfo, request: Request): boolean;
}

/** The users of a server. A change that is refused throws a `ReplyError`, and changes nothing. */
export interface AclControl {
  readonly defaultUser: User;
  /** In the order of their names. */
  all(): User[];
  find(name: string): User | undefined;
  set(name: string, rules: readonly string[]): void;
  /** Closes its connections too. Returns whether there was such a user. */
  delete(name: string): boolean;
  load(): void;
  save(): void;
  /** Logs in the client whose command is running. */
  logIn(name: Slice, password: Slice): void;
  /** The latest entries of the ACL log. */
  latestLog(count: number): ReplyValue[];
  resetLog(): void;
}

/** `names` is the key or channel. Only ACL DRYRUN, which is for administrators, passes it and so reveals it. */
export function explainDenial(user: User, command: CommandInfo, { reason }: Denial, names?: string): string {
  if (reason === 'command') return `User ${user.name} has no permissions to run the '${command.name}' command`;
  if (names === undefined) return `No permissions to access a ${reason}`;
  return `User ${user.name} has no permissions to access the '${names}' ${reason}`;
}
