import type { Slice } from '../support/bytes/slice';
import type { Int } from '../support/numbers/integers';

export type Word = Slice | string | Int;

/** Feeds the AOF and replicas. A write is recorded as it was sent, unless that would not replay the same. */
export interface Journal {
  /** Records this effect in place of the running command. It may be called several times. */
  instead(effect: readonly Word[]): void;
}
