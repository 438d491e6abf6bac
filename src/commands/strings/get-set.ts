import type { Arguments } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import type { Version } from '../../contract/description';
import { errors } from '../../contract/errors';
import { keysAt, oneKey } from '../../contract/keys';
import type { WritableEntry } from '../../store/types/data-type';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import type { Int } from '../../support/numbers/integers';
import { expireAt, type TimeUnit, toPositiveDeadline } from '../shared/deadline';
import type { Comparison } from './comparison';
import { COMPARISON_SYNTAX, COMPARISONS, holds } from './comparison';
import { ExpiryOption } from './expiry-option';
import { replyString } from './values';

function store(
  context: Context,
  found: WritableEntry,
  key: Slice,
  value: Slice,
  deadline?: Int,
  keepDeadline = false,
): void {
  const { db, journal } = context;
  db.setString(found, key, value, deadline, keepDeadline);
  db.changed(key, 'set');
  if (deadline === undefined) return;
  db.changed(key, 'expire');
  journal?.instead(['SET', key, value, 'PXAT', deadline]);
}

interface SetOptions {
  readonly expiry: ExpiryOption;
  condition: 'nx' | 'xx' | undefined;
  comparison: Comparison | undefined;
  operand: Slice;
  returnsOld: boolean;
}

/** Valkey has only IFEQ, which may come once, and not with NX or XX. */
function takeValkeyComparison(args: Arguments, options: SetOptions): boolean {
  if (options.comparison && (args.take('nx') || args.take('xx'))) throw errors.syntax;
  if (options.comparison || options.condition || !args.take('ifeq', 1)) return false;
  [options.comparison, options.operand] = ['ifeq', args.next()];
  return true;
}

function readSetOptions({ args, version }: Context): SetOptions {
  const options: SetOptions = {
    expiry: new ExpiryOption(),
    condition: undefined,
    comparison: undefined,
    operand: EMPTY,
    returnsOld: false,
  };
  while (args.remaining > 0) {
    const { condition, comparison } = options;
    if (options.expiry.take(args, 'keepttl')) continue;
    if (version.answersAs('valkey 8.1') && takeValkeyComparison(args, options)) continue;
    if (condition !== 'xx' && args.take('nx')) options.condition = 'nx';
    else if (condition !== 'nx' && args.take('xx')) options.condition = 'xx';
    else if (args.take('get')) options.returnsOld = true;
    else if (condition || !version.offers(8, 4)) throw errors.syntax;
    else
      [options.comparison, options.operand] = [args.choice(...(comparison ? [comparison] : COMPARISONS)), args.next()];
  }
  if (options.condition === 'nx' && options.returnsOld && !version.offers(7, 0)) throw errors.syntax;
  return options;
}

function setWithOptions(context: Context, key: Slice, value: Slice): void {
  const { db, reply, now, journal, version } = context;
  const { expiry, condition, comparison, operand, returnsOld } = readSetOptions(context);
  const deadline = expiry.deadline(now, 'set');
  const keeps = expiry.mode === 'keepttl';
  if (returnsOld) replyString(reply, db.getString(key));
  const entry = db.findForWrite(key);
  const allowed =
    condition !== (entry === 0 ? 'xx' : 'nx') && (!comparison || holds(comparison, db.stringAt(entry), operand));
  const isTooLate = deadline !== undefined && version.answersAs(8, 8, 'valkey 8.0') && db.hasPassed(deadline);
  if (allowed && !isTooLate) store(context, entry, key, value, deadline, keeps);
  if (allowed && isTooLate && entry !== 0) expireAt(context, entry, key, deadline);
  // The AOF and replicas get a plain SET, without IFEQ or its kin, so that any Redis can replay it.
  if (allowed && comparison && deadline === undefined)
    journal?.instead(['SET', key, value, ...(keeps ? ['KEEPTTL'] : [])]);
  if (returnsOld) return;
  if (allowed) reply.ok();
  else reply.nil();
}

export const set = command({
  name: 'set',
  summary: 'Sets a string, replacing any value.',
  since: '1.0.0',
  syntax: `key value [NX|XX|${COMPARISON_SYNTAX}] [GET] [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|KEEPTTL]`,
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW access update variable_flags'),
  findKeys: (request) =>
    keysAt(request.some((word, at) => at > 2 && word.spells('get')) ? 'RW access update' : 'OW update', [1]),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const value = args.next();
    if (args.remaining > 0) return setWithOptions(context, key, value);
    db.setString(db.findForWrite(key), key, value);
    db.changed(key, 'set');
    reply.ok();
  },
});

function setWithLifetime(name: string, since: Version, unit: TimeUnit, unitName: string): Declaration {
  return command({
    name,
    summary: `Sets a string that expires after some ${unitName}.`,
    since,
    syntax: `key ${unitName} value`,
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: oneKey('OW update'),
    run(context) {
      const { db, args, reply, now } = context;
      const key = args.next();
      const deadline = toPositiveDeadline(args.next(), unit, now, name);
      store(context, db.findForWrite(key), key, args.next(), deadline);
      reply.ok();
    },
  });
}

export const setex = setWithLifetime('setex', '2.0.0', 'ex', 'seconds');
export const psetex = setWithLifetime('psetex', '2.6.0', 'px', 'milliseconds');

export const setnx = command({
  name: 'setnx',
  summary: 'Sets a string if the key does not exist.',
  since: '1.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('OW insert'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const isNew = db.findForWrite(key) === 0;
    if (isNew) store(context, 0, key, args.next());
    reply.flag(isNew);
  },
});

export const get = command({
  name: 'get',
  summary: 'Returns a string.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    replyString(reply, db.getString(args.next()));
  },
});

export const getset = command({
  name: 'getset',
  summary: 'Sets a string and returns the old one.',
  since: '1.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    replyString(reply, db.getString(key));
    store(context, db.findForWrite(key), key, args.next());
  },
});

export const getdel = command({
  name: 'getdel',
  summary: 'Returns a string and deletes it.',
  since: '6.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['write', 'fast'],
  keys: oneKey('RW access delete'),
  run({ db, args, reply }) {
    const key = args.next();
    replyString(reply, db.getString(key));
    db.delete(key);
  },
});

export const getex = command({
  name: 'getex',
  summary: 'Returns a string and changes when it expires.',
  since: '6.2.0',
  syntax: 'key [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|PERSIST]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const { db, args, reply, now } = context;
    const key = args.next();
    const expiry = new ExpiryOption();
    while (args.remaining > 0) if (!expiry.take(args, 'persist')) throw errors.syntax;
    const early = context.version.answersAs('valkey 9.0') ? expiry.deadline(now, 'getex') : undefined;
    const entry = db.find(key);
    replyString(reply, db.stringAt(entry));
    if (entry === 0) return;
    const deadline = early ?? expiry.deadline(now, 'getex');
    db.keyspace.preserve(entry);
    if (deadline !== undefined) expireAt(context, entry, key, deadline);
    else if (expiry.mode === 'persist' && db.keyspace.clearDeadline(entry)) db.changed(key, 'persist');
  },
});
