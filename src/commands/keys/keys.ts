import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { eachKey, oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import { TYPE_NAMES } from '../../store/types/data-type';
import type { Slice } from '../../support/bytes/slice';
import { refuseInCluster } from '../shared/cluster';
import { databaseAt } from '../shared/database-index';

/** A command that answers with how many of its keys `act` succeeded on. */
function counting(
  description: Pick<Declaration, 'name' | 'summary' | 'since' | 'flags'>,
  act: (context: Context, key: Slice) => boolean,
): Declaration {
  return command({
    ...description,
    syntax: 'key...',
    arity: -2,
    keys: eachKey(description.flags.includes('write') ? 'RM delete' : 'RO'),
    tips: TIPS.summedByKey,
    run(context) {
      const { args, reply } = context;
      let count = 0;
      while (args.remaining > 0) if (act(context, args.next())) count++;
      reply.integer(count);
    },
  });
}

const remove = ({ db }: Context, key: Slice): boolean => db.delete(key);

export const del = counting({ name: 'del', summary: 'Deletes keys.', since: '1.0.0', flags: ['write'] }, remove);
export const unlink = counting(
  { name: 'unlink', summary: 'Deletes keys.', since: '4.0.0', flags: ['write', 'fast'] },
  remove,
);
export const exists = counting(
  { name: 'exists', summary: 'Counts the keys that exist.', since: '1.0.0', flags: ['readonly', 'fast'] },
  ({ db }, key) => db.inspect(key) !== 0,
);
export const touch = counting(
  { name: 'touch', summary: 'Marks keys as just used.', since: '3.2.1', flags: ['readonly', 'fast'] },
  ({ db, server }, key) => {
    server.store.accesses.isSuspended = false;
    return db.find(key) !== 0;
  },
);

export const type = command({
  name: 'type',
  summary: "Returns the type of a key's value.",
  since: '1.0.0',
  syntax: 'key',
  arity: 2,
  flags: ['readonly', 'fast'],
  keys: oneKey('RO'),
  run({ db, args, reply }) {
    const entry = db.inspect(args.next());
    reply.status(entry === 0 ? 'none' : TYPE_NAMES[db.keyspace.typeOf(entry)]);
  },
});

function renameKey({ db, args }: Context, replaces: boolean): boolean {
  const [key, newKey] = args.several(2);
  const entry = db.findForWrite(key);
  if (entry === 0) throw errors.noSuchKey;
  if (key.equals(newKey) || (!replaces && db.findForWrite(newKey) !== 0)) return false;
  const [oldType, type] = [db.typeAt(newKey), db.keyspace.typeOf(entry)];
  db.transfer(entry, db, newKey, true);
  db.changed(key, 'rename_from');
  db.changed(newKey, 'rename_to');
  db.overwrote(newKey, oldType, type);
  return true;
}

export const rename = command({
  name: 'rename',
  summary: 'Renames a key, replacing any key of the new name.',
  since: '1.0.0',
  syntax: 'key newkey',
  arity: 3,
  flags: ['write'],
  keys: [oneKey('RW access delete'), oneKey('OW update', 2)],
  run(context) {
    renameKey(context, true);
    context.reply.ok();
  },
});

export const renamenx = command({
  name: 'renamenx',
  summary: 'Renames a key if the new name is free.',
  since: '1.0.0',
  syntax: 'key newkey',
  arity: 3,
  flags: ['write', 'fast'],
  keys: [oneKey('RW access delete'), oneKey('OW insert', 2)],
  run: (context) => context.reply.flag(renameKey(context, false)),
});

export const move = command({
  name: 'move',
  summary: 'Moves a key to another database.',
  since: '1.0.0',
  syntax: 'key db',
  arity: 3,
  flags: ['write', 'fast'],
  keys: oneKey('RW access update'),
  run(context) {
    const { db, args, reply } = context;
    refuseInCluster(context, 'MOVE');
    const key = args.next();
    const target = databaseAt(context, args.int32());
    if (target === db) throw errors.sameObject;
    const entry = db.findForWrite(key);
    if (entry === 0 || target.findForWrite(key) !== 0) return reply.flag(false);
    db.transfer(entry, target, key, true);
    db.changed(key, 'move_from');
    target.changed(key, 'move_to');
    reply.flag(true);
  },
});

export const copy = command({
  name: 'copy',
  summary: 'Copies a key.',
  since: '6.2.0',
  syntax: 'source destination [DB destination-db] [REPLACE]',
  arity: -3,
  flags: ['write', 'denyoom'],
  keys: [oneKey('RO access'), oneKey('OW update', 2)],
  run(context) {
    const { db, args, reply } = context;
    const [key, newKey] = args.several(2);
    let target = db;
    let replaces = false;
    while (args.remaining > 0) {
      if (args.take('replace')) replaces = true;
      else if (args.take('db', 1)) target = databaseAt(context, args.int32());
      else throw errors.syntax;
    }
    if (target === db && key.equals(newKey)) throw errors.sameObject;
    const entry = db.find(key);
    if (entry === 0 || (!replaces && target.findForWrite(newKey) !== 0)) return reply.flag(false);
    const [oldType, type] = [target.typeAt(newKey), db.keyspace.typeOf(entry)];
    db.transfer(entry, target, newKey, false);
    target.changed(newKey, 'copy_to');
    target.overwrote(newKey, oldType, type);
    reply.flag(true);
  },
});
