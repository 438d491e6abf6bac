import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import type { Slice } from '../../support/bytes/slice';
import { TIME_UNITS, type TimeUnit } from '../shared/deadline';
import { readFields, readLastFields, toFieldDeadline } from './field-lists';
import { valkeyOptionsAndFields } from './valkey-fields';

const BAD_COUNT = refusal('invalid number of fields');

/** The options and the fields of HGETEX or HSETEX. */
export class FieldOptions {
  deadline: number | undefined = undefined;
  /** Whether PERSIST or KEEPTTL, whichever the command has, was given. */
  isTimeless = false;
  condition: 'fnx' | 'fxx' | undefined = undefined;
  /** Only Valkey has a condition on the key. */
  keyCondition: 'nx' | 'xx' | undefined = undefined;
  readonly #context: Context;
  readonly #name: 'hgetex' | 'hsetex';
  readonly #timeless: 'persist' | 'keepttl';
  readonly #valkeyWords: Slice[] | undefined;
  #valkeyTime: [text: Slice, unit: TimeUnit] | undefined = undefined;

  /** Make it before looking at the key, and call `read` afterwards. Valkey's errors come first, and Redis's second. */
  constructor(context: Context, name: 'hgetex' | 'hsetex') {
    this.#context = context;
    this.#name = name;
    this.#timeless = name === 'hgetex' ? 'persist' : 'keepttl';
    this.#valkeyWords = context.version.answersAs('valkey 9.0')
      ? valkeyOptionsAndFields(context, name === 'hsetex' ? 2 : 1, (count) => this.#readAsValkey(count))
      : undefined;
  }

  read(): Slice[] {
    const context = this.#context;
    if (this.#valkeyTime) this.deadline = toFieldDeadline(context, ...this.#valkeyTime, this.#name);
    if (this.#valkeyWords) return this.#valkeyWords;
    const sets = this.#name === 'hsetex';
    if (sets || context.version.offers(8, 4)) {
      const cutShort = [1, errors.arity(this.#name)] as const;
      return readFields(context, {
        stride: sets ? 2 : 1,
        badCount: BAD_COUNT,
        cutShort,
        takeOption: () => this.#take(),
      });
    }
    this.#takeTime();
    return readLastFields(context);
  }

  #take(): boolean {
    const { args, server } = this.#context;
    if (this.#takeTime()) return true;
    const condition = (['fnx', 'fxx'] as const).find((word) => args.take(word));
    if (this.#name === 'hgetex' ? condition || args.take('keepttl') : args.take('persist'))
      throw refusal('unknown argument');
    if (condition && this.condition) throw refusal('Only one of FXX or FNX arguments can be specified');
    this.condition ??= condition;
    // A replay skips Valkey's NX and XX: it propagates the command only if they held.
    return condition !== undefined || (server.store.isReplaying && (args.take('nx') || args.take('xx')));
  }

  #takeTime(): boolean {
    const { args } = this.#context;
    const unit = TIME_UNITS.find((word) => args.take(word));
    if (!unit && !args.take(this.#timeless)) return false;
    if (this.isTimeless || this.deadline !== undefined) {
      throw refusal(`Only one of EX, PX, EXAT, PXAT or ${this.#timeless.toUpperCase()} arguments can be specified`);
    }
    if (unit && args.remaining === 0) throw refusal('missing expire time');
    if (unit) this.deadline = toFieldDeadline(this.#context, args.next(), unit, this.#name);
    else this.isTimeless = true;
    return true;
  }

  /** An option may be repeated, but not mixed with another of its kind. */
  #readAsValkey(count: number): void {
    const { args } = this.#context;
    const end = args.remaining - count;
    const sets = this.#name === 'hsetex';
    const take = <Word extends string>(words: readonly Word[], given: Word | undefined): Word | undefined =>
      words.find((word) => (given ?? word) === word && args.take(word));
    while (args.remaining > end) {
      const unit = this.isTimeless || args.remaining - end < 2 ? undefined : take(TIME_UNITS, this.#valkeyTime?.[1]);
      const condition = unit || !sets ? undefined : take(['fnx', 'fxx'], this.condition);
      const keyCondition = unit || condition || !sets ? undefined : take(['nx', 'xx'], this.keyCondition);
      if (unit) this.#valkeyTime = [args.next(), unit];
      else if (condition) this.condition = condition;
      else if (keyCondition) this.keyCondition = keyCondition;
      else if (!this.#valkeyTime && args.take(this.#timeless)) this.isTimeless = true;
      else throw errors.syntax;
    }
  }
}
