import type { LocalNode, Mode } from '../../contract/cluster';
import type { ReplyError } from '../../support/reply-error';
import type { Router, WriteJournal } from './services';
import type { Session } from './session';
import { TwoJournals } from './two-journals';

/** What the parts of a server must know of each other on every request. Each is one field to test, whatever is behind it. */
export class Status {
  /** The client whose command is running. */
  current: Session | undefined = undefined;
  /** Where writes go: to the AOF, to replicas, or to both. */
  journal: WriteJournal | undefined = undefined;
  /** Why writes are refused: the disk is failing, this is a replica, or there are too few. */
  writeFault: ReplyError | undefined = undefined;
  /** Why data is not served, on a replica that is out of touch. */
  staleFault: ReplyError | undefined = undefined;
  isReplica = false;
  /** Undefined for a server that is in no cluster. */
  mode: Mode = 'standalone';
  node: (LocalNode & Router) | undefined = undefined;
  readonly #journals: { aof?: WriteJournal; replicas?: WriteJournal } = {};
  readonly #writeFaults: { disk?: ReplyError; replication?: ReplyError } = {};

  setJournal(target: 'aof' | 'replicas', journal: WriteJournal | undefined): void {
    this.#journals[target] = journal;
    const { aof, replicas } = this.#journals;
    this.journal = aof && replicas ? new TwoJournals(aof, replicas) : (aof ?? replicas);
  }

  setWriteFault(cause: 'disk' | 'replication', fault: ReplyError | undefined): void {
    this.#writeFaults[cause] = fault;
    this.writeFault = this.#writeFaults.disk ?? this.#writeFaults.replication;
  }
}
