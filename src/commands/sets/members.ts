import { command } from '../../contract/command';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { SET } from '../../store/types/member-set';
import { MAX_PACKED_INTEGERS, MAX_PACKED_MEMBERS } from '../../store/types/members';
import type { Slice } from '../../support/bytes/slice';
import { SliceList } from '../../support/bytes/slice-list';
import { parseInteger } from '../../support/numbers/integers';
import { journalInBatches } from '../shared/effects';
import { type Family, randomCommand, removeCommand, sampleDistinct, scanCommand, sizeCommand } from '../shared/members';

const SETS: Family<Slice> = { dataType: SET, collection: 'set', member: 'member' };
/** Enough for a packed set to become a table. */
const MOVE_ROOM = 64 * 1024;

export const scard = sizeCommand('scard', '1.0.0', SETS);
export const srem = removeCommand('srem', '1.0.0', SETS);
export const sscan = scanCommand('sscan', SETS);
export const srandmember = randomCommand('srandmember', '1.0.0', SETS);

export const sadd = command({
  name: 'sadd',
  summary: 'Adds members to a set.',
  since: '1.0.0',
  syntax: 'key member...',
  arity: -3,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW insert'),
  run({ db, args, reply }) {
    const key = args.next();
    const set = db.getOrCreate(SET, key);
    // Like Redis, skip the packed form when this many members are unlikely to fit it.
    if (args.remaining > MAX_PACKED_MEMBERS) {
      const integers = set.isIntegers && (set.size > 0 || parseInteger(args.all[2]) !== undefined);
      if (!integers || args.remaining > MAX_PACKED_INTEGERS) set.unpack();
    }
    let added = 0;
    while (args.remaining > 0) if (set.add(args.next())) added++;
    if (added > 0) db.changed(key, 'sadd');
    reply.integer(added);
  },
});

export const sismember = command({
  name: 'sismember',
  summary: 'Says whether a set has a member.',
  since: '1.0.0',
  syntax: 'key member',
  arity: 3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run: ({ db, args, reply }) => reply.flag(db.get(SET, args.next())?.get(args.next()) !== undefined),
});

export const smismember = command({
  name: 'smismember',
  summary: 'Says which of several members a set has.',
  since: '6.2.0',
  syntax: 'key member...',
  arity: -3,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const set = db.get(SET, args.next());
    reply.array(args.remaining);
    for (const member of args.rest()) reply.flag(set?.get(member) !== undefined);
  },
});

export const smembers = command({
  name: 'smembers',
  summary: 'Returns all members of a set.',
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  tips: TIPS.orderVaries,
  run({ db, args, reply }) {
    const set = db.get(SET, args.next());
    reply.set(set?.size ?? 0);
    set?.forEach((member) => {
      reply.bulk(member);
    });
  },
});

export const smove = command({
  name: 'smove',
  summary: 'Moves a member from one set to another.',
  since: '1.0.0',
  syntax: 'source destination member',
  arity: 4,
  flags: ['write', 'fast'],
  keys: [oneKey('RW access delete'), oneKey('RW insert', 2)],
  run({ db, args, reply }) {
    const [source, destination, member] = args.several(3);
    const from = db.getForWrite(SET, source);
    if (!from) return reply.flag(false);
    const to = db.getForWrite(SET, destination);
    const isMember = from.get(member) !== undefined;
    if (isMember && !source.equals(destination)) {
      // The removal is announced before the member is added, so memory is reserved first and the add cannot fail.
      db.keyspace.heap.reserve(2 * member.length + MOVE_ROOM);
      from.delete(member);
      db.shrank(source, 'srem', from.size);
      if ((to ?? db.create(SET, destination)).add(member)) db.changed(destination, 'sadd');
    }
    reply.flag(isMember);
  },
});

export const spop = command({
  name: 'spop',
  summary: 'Removes and returns random members.',
  since: '1.0.0',
  syntax: 'key [count]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: oneKey('RW access delete'),
  tips: TIPS.varies,
  run({ db, args, reply, journal }) {
    if (args.remaining > 2) throw errors.syntax;
    const key = args.next();
    const count = args.remaining > 0 ? args.atLeast(0, errors.notPositive) : undefined;
    const set = db.getForWrite(SET, key);
    if (!set || count === 0) return count === undefined ? reply.nil() : reply.set(0);
    const taken = Math.min(count ?? 1, set.size);
    const left = set.size - taken;
    if (count !== undefined) reply.set(taken);
    // The whole reply is written first, since writing it can fail.
    if (left === 0) {
      set.forEach((member) => reply.bulk(member));
      journal?.instead(['DEL', key]);
    } else if (taken === 1) {
      set.visitRandom((member) => {
        reply.bulk(member);
        journal?.instead(['SREM', key, member]);
        set.delete(member);
      });
    } else {
      const chosen = new SliceList(taken);
      sampleDistinct(db, set, taken, (member) => {
        reply.bulk(member);
        // Removing a member from a pack moves the others.
        chosen.add(set.isPacked ? member.copy() : member);
      });
      journalInBatches(journal, ['SREM', key], (add) => {
        for (let index = 0; index < taken; index++) add(chosen.at(index));
      });
      for (let index = 0; index < taken; index++) set.delete(chosen.at(index));
    }
    db.shrank(key, 'spop', left);
  },
});
