import { toExactInteger } from '../../contract/arguments';
import type { Declaration } from '../../contract/command';
import { command } from '../../contract/command';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { add, fitsInt64 } from '../../support/numbers/integers';
import { ReplyError } from '../../support/reply-error';

export const dump = command({
  name: 'dump',
  summary: "Returns a key's value in Redis's serialised form.",
  since: '2.6.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  tips: TIPS.varies,
  run({ db, args, reply, server }) {
    const entry = db.find(args.next());
    reply.bulkOrNil(entry === 0 ? undefined : server.payloads.dump(db, entry));
  },
});

const RESTORE: Declaration = {
  name: 'restore',
  summary: 'Makes a key from what DUMP returned.',
  since: '2.6.0',
  syntax: 'key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]',
  arity: -4,
  flags: ['write', 'denyoom'],
  categories: ['keyspace', 'dangerous'],
  keys: oneKey('OW update'),
  run({ db, args, reply, server, now, journal }) {
    const [key, lifetime, payload] = args.several(3);
    const flags = new Set<string>();
    let idle: number | undefined;
    let frequency: number | undefined;
    while (args.remaining > 0) {
      if (frequency === undefined && args.take('idletime', 1)) {
        idle = args.integer();
        if (idle < 0) throw refusal('Invalid IDLETIME value, must be >= 0');
      } else if (idle === undefined && args.take('freq', 1)) {
        frequency = args.integer();
        if (frequency < 0 || frequency > 255) throw refusal('Invalid FREQ value, must be >= 0 and <= 255');
      } else {
        flags.add(args.choice('replace', 'absttl'));
      }
    }
    if (db.findForWrite(key) !== 0 && !flags.has('replace'))
      throw new ReplyError('BUSYKEY Target key name already exists.');
    const ttl = toExactInteger(lifetime);
    if (ttl < 0) throw refusal('Invalid TTL value, must be >= 0');
    const deadline = ttl === 0 || flags.has('absttl') ? ttl : add(ttl, now);
    // In Redis a sum past 64 bits wraps round into the past.
    const isExpired = deadline !== 0 && (db.hasPassed(deadline) || !fitsInt64(deadline));
    const oldType = db.typeAt(key);
    server.payloads.restore(db, isExpired ? undefined : key, payload);
    reply.ok();
    if (isExpired) {
      if (db.delete(key)) journal?.instead(['DEL', key]);
      return;
    }
    // Not `db.find`, which would expire fields now. Their HDEL must reach the AOF and replicas after this RESTORE.
    const entry = db.keyspace.table.find(key);
    const { accesses } = server.store;
    if (idle !== undefined && !accesses.countsUses) db.keyspace.setAccess(entry, accesses.withIdleSeconds(idle, now));
    if (frequency !== undefined && accesses.countsUses)
      db.keyspace.setAccess(entry, accesses.withFrequency(frequency, now));
    if (deadline !== 0) db.keyspace.setDeadline(entry, deadline);
    db.changed(key, 'restore');
    db.overwrote(key, oldType, db.keyspace.typeOf(entry));
    journal?.instead(['RESTORE', key, deadline, payload, 'REPLACE', 'ABSTTL']);
  },
};

export const restore = command(RESTORE);

export const restoreAsking = command({
  ...RESTORE,
  name: 'restore-asking',
  summary: 'Does what RESTORE does. The nodes of a cluster send it to each other, and log it.',
  since: '3.0.0',
  flags: ['write', 'denyoom', 'asking'],
});
