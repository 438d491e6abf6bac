import { toIntegerBetween } from '../../contract/arguments';
import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { countedKeys, eachKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { STRING_TYPE } from '../../store/types/data-type';
import { ExpiryOption } from './expiry-option';
import { replyString } from './values';

export const mget = command({
  name: 'mget',
  summary: 'Returns several strings.',
  since: '1.0.0',
  syntax: 'key...',
  arity: -2,
  flags: ['readonly', 'fast'],
  keys: eachKey('RO access'),
  tips: 'request_policy:multi_shard',
  run({ db, args, reply }) {
    reply.array(args.remaining);
    while (args.remaining > 0) {
      const entry = db.find(args.next());
      replyString(reply, entry !== 0 && db.keyspace.typeOf(entry) === STRING_TYPE ? db.stringAt(entry) : undefined);
    }
  },
});

function setPairs({ db, args }: Context): void {
  while (args.remaining > 0) {
    const key = args.next();
    db.setString(db.findForWrite(key), key, args.next());
    db.changed(key, 'set');
  }
}

export const mset = command({
  name: 'mset',
  summary: 'Sets several strings.',
  since: '1.0.1',
  syntax: '(key value)...',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: eachKey('OW update', 1, -1, 2),
  tips: TIPS.splitByKey,
  run(context) {
    if (context.args.remaining % 2 !== 0) throw errors.arity('mset');
    setPairs(context);
    context.reply.ok();
  },
});

export const msetnx = command({
  name: 'msetnx',
  summary: 'Sets several strings if none of the keys exists.',
  since: '1.0.1',
  syntax: '(key value)...',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: eachKey('OW insert', 1, -1, 2),
  run(context) {
    const { db, args, reply } = context;
    if (args.remaining % 2 !== 0) throw errors.arity('msetnx');
    const allNew = args.all.every((key, position) => position % 2 === 0 || db.findForWrite(key) === 0);
    if (allNew) setPairs(context);
    reply.flag(allNew);
  },
});

export const msetex = command({
  name: 'msetex',
  summary: 'Sets several strings, which share a deadline.',
  since: '8.4.0',
  valkey: { since: '9.1.0' },
  syntax:
    'numkeys (key value)... [NX|XX] [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|KEEPTTL]',
  arity: -4,
  flags: ['write', 'denyoom'],
  keys: countedKeys('OW update', 1, 2),
  tips: TIPS.splitByKey,
  run({ db, args, reply, now, journal, version }) {
    const isValkey = version.answersAs('valkey 9.1');
    const badCount = refusal(`invalid numkeys value${isValkey ? ' or out of range' : ''}`);
    const count = toIntegerBetween(args.next(), 1, 2 ** 31 - 1, badCount);
    if (2 * count > args.remaining) throw isValkey ? errors.syntax : refusal('wrong number of key-value pairs');
    const pairs = args.several(2 * count);
    const expiry = new ExpiryOption();
    let condition: 'nx' | 'xx' | undefined;
    while (args.remaining > 0)
      if (!expiry.take(args, 'keepttl')) condition = condition ? args.choice(condition) : args.choice('nx', 'xx');
    const deadline = expiry.deadline(now, 'msetex');
    const keeps = expiry.mode === 'keepttl';
    const allowed =
      !condition || pairs.every((key, at) => at % 2 === 1 || (db.findForWrite(key) === 0) === (condition === 'nx'));
    for (let at = 0; allowed && at < pairs.length; at += 2) {
      const [key, value] = [pairs[at], pairs[at + 1]];
      if (deadline === undefined) {
        db.setString(db.findForWrite(key), key, value, undefined, keeps);
      } else {
        db.setString(db.findForWrite(key), key, value, deadline);
        if (!isValkey) db.changed(key, 'expire');
      }
      db.changed(key, 'set');
      if (isValkey && deadline !== undefined) db.changed(key, 'expire');
      journal?.instead([
        'SET',
        key,
        value,
        ...(deadline !== undefined ? ['PXAT', deadline] : keeps ? ['KEEPTTL'] : []),
      ]);
    }
    reply.flag(allowed);
  },
});
