import type { Arguments } from '../contract/arguments';
import { command } from '../contract/command';
import { refusal, shown } from '../contract/errors';
import { eachKey, oneKey } from '../contract/keys';
import { flatten, overwrite } from '../store/bits/string-value';
import type { Database } from '../store/keyspace/database';
import type { Entry } from '../store/types/data-type';
import * as hll from '../store/types/hyperloglog';
import type { Slice } from '../support/bytes/slice';
import { ReplyError } from '../support/reply-error';

const NOT_A_SKETCH = new ReplyError('WRONGTYPE Key is not a valid HyperLogLog string value.');

function sketchAt(db: Database, entry: Entry): Slice | undefined {
  const value = db.stringAt(entry);
  const sketch = value && flatten(value, 0, Math.min(value.length, 64 * 1024));
  if (sketch && !hll.isHyperLogLog(sketch)) throw NOT_A_SKETCH;
  return sketch;
}

function union(sketches: readonly (Slice | undefined)[]): hll.Registers {
  const registers = new hll.Registers();
  for (const sketch of sketches) if (sketch) registers.merge(sketch);
  return registers;
}

function store(db: Database, key: Slice, sketch: Slice): void {
  hll.setCachedCount(sketch, undefined);
  db.keyspace.markEdited(db.putString(db.findForWrite(key), key, sketch, true));
}

/** Adds the rest of the arguments, in place. Returns whether that changed anything. */
function addToDense(sketch: Slice, args: Arguments): boolean {
  let changed = false;
  while (args.remaining > 0) {
    const [index, rank] = hll.placeOf(args.next());
    if (hll.denseRegister(sketch, index) >= rank) continue;
    hll.setDenseRegister(sketch, index, rank);
    hll.setCachedCount(sketch, undefined);
    changed = true;
  }
  return changed;
}

/** Returns what the sketch becomes, unless it stays the same. */
function addToSparse(sketch: Slice, args: Arguments, limit: number): Slice | undefined {
  const draft = new hll.SparseDraft(sketch, limit, args.remaining);
  let changed = false;
  while (args.remaining > 0) {
    const outcome = draft.raise(...hll.placeOf(args.next()));
    changed ||= outcome === 'raised';
    if (outcome !== 'outgrown') continue;
    const dense = union([draft.value]).encode(0, sketch);
    args.position--;
    addToDense(dense, args);
    return dense;
  }
  return changed ? draft.value : undefined;
}

export const pfadd = command({
  name: 'pfadd',
  summary: 'Adds elements to a HyperLogLog.',
  since: '2.8.9',
  syntax: 'key [element...]',
  arity: -2,
  flags: ['write', 'denyoom', 'fast'],
  keys: oneKey('RW insert'),
  run({ db, args, reply, server }) {
    const key = args.next();
    const entry = db.findForWrite(key);
    const sketch = sketchAt(db, entry);
    let changed: boolean;
    if (sketch && hll.isDense(sketch)) {
      changed = addToDense(sketch, args);
      // What was read from pages is a copy.
      if (changed && !db.keyspace.isFlat(entry)) store(db, key, sketch);
    } else {
      const added = addToSparse(sketch ?? hll.BLANK, args, server.settings.hllSparseMaxBytes);
      changed = added !== undefined || sketch === undefined;
      if (changed) store(db, key, added ?? hll.BLANK.copy());
    }
    if (changed) db.changed(key, 'pfadd');
    reply.flag(changed);
  },
});

export const pfcount = command({
  name: 'pfcount',
  summary: 'Estimates how many different elements HyperLogLogs were given.',
  since: '2.8.9',
  syntax: 'key...',
  arity: -2,
  flags: ['readonly'],
  traits: ['may replicate', 'may be replayed'],
  keys: eachKey('RW access'),
  run({ db, args, reply }) {
    const keys = args.rest();
    const entries = keys.map((key) => db.find(key));
    const sketches = entries.map((entry) => sketchAt(db, entry));
    const only = keys.length === 1 ? sketches[0] : undefined;
    const cached = only && hll.cachedCount(only);
    const count = cached ?? (only ? hll.countOf(only) : union(sketches).count());
    if (only && cached === undefined) {
      const header = only.range(0, 16).copy();
      hll.setCachedCount(header, count);
      overwrite(db.editString(db.keyspace.preserve(entries[0]), keys[0], 0), 0, header);
      db.changed(keys[0], 'pfcount');
    }
    reply.integer(count);
  },
});

export const pfmerge = command({
  name: 'pfmerge',
  summary: 'Merges HyperLogLogs into one.',
  since: '2.8.9',
  syntax: 'destkey [sourcekey...]',
  arity: -2,
  flags: ['write', 'denyoom'],
  keys: [oneKey('RW access insert'), eachKey('RO access', 2)],
  run({ db, args, reply, server }) {
    const keys = args.rest();
    const sketches = keys.map((key) => sketchAt(db, db.find(key)));
    store(db, keys[0], union(sketches).encode(server.settings.hllSparseMaxBytes, sketches[0]));
    db.changed(keys[0], 'pfadd');
    reply.ok();
  },
});

export const pfdebug = command({
  name: 'pfdebug',
  summary: 'Shows the inside of a HyperLogLog, or makes it dense.',
  since: '2.8.9',
  syntax: '(GETREG|DECODE|ENCODING|TODENSE) key',
  arity: 3,
  flags: ['write', 'denyoom', 'admin'],
  keys: oneKey('RW access', 2),
  run({ db, args, reply }) {
    const [action, key] = args.several(2);
    const sketch = sketchAt(db, db.findForWrite(key));
    if (!sketch) throw refusal('The specified key does not exist');
    const wasDense = hll.isDense(sketch);
    if (action.spells('encoding')) return reply.status(wasDense ? 'dense' : 'sparse');
    if (action.spells('decode')) {
      if (wasDense) throw refusal('HLL encoding is not sparse');
      return reply.text(hll.spellCodes(sketch));
    }
    if (!action.spells('getreg') && !action.spells('todense'))
      throw refusal(`Unknown PFDEBUG subcommand '${shown(action)}'`);
    const registers = union([sketch]);
    if (action.spells('getreg')) reply.value(Array.from(registers.values));
    else reply.flag(!wasDense);
    if (wasDense) return;
    store(db, key, registers.encode(0, sketch));
    db.changed(key, 'pfcount');
  },
});
