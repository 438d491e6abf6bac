import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { oneKey } from '../../contract/keys';
import { HASH, type Hash } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { FieldChanges } from './field-changes';
import { FIELDS_SYNTAX, readLastFields } from './field-lists';
import { FieldOptions } from './field-options';
import { valkeyFields } from './valkey-fields';

const TIMES = 'EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds';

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
  valkey: { since: '9.1.0' },
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW access delete'),
  run(context) {
    const key = context.args.next();
    const early = valkeyFields(context);
    const hash = context.db.getForWrite(HASH, key, context.args.all);
    getAndChange(context, key, hash, early ?? readLastFields(context), (changes, field) => changes.delete(field));
  },
});

export const hgetex = command({
  name: 'hgetex',
  summary: 'Returns the values of fields, and changes when they expire.',
  since: '8.0.0',
  valkey: { since: '9.0.0' },
  syntax: `key [${TIMES}|PERSIST] ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const key = context.args.next();
    const options = new FieldOptions(context, 'hgetex');
    const hash = context.db.getForWrite(HASH, key, context.args.all);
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
  valkey: { since: '9.0.0' },
  syntax: `key [FNX|FXX] [${TIMES}|KEEPTTL] FIELDS numfields (field value)...`,
  arity: -6,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply, journal } = context;
    const key = args.next();
    const options = new FieldOptions(context, 'hsetex');
    // Valkey reports a key of another type before a bad time.
    if (context.version.answersAs('valkey 9.0')) db.getForWrite(HASH, key);
    const pairs = options.read();
    const { condition, keyCondition, deadline, isTimeless } = options;
    const fields = pairs.filter((_, at) => at % 2 === 0);
    const existing = db.getForWrite(HASH, key, args.all);
    const allowed =
      keyCondition !== (existing ? 'nx' : 'xx') &&
      (!condition || fields.every((field) => (existing?.get(field) === undefined) === (condition === 'fnx')));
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
    if (context.version.answersAs('valkey 9.0') && db.hasPassed(deadline)) db.changed(key, 'hexpire', fields);
    const changes = new FieldChanges(context, key, hash);
    for (const field of fields) changes.expire(field, deadline);
    changes.conclude();
  },
});
