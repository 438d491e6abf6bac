import { add, countOn, type Int } from '../../../support/numbers/integers';
import type { ReadonlyGroup } from './consumer-group';
import { type ConsumerGroup, UNKNOWN } from './consumer-group';
import type { ReadonlyStream } from './stream';
import type { StreamId } from './stream-id';

/** Redis 8 and Valkey 8 each revised the rules, so that deletions and trimming mislead them less. */
type ProgressRules = 'redis 7' | 'redis 8' | 'valkey 8';

/** Counts how far groups have read. */
export class Progress {
  constructor(
    readonly stream: ReadonlyStream,
    readonly rules: ProgressRules = 'redis 7',
  ) {}

  /** How many entries were ever added up to `id`, where deletions have not made that `UNKNOWN`. */
  entriesUpTo(id: StreamId): Int {
    const { entriesAdded, size, lastId, maxDeletedId } = this.stream;
    const againstLast = id.compare(lastId);
    if (entriesAdded === 0 || (againstLast <= 0 && size === 0)) return entriesAdded;
    if (this.rules !== 'redis 7' && !id.isZero && id.compare(maxDeletedId) < 0) return UNKNOWN;
    if (againstLast >= 0) return againstLast === 0 ? entriesAdded : UNKNOWN;
    const { firstId } = this.stream;
    const againstFirst = id.compare(firstId);
    if (againstFirst > 0 || (!maxDeletedId.isZero && maxDeletedId.compare(firstId) >= 0)) return UNKNOWN;
    return add(entriesAdded, Number(againstFirst === 0) - size);
  }

  /** Moves a group on to an entry that it is being given. */
  advance(group: ConsumerGroup, id: StreamId): void {
    const { entriesRead, lastId } = group;
    const hasMissed =
      this.rules === 'redis 7'
        ? this.#hasGapsFrom(id)
        : lastId.compare(this.stream.firstId) < 0 || this.#hasGapsFrom(lastId);
    group.entriesRead = entriesRead !== UNKNOWN && !hasMissed ? countOn(entriesRead) : this.entriesUpTo(id);
    group.lastId = id;
  }

  /** How many entries a group has yet to be given, if that can be known. */
  lagOf({ entriesRead, lastId }: ReadonlyGroup): Int | undefined {
    const { entriesAdded, size, firstId, maxDeletedId } = this.stream;
    if (entriesAdded === 0 || (this.rules === 'redis 8' && size === 0)) return 0;
    if (this.rules === 'redis 8' && lastId.compare(firstId) < 0 && maxDeletedId.compare(firstId) < 0) return size;
    const read = entriesRead !== UNKNOWN && !this.#hasGapsFrom(lastId) ? entriesRead : this.entriesUpTo(lastId);
    return read === UNKNOWN ? undefined : add(entriesAdded, -read);
  }

  #hasGapsFrom(id: StreamId): boolean {
    const { size, maxDeletedId } = this.stream;
    if (size === 0 || maxDeletedId.isZero || maxDeletedId.compare(id) < 0) return false;
    return this.rules !== 'redis 7' || maxDeletedId.compare(this.stream.firstId) >= 0;
  }
}
