import { toExactInteger } from '../../contract/arguments';
import { command, type Declaration } from '../../contract/command';
import type { Version } from '../../contract/description';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { add, type Int, toInt } from '../../support/numbers/integers';
import { expireAt, meetsConditions, readDeadlineConditions, type TimeUnit, toDeadline } from '../shared/deadline';

function expirer(name: string, since: Version, unit: TimeUnit, time: string): Declaration {
  return command({
    name,
    summary: `Makes a key expire ${unit.endsWith('at') ? 'at a time' : 'after a time'}.`,
    since,
    syntax: `key ${time} [NX|XX|GT|LT]`,
    arity: -3,
    formerly: { before: '7.0.0', arity: 3 },
    flags: ['write', 'fast'],
    keys: oneKey('RW update'),
    run(context) {
      const { db, args, reply, now } = context;
      const key = args.next();
      const amount = args.next();
      const asked = readDeadlineConditions(args, args.remaining);
      const deadline = toDeadline(toExactInteger(amount), unit, now, name);
      const entry = db.findForWrite(key);
      const allowed =
        entry !== 0 && (asked.length === 0 || meetsConditions(asked, db.keyspace.deadline(entry), deadline));
      if (allowed) expireAt(context, entry, key, deadline);
      reply.flag(allowed);
    },
  });
}

function toNearestSecond(milliseconds: Int): Int {
  return toInt((BigInt(milliseconds) + 500n) / 1000n);
}

function deadlineReader(
  name: string,
  since: Version,
  absolute: boolean,
  unit: 'seconds' | 'milliseconds',
): Declaration {
  return command({
    name,
    summary: `Returns ${absolute ? 'when a key expires' : 'how long a key has left'}, in ${unit}.`,
    since,
    syntax: 'key',
    arity: 2,
    tips: absolute ? undefined : TIPS.varies,
    flags: ['readonly', 'fast'],
    keys: oneKey('RO access'),
    run({ db, args, reply, now }) {
      const entry = db.inspect(args.next());
      if (entry === 0) return reply.integer(-2);
      const deadline = db.keyspace.deadline(entry);
      if (deadline === undefined) return reply.integer(-1);
      const milliseconds = absolute ? deadline : add(deadline, -now);
      reply.integer(unit === 'seconds' ? toNearestSecond(milliseconds) : milliseconds);
    },
  });
}

export const expire = expirer('expire', '1.0.0', 'ex', 'seconds');
export const pexpire = expirer('pexpire', '2.6.0', 'px', 'milliseconds');
export const expireat = expirer('expireat', '1.2.0', 'exat', 'unix-time-seconds');
export const pexpireat = expirer('pexpireat', '2.6.0', 'pxat', 'unix-time-milliseconds');
export const ttl = deadlineReader('ttl', '1.0.0', false, 'seconds');
export const pttl = deadlineReader('pttl', '2.6.0', false, 'milliseconds');
export const expiretime = deadlineReader('expiretime', '7.0.0', true, 'seconds');
export const pexpiretime = deadlineReader('pexpiretime', '7.0.0', true, 'milliseconds');

export const persist = command({
  name: 'persist',
  summary: 'Stops a key from expiring.',
  since: '2.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['write', 'fast'],
  keys: oneKey('RW update'),
  run({ db, args, reply }) {
    const key = args.next();
    const entry = db.findForWrite(key);
    const cleared = entry !== 0 && db.keyspace.clearDeadline(entry);
    if (cleared) db.changed(key, 'persist');
    reply.flag(cleared);
  },
});
