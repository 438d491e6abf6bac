import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { HASH } from '../../store/types/hash';
import type { Slice } from '../../support/bytes/slice';
import { DEADLINE_CONDITIONS, type TimeUnit } from '../shared/deadline';
import { FieldChanges } from './field-changes';
import { FIELDS_SYNTAX, readFields, readLastFields, toFieldDeadline } from './field-lists';

const NO_FIELD = -2;
const NO_DEADLINE = -1;
const BAD_COUNT = refusal('Parameter `numFields` should be greater than 0');

function readCondition(context: Context): [condition: string | undefined, fields: Slice[]] {
  const { args, version } = context;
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
  return [[...asked][0], fields];
}

function expirer(name: string, unit: TimeUnit, time: string): Declaration {
  return command({
    name,
    summary: `Makes fields expire ${unit.endsWith('at') ? 'at a time' : 'after a time'}.`,
    since: '7.4.0',
    syntax: `key ${time} [NX|XX|GT|LT] ${FIELDS_SYNTAX}`,
    arity: -6,
    flags: ['write', 'fast'],
    keys: oneKey('RW update'),
    run(context) {
      const { db, args, reply } = context;
      const key = args.next();
      const hash = db.getForWrite(HASH, key, args.all);
      const deadline = toFieldDeadline(context, args.next(), unit, name);
      const [condition, fields] = readCondition(context);
      const allows = condition ? DEADLINE_CONDITIONS.get(condition) : undefined;
      const changes = hash && new FieldChanges(context, key, hash);
      reply.array(fields.length);
      for (const field of fields) {
        if (!changes || !hash.get(field)) reply.integer(NO_FIELD);
        else if (allows && !allows(hash.deadline(field), deadline)) reply.integer(0);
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
    syntax: `key ${FIELDS_SYNTAX}`,
    arity: -5,
    tips: absolute ? undefined : TIPS.varies,
    flags: ['readonly', 'fast'],
    keys: oneKey('RO access'),
    run(context) {
      const { db, args, reply, now } = context;
      const hash = db.get(HASH, args.next(), args.all);
      const fields = readLastFields(context);
      reply.array(fields.length);
      for (const field of fields) {
        const deadline = hash?.deadline(field);
        if (deadline === undefined) reply.integer(hash?.get(field) ? NO_DEADLINE : NO_FIELD);
        else reply.integer(Math.ceil((absolute ? deadline : deadline - now) / (unit === 'seconds' ? 1000 : 1)));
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
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const hash = db.getForWrite(HASH, key, args.all);
    const fields = readLastFields(context);
    const changes = hash && new FieldChanges(context, key, hash);
    reply.array(fields.length);
    for (const field of fields) reply.integer(changes?.persist(field) ? 1 : hash?.get(field) ? NO_DEADLINE : NO_FIELD);
    changes?.conclude();
  },
});
