import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { TIPS } from '../../contract/tips';
import type { Keyspace } from '../../store/keyspace/keyspace';
import { type Entry, TYPE_NAMES, type TypeName } from '../../store/types/data-type';
import { HASH } from '../../store/types/hash';
import { LIST } from '../../store/types/list';
import { SET } from '../../store/types/member-set';
import { type Int, parseInteger } from '../../support/numbers/integers';
import type { RedisVersion } from '../../support/version';

const LONGEST_EMBEDDED = 44;
/** From 8.2 on, an embstr shares its allocation with the key, so this limits their lengths together. */
const LONGEST_WITH_KEY = 41;
const SHARED_INTEGERS = 10_000;
const POLICY_NOTE =
  'Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.';

function isPlainString(keyspace: Keyspace, entry: Entry): boolean {
  return keyspace.isFlat(entry) && !keyspace.isEdited(entry);
}

function integerAt(keyspace: Keyspace, entry: Entry): Int | undefined {
  return isPlainString(keyspace, entry) ? parseInteger(keyspace.table.value(entry)) : undefined;
}

function packedOr(large: string): (keyspace: Keyspace, entry: Entry) => string {
  return (keyspace, entry) => (keyspace.isPacked(entry) ? 'listpack' : large);
}

/** Redis's name for the form that corresponds to ours. */
const ENCODINGS: Readonly<Record<TypeName, (keyspace: Keyspace, entry: Entry, version: RedisVersion) => string>> = {
  string(keyspace, entry, version) {
    if (integerAt(keyspace, entry) !== undefined) return 'int';
    const room = version.answersAs(8, 2) ? LONGEST_WITH_KEY - keyspace.table.key(entry).length : LONGEST_EMBEDDED;
    return isPlainString(keyspace, entry) && keyspace.table.value(entry).length <= room ? 'embstr' : 'raw';
  },
  list: (keyspace, entry) => (LIST.open(keyspace, entry).isPacked ? 'listpack' : 'quicklist'),
  set: (keyspace, entry) => (SET.open(keyspace, entry).isIntegers ? 'intset' : packedOr('hashtable')(keyspace, entry)),
  zset: packedOr('skiplist'),
  hash(keyspace, entry) {
    if (!HASH.open(keyspace, entry).isPacked) return 'hashtable';
    return keyspace.isTimed(entry) ? 'listpackex' : 'listpack';
  },
  stream: () => 'stream',
};

function inspector(
  name: string,
  summary: string,
  inspect: (context: Context, entry: Entry) => string | number,
): Declaration {
  return command({
    name: `object|${name}`,
    summary,
    since: name === 'freq' ? '4.0.0' : '2.2.3',
    syntax: 'key',
    arity: 3,
    tips: TIPS.varies,
    flags: ['readonly'],
    keys: oneKey('RO', 2),
    run(context) {
      const entry = context.db.inspect(context.args.next());
      context.reply.value(entry === 0 ? null : inspect(context, entry));
    },
  });
}

export const encoding = inspector(
  'encoding',
  "Names the form of a key's value.",
  ({ db: { keyspace }, version }, entry) => ENCODINGS[TYPE_NAMES[keyspace.typeOf(entry)]](keyspace, entry, version),
);

export const refcount = inspector(
  'refcount',
  'Returns the reference count that Redis would show.',
  ({ db, version }, entry) => {
    if (version.answersAs(8, 2)) return 1;
    const value = integerAt(db.keyspace, entry) ?? -1;
    return value >= 0 && value < SHARED_INTEGERS ? 2 ** 31 - 1 : 1;
  },
);

export const idletime = inspector(
  'idletime',
  'Returns the seconds since a key was used.',
  ({ db, server, now }, entry) => {
    const { accesses } = server.store;
    if (accesses.countsUses)
      throw refusal(`An LFU maxmemory policy is selected, idle time not tracked. ${POLICY_NOTE}`);
    return accesses.idleSeconds(db.keyspace.access(entry), now);
  },
);

export const freq = inspector('freq', "Returns a key's logarithmic use count.", ({ db, server, now }, entry) => {
  const { accesses } = server.store;
  if (!accesses.countsUses) {
    throw refusal(`An LFU maxmemory policy is not selected, access frequency not tracked. ${POLICY_NOTE}`);
  }
  return accesses.frequency(db.keyspace.access(entry), now);
});
