import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { HASH, type Hash } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { TIME_UNITS } from '../shared/deadline';
import { FieldChanges } from './field-changes';
import { FIELDS_SYNTAX, readFields, readLastFields, toFieldDeadline } from './field-lists';

const TIMES = 'EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds';
const BAD_COUNT = refusal('invalid number of fields');

/** The options of HGETEX or HSETEX, as they are read. */
class FieldOptions {
  deadline: number | undefined = undefined;
  /** Whether PERSIST or KEEPTTL, whichever the command has, was given. */
  isTimeless = false;
  condition: 'fnx' | 'fxx' | undefined = undefined;
  readonly #context: Context;
  readonly #name: 'hgetex' | 'hsetex';

  constructor(context: Context, name: 'hgetex' | 'hsetex') {
    this.#context = context;
    this.#name = name;
  }

  read(): Slice[] {
    const { version } = this.#context;
    const sets = this.#name === 'hsetex';
    if (sets || version.offers(8, 4)) {
      const cutShort = [1, errors.arity(this.#name)] as const;
      return readFields(this.#context, {
        stride: sets ? 2 : 1,
        badCount: BAD_COUNT,
        cutShort,
        takeOption: () => this.#take(),
      });
    }
    this.#takeTime();
    return readLastFields(this.#context);
  }

  #take(): boolean {
    const { args, server } = this.#context;
    if (this.#takeTime()) return true;
    const condition = (['fnx', 'fxx'] as const).find((word) => args.take(word));
    if (this.#name === 'hgetex' ? condition || args.take('keepttl') : args.take('persist'))
      throw refusal('unknown argument');
    if (condition && this.condition) throw refusal('Only one of FXX or FNX arguments can be specified');
    this.condition ??= condition;
    // Valkey also has NX and XX, on the key. A replay skips them: Valkey propagates the command only if they held.
    return condition !== undefined || (server.store.isReplaying && (args.take('nx') || args.take('xx')));
  }

  #takeTime(): boolean {
    const { args } = this.#context;
    const timeless = this.#name === 'hgetex' ? 'persist' : 'keepttl';
    const unit = TIME_UNITS.find((word) => args.take(word));
    if (!unit && !args.take(timeless)) return false;
    if (this.isTimeless || this.deadline !== undefined) {
      throw refusal(`Only one of EX, PX, EXAT, PXAT or ${timeless.toUpperCase()} arguments can be specified`);
    }
    if (unit && args.remaining === 0) throw refusal('missing expire time');
    if (unit) this.deadline = toFieldDeadline(this.#context, args.next(), unit, this.#name);
    else this.isTimeless = true;
    return true;
  }
}

/** Answers with each field's value, and then changes the field if it is there. */
function getAndChange(
  context: Context,
  key: Slice,
  hash: Hash | undefined,
  fields: readonly Slice[],
  change: (changes: FieldChanges, field: Slice) => void,
): void {
  const changes = hash && new FieldChanges(context, key, hash);
  context.reply.array(fields.length);
  try {
    for (const field of fields) {
      const value = hash?.get(field);
      context.reply.bulkOrNil(value);
      if (changes && value) change(changes, field);
    }
  } finally {
    changes?.conclude();
  }
}

export const hgetdel = command({
  name: 'hgetdel',
  summary: 'Returns the values of fields, and deletes them.',
  since: '8.0.0',
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW access delete'),
  run(context) {
    const key = context.args.next();
    const hash = context.db.getForWrite(HASH, key, context.args.all);
    getAndChange(context, key, hash, readLastFields(context), (changes, field) => changes.delete(field));
  },
});

export const hgetex = command({
  name: 'hgetex',
  summary: 'Returns the values of fields, and changes when they expire.',
  since: '8.0.0',
  syntax: `key [${TIMES}|PERSIST] ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const key = context.args.next();
    const hash = context.db.getForWrite(HASH, key, context.args.all);
    const options = new FieldOptions(context, 'hgetex');
    getAndChange(context, key, hash, options.read(), (changes, field) => {
      if (options.deadline !== undefined) changes.expire(field, options.deadline);
      else if (options.isTimeless) changes.persist(field);
    });
  },
});

export const hsetex = command({
  name: 'hsetex',
  summary: 'Sets fields, and when they expire.',
  since: '8.0.0',
  syntax: `key [FNX|FXX] [${TIMES}|KEEPTTL] FIELDS numfields (field value)...`,
  arity: -6,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply, journal } = context;
    const key = args.next();
    const options = new FieldOptions(context, 'hsetex');
    const pairs = options.read();
    const { condition, deadline, isTimeless } = options;
    const fields = pairs.filter((_, at) => at % 2 === 0);
    const existing = db.getForWrite(HASH, key, args.all);
    const allowed =
      !condition || fields.every((field) => (existing?.get(field) === undefined) === (condition === 'fnx'));
    reply.flag(allowed);
    if (!allowed) return;
    const hash = existing ?? db.create(HASH, key);
    for (const [index, field] of fields.entries())
      hash.set(field, pairs[2 * index + 1], isTimeless || deadline !== undefined);
    db.changed(key, 'hset', fields);
    journal?.instead(
      isTimeless ? ['HSETEX', key, 'KEEPTTL', 'FIELDS', fields.length, ...pairs] : ['HSET', key, ...pairs],
    );
    if (deadline === undefined) return;
    const changes = new FieldChanges(context, key, hash);
    for (const field of fields) changes.expire(field, deadline);
    changes.conclude();
  },
});
