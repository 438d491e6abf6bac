import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { HASH } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { DEADLINE_CONDITIONS, meetsConditions, readDeadlineConditions, type TimeUnit } from '../shared/deadline';
import { FieldChanges } from './field-changes';
import { FIELDS_SYNTAX, readFields, readLastFields, toFieldDeadline } from './field-lists';
import { valkeyFields, valkeyOptionsAndFields } from './valkey-fields';

const NO_FIELD = -2;
const NO_DEADLINE = -1;
const BAD_COUNT = refusal('Parameter `numFields` should be greater than 0');

interface Expiry {
  readonly deadline: number;
  readonly conditions: readonly string[];
  readonly fields: readonly Slice[];
}

function readExpiry(context: Context, unit: TimeUnit, name: string): Expiry {
  const { args, version } = context;
  const deadline = toFieldDeadline(context, args.next(), unit, name);
  const asked = new Set<string>();
  const takeOption = (): boolean => {
    const name = [...DEADLINE_CONDITIONS.keys()].find((each) => args.take(each));
    if (name) asked.add(name);
    return name !== undefined;
  };
  let fields: Slice[];
  if (version.offers(8, 4)) {
    const cutShort = [2, refusal('FIELDS requires at least numfields and one field argument')] as const;
    fields = readFields(context, { stride: 1, badCount: BAD_COUNT, cutShort, takeOption });
  } else {
    takeOption();
    fields = readLastFields(context, BAD_COUNT);
  }
  if (asked.size > 1) throw refusal('Multiple condition flags specified');
  return { deadline, conditions: [...asked], fields };
}

function valkeyExpiry(context: Context, unit: TimeUnit, name: string): Expiry | undefined {
  const { args, version } = context;
  if (!version.answersAs('valkey 9.0')) return undefined;
  const time = args.next();
  let conditions: string[] = [];
  const fields = valkeyOptionsAndFields(context, 1, (count) => {
    conditions = readDeadlineConditions(args, count);
  });
  return { deadline: toFieldDeadline(context, time, unit, name), conditions, fields };
}

function expirer(name: string, unit: TimeUnit, time: string): Declaration {
  return command({
    name,
    summary: `Makes fields expire ${unit.endsWith('at') ? 'at a time' : 'after a time'}.`,
    since: '7.4.0',
    valkey: { since: '9.0.0' },
    syntax: `key ${time} [NX|XX|GT|LT] ${FIELDS_SYNTAX}`,
    arity: -6,
    flags: ['write', 'fast'],
    keys: oneKey('RW update'),
    run(context) {
      const { db, args, reply } = context;
      const key = args.next();
      const early = valkeyExpiry(context, unit, name);
      const hash = db.getForWrite(HASH, key, args.all);
      const { deadline, conditions, fields } = early ?? readExpiry(context, unit, name);
      const changes = hash && new FieldChanges(context, key, hash);
      reply.array(fields.length);
      for (const field of fields) {
        if (!changes || !hash.get(field)) reply.integer(NO_FIELD);
        else if (!meetsConditions(conditions, hash.deadline(field), deadline)) reply.integer(0);
        else reply.integer(changes.expire(field, deadline) ? 1 : 2);
      }
      changes?.conclude();
    },
  });
}

function deadlineReader(name: string, absolute: boolean, unit: 'seconds' | 'milliseconds'): Declaration {
  return command({
    name,
    summary: `Returns ${absolute ? 'when fields expire' : 'how long fields have left'}, in ${unit}.`,
    since: '7.4.0',
    valkey: { since: '9.0.0' },
    syntax: `key ${FIELDS_SYNTAX}`,
    arity: -5,
    tips: absolute ? undefined : TIPS.varies,
    flags: ['readonly', 'fast'],
    keys: oneKey('RO access'),
    run(context) {
      const { db, args, reply, now } = context;
      const key = args.next();
      const early = valkeyFields(context, true);
      const hash = db.get(HASH, key, args.all);
      const fields = early ?? readLastFields(context);
      const round = context.version.answersAs('valkey 9.0') ? Math.round : Math.ceil;
      reply.array(fields.length);
      for (const field of fields) {
        const deadline = hash?.deadline(field);
        if (deadline === undefined) reply.integer(hash?.get(field) ? NO_DEADLINE : NO_FIELD);
        else reply.integer(round((absolute ? deadline : deadline - now) / (unit === 'seconds' ? 1000 : 1)));
      }
    },
  });
}

export const hexpire = expirer('hexpire', 'ex', 'seconds');
export const hpexpire = expirer('hpexpire', 'px', 'milliseconds');
export const hexpireat = expirer('hexpireat', 'exat', 'unix-time-seconds');
export const hpexpireat = expirer('hpexpireat', 'pxat', 'unix-time-milliseconds');
export const httl = deadlineReader('httl', false, 'seconds');
export const hpttl = deadlineReader('hpttl', false, 'milliseconds');
export const hexpiretime = deadlineReader('hexpiretime', true, 'seconds');
export const hpexpiretime = deadlineReader('hpexpiretime', true, 'milliseconds');

export const hpersist = command({
  name: 'hpersist',
  summary: 'Stops fields from expiring.',
  since: '7.4.0',
  valkey: { since: '9.0.0' },
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const early = valkeyFields(context);
    const hash = db.getForWrite(HASH, key, args.all);
    const fields = early ?? readLastFields(context);
    const changes = hash && new FieldChanges(context, key, hash);
    reply.array(fields.length);
    for (const field of fields) reply.integer(changes?.persist(field) ? 1 : hash?.get(field) ? NO_DEADLINE : NO_FIELD);
    changes?.conclude();
  },
});
