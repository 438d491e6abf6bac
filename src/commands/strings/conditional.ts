import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { keysAt, oneKey } from '../../contract/keys';
import { STRING_TYPE } from '../../store/types/data-type';
import type { Slice } from '../../support/bytes/slice';
import { COMPARISON_SYNTAX, COMPARISONS, digestOf, holds } from './comparison';

function deleteIf({ db, reply, journal }: Context, key: Slice, allowed: boolean): void {
  const deleted = allowed && db.delete(key);
  if (deleted) journal?.instead(['DEL', key]);
  reply.flag(deleted);
}

export const digest = command({
  name: 'digest',
  summary: "Returns a string's XXH3 hash.",
  since: '8.4.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO access'),
  run({ db, args, reply }) {
    const value = db.getString(args.next());
    reply.value(value ? digestOf(value) : null);
  },
});

export const delex = command({
  name: 'delex',
  summary: 'Deletes a key, if its value or its digest is as expected.',
  since: '8.4.0',
  syntax: `key [${COMPARISON_SYNTAX}]`,
  arity: -2,
  flags: ['write', 'fast'],
  keys: oneKey('RW delete variable_flags'),
  findKeys: (request) => keysAt(request.length > 2 ? 'RW delete' : 'RM delete', [1]),
  run(context) {
    const { db, args } = context;
    const key = args.next();
    if (args.remaining !== 0 && args.remaining !== 2) throw errors.arity('delex');
    const entry = db.findForWrite(key);
    if (entry === 0 || args.remaining === 0) return deleteIf(context, key, true);
    if (db.keyspace.typeOf(entry) !== STRING_TYPE)
      throw refusal('Key should be of string type if conditions are specified');
    const comparison = COMPARISONS.find((name) => args.take(name));
    if (!comparison) throw refusal('Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE');
    deleteIf(context, key, holds(comparison, db.stringAt(entry), args.next()));
  },
});

export const delifeq = command({
  name: 'delifeq',
  summary: 'Deletes a string, if it is as expected.',
  since: '9.0.0',
  syntax: 'key value',
  arity: 3,
  flags: ['write', 'fast'],
  traits: ['from Valkey'],
  keys: oneKey('RM delete'),
  run(context) {
    const { db, args } = context;
    const key = args.next();
    deleteIf(context, key, holds('ifeq', db.stringAt(db.findForWrite(key)), args.next()));
  },
});
