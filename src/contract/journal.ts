import type { Slice } from '../support/bytes/slice';
import type { Int } from '../support/numbers/integers';

export type Word = Slice | string | Int;

/** A command that changes something is logged as it was sent, unless that would not replay the same. */
export interface Journal {
  /** Logs this effect in place of the running command. It may be called several times. */
  instead(effect: readonly Word[]): void;
}
