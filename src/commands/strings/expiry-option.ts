import type { Arguments } from '../../contract/arguments';
import { errors } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import type { TimeUnit } from '../shared/deadline';
import { TIME_UNITS, toPositiveDeadline } from '../shared/deadline';

/** The one way in which SET or one of its kin is asked to treat the key's deadline. */
export class ExpiryOption {
  mode: TimeUnit | 'keepttl' | 'persist' | undefined = undefined;
  #time: Slice | undefined = undefined;

  /** Reads the option if it comes next. Repeating one is allowed, and mixing two is not. */
  take(args: Arguments, timeless: 'keepttl' | 'persist'): boolean {
    const mode = TIME_UNITS.find((unit) => args.take(unit, 1)) ?? (args.take(timeless) ? timeless : undefined);
    if (mode === undefined) return false;
    if (this.mode !== undefined && this.mode !== mode) throw errors.syntax;
    this.mode = mode;
    if (mode !== timeless) this.#time = args.next();
    return true;
  }

  deadline(now: number, commandName: string): Int | undefined {
    return this.#time && toPositiveDeadline(this.#time, this.mode as TimeUnit, now, commandName);
  }
}
