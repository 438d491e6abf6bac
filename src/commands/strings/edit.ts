import { command, type Declaration } from '../../contract/command';
import type { Version } from '../../contract/description';
import { errors, refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { overwrite } from '../../store/bits/string-value';
import { EMPTY } from '../../support/bytes/slice';
import { clampStringRange } from '../shared/ranges';
import { longestString, replyRange } from './values';

export const strlen = command({
  name: 'strlen',
  summary: 'Returns the length of a string.',
  since: '2.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run({ db, args, reply }) {
    reply.integer(db.getString(args.next())?.length ?? 0);
  },
});

export const append = command({
  name: 'append',
  summary: 'Adds to the end of a string.',
  since: '2.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW insert'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const suffix = args.next();
    const entry = db.findForWrite(key);
    const start = db.stringAt(entry)?.length ?? 0;
    const length = start + suffix.length;
    if (length > longestString(context)) throw errors.tooLong;
    if (entry === 0) db.putString(entry, key, suffix);
    else overwrite(db.editString(entry, key, length), start, suffix);
    db.changed(key, 'append');
    reply.integer(length);
  },
});

export const setrange = command({
  name: 'setrange',
  summary: 'Overwrites part of a string, padding it with zeros if need be.',
  since: '2.2.0',
  syntax: 'key offset value',
  arity: 4,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW update'),
  run(context) {
    const { db, args, reply } = context;
    const key = args.next();
    const offset = args.integer();
    const patch = args.next();
    if (offset < 0) throw refusal('offset is out of range');
    const entry = db.findForWrite(key);
    const length = db.stringAt(entry)?.length ?? 0;
    if (patch.length === 0) return reply.integer(length);
    if (offset + patch.length > longestString(context)) throw errors.tooLong;
    const value = db.editString(entry, key, offset + patch.length);
    overwrite(value, offset, patch);
    db.changed(key, 'setrange');
    reply.integer(value.length);
  },
});

function rangeReader(name: string, since: Version): Declaration {
  return command({
    name,
    summary: 'Returns part of a string.',
    since,
    syntax: 'key start end',
    arity: 4,
    flags: ['readonly'],
    keys: oneKey('RO access'),
    run({ db, args, reply }) {
      const key = args.next();
      const start = args.exactInteger();
      const stop = args.exactInteger();
      const value = db.getString(key) ?? EMPTY;
      if (start < 0 && start > stop) reply.bulk(EMPTY);
      else replyRange(reply, value, ...clampStringRange(Number(start), Number(stop), value.length));
    },
  });
}

export const getrange = rangeReader('getrange', '2.4.0');
export const substr = rangeReader('substr', '1.0.0');
