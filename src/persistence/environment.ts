import type { Scripting } from '../contract/scripting';
import type { Settings } from '../settings/table';
import type { Store } from '../store/store';
import type { Slice } from '../support/bytes/slice';
import type { ReplyError } from '../support/reply-error';
import type { Logger } from '../support/runtime/logger';
import type { RedisVersion } from '../support/version';
import type { CommandJournal } from './aof/journal';

export interface Replayer {
  /** Undefined if there is no such command. */
  find(request: Slice[]): unknown;
  /** Runs a command from the AOF, and throws if it fails. */
  replay(request: readonly Slice[]): void;
}

/** What persistence needs of the server. */
export interface Environment {
  readonly settings: Settings;
  readonly version: RedisVersion;
  readonly store: Store;
  readonly log: Logger;
  readonly libraries: Pick<Scripting, 'libraries' | 'addLibraries'>;
  replayer(): Replayer;
  useJournal(journal: CommandJournal | undefined): void;
  /** Gives the reason to refuse writes, or takes it back. */
  setDiskFault(fault: ReplyError | undefined): void;
}
