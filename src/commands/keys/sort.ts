import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import type { KeySpec } from '../../contract/keys';
import { findOptions, keyAfter, keysAt, oneKey } from '../../contract/keys';
import { flatten } from '../../store/bits/string-value';
import type { Database } from '../../store/keyspace/database';
import type { Entry } from '../../store/types/data-type';
import { STRING_TYPE } from '../../store/types/data-type';
import { HASH } from '../../store/types/hash';
import { LIST } from '../../store/types/list';
import { SET } from '../../store/types/member-set';
import { SORTED_SET } from '../../store/types/sorted-set';
import { ByteBuilder } from '../../support/bytes/byte-builder';
import { EMPTY, Slice } from '../../support/bytes/slice';
import { SliceList } from '../../support/bytes/slice-list';
import { slotOf } from '../../support/hashing/slots';
import { parseDecimal, parseDouble, parseLooseDouble, parseNormalDouble } from '../../support/numbers/doubles';
import { parseInteger } from '../../support/numbers/integers';
import { STOP } from '../../support/visiting';
import { journalInBatches } from '../shared/effects';
import { selectRange } from '../sorted-sets/scored';

interface SortOptions {
  descending: boolean;
  alphabetic: boolean;
  /** False when BY names no key, which asks for the elements in their own order. */
  sorts: boolean;
  by: string | undefined;
  readonly gets: string[];
  offset: number;
  count: number;
  destination: Slice | undefined;
}

/** The slot of every key that a pattern could name, or undefined if they may differ. */
function slotOfPattern(pattern: string): number | undefined {
  const open = pattern.indexOf('{');
  const close = open < 0 ? -1 : pattern.indexOf('}', open);
  const deciding = close > open + 1 ? pattern.slice(0, close + 1) : pattern;
  return /[*?[\\]/.test(deciding) ? undefined : slotOf(Slice.ofText(deciding));
}

/** A pattern can name any key, so it takes permission to read them all, and a server that has them all. */
function readPattern({ client, args, server, version }: Context, option: 'BY' | 'GET'): string {
  const pattern = args.next().text();
  if (server.store.isReplaying || (option === 'BY' && !pattern.includes('*'))) return pattern;
  if (server.node && !version.answersAs(7, 4, 'valkey 8.0'))
    throw refusal(`${option} option of SORT denied in Cluster mode.`);
  if (server.node && pattern !== '#' && slotOfPattern(pattern) !== slotOf(args.all[1])) {
    throw refusal(
      `${option} option of SORT denied in Cluster mode when keys formed by the pattern may be in different slots.`,
    );
  }
  const sorter = server.commands.find(args.all);
  if (sorter && !client.user.mayReadAnyKey(sorter, args.all))
    throw refusal(`${option} option of SORT denied due to insufficient ACL permissions.`);
  return pattern;
}

function readOptions(context: Context, mayStore: boolean): SortOptions {
  const { args } = context;
  const options: SortOptions = {
    descending: false,
    alphabetic: false,
    sorts: true,
    by: undefined,
    gets: [],
    offset: 0,
    count: -1,
    destination: undefined,
  };
  while (args.remaining > 0) {
    if (args.take('asc')) options.descending = false;
    else if (args.take('desc')) options.descending = true;
    else if (args.take('alpha')) options.alphabetic = true;
    else if (args.take('limit', 2)) [options.offset, options.count] = [args.integer(), args.integer()];
    else if (mayStore && args.take('store', 1)) options.destination = args.next();
    else if (args.take('get', 1)) options.gets.push(readPattern(context, 'GET'));
    else if (args.take('by', 1)) options.by = readPattern(context, 'BY');
    else throw errors.syntax;
    if (options.by !== undefined && !options.by.includes('*')) options.sorts = false;
  }
  return options;
}

/** Gives what a pattern names for an element. */
type LookUp = (element: Slice) => Slice | undefined;

/** In a pattern, `#` is the element itself, `*` stands for it in a key, and `->` picks a hash's field. */
function lookUpBy(db: Database, pattern: string): LookUp {
  if (pattern === '#') return (element) => element;
  const star = pattern.indexOf('*');
  if (star < 0) return () => undefined;
  const arrow = pattern.indexOf('->', star);
  const field = arrow < 0 || arrow + 2 === pattern.length ? undefined : Slice.ofText(pattern.slice(arrow + 2));
  const [before, after] = [pattern.slice(0, star), pattern.slice(star + 1, field && arrow)].map(Slice.ofText);
  const key = new ByteBuilder();
  return (element) => {
    key.length = 0;
    for (const part of [before, element, after]) key.add(part);
    const entry = db.find(key.result);
    if (entry === 0 || db.keyspace.typeOf(entry) !== (field ? HASH.code : STRING_TYPE)) return undefined;
    return field ? db.open(HASH, entry)?.get(field) : flatten(db.stringAt(entry) ?? EMPTY);
  };
}

/** Elements in an order, any run of which can be visited. */
interface Sequence {
  readonly size: number;
  forEach(start: number, count: number, visit: (element: Slice) => void): void;
}

function sequenceAt(db: Database, entry: Entry, reverse: boolean): Sequence {
  const type = entry === 0 ? LIST.code : db.keyspace.typeOf(entry);
  if (type === SET.code) {
    const set = SET.open(db.keyspace, entry);
    return {
      size: set.size,
      forEach(start, count, visit) {
        let index = 0;
        set.forEach((member) => (index >= start + count ? STOP : index++ >= start && visit(member)));
      },
    };
  }
  if (type === SORTED_SET.code) {
    const set = SORTED_SET.open(db.keyspace, entry);
    // Redis's SORT unpacks a sorted set for good, which shows in ZSCAN and OBJECT ENCODING.
    set.unpack();
    const { size } = set;
    return {
      size,
      forEach: (start, count, visit) =>
        selectRange(set, reverse ? size - start - count : start, count, reverse).forEach(visit),
    };
  }
  const list = db.open(LIST, entry);
  const size = list?.size ?? 0;
  return {
    size,
    forEach: (start, count, visit) =>
      list?.forEach(reverse ? size - 1 - start : start, count, visit, reverse ? 'left' : 'right'),
  };
}

function beforeNul(text: Slice): Slice {
  let length = 0;
  while (text.byteAt(length) !== 0) length++;
  return text.range(0, length);
}

type WeightParser = (weight: Slice) => number | undefined;

function weightParser({ version, server: { store } }: Context): WeightParser {
  if (version.answersAs(8, 8)) return parseDouble;
  if (version.answersAs('valkey 9.1'))
    return (weight) => (/x/i.test(beforeNul(weight).text()) ? undefined : parseDouble(beforeNul(weight)));
  // The AOF or a primary may bring what any version accepted.
  const parse = store.isReplaying ? parseLooseDouble : version.answersAs(8, 0) ? parseDecimal : parseNormalDouble;
  return (weight) => parse(beforeNul(weight).text());
}

function scoreOf(weight: Slice, parse: WeightParser): number {
  const score = parseInteger(weight) ?? parse(weight);
  if (score === undefined) throw refusal("One or more scores can't be converted into double");
  return Number(score);
}

/** The first six bytes as a number, which orders most texts without another look at them. */
function prefixOf(text: Slice): number {
  let prefix = 0;
  for (let index = 0; index < 6; index++) prefix = prefix * 256 + text.byteAt(index);
  return prefix;
}

function sorted(
  context: Context,
  source: Sequence,
  { by, alphabetic, descending, destination }: SortOptions,
): Sequence {
  const { db } = context;
  const { size } = source;
  const parse = weightParser(context);
  const weightOf = lookUpBy(db, by ?? '#');
  const elements = new SliceList(size);
  const weights = alphabetic ? new SliceList(size) : elements;
  source.forEach(0, size, (element) => {
    const weight = weightOf(element);
    elements.add(element, alphabetic || !weight ? 0 : scoreOf(weight, parse));
    // Redis reads weights as C strings, except when it stores an alphabetic order. Missing ones come first.
    if (!alphabetic) return;
    const text = !weight ? EMPTY : destination ? weight : beforeNul(weight);
    weights.add(text, weight ? prefixOf(text) : -1);
  });
  return {
    size,
    forEach(start, count, visit) {
      const order = weights.order(descending ? -1 : 1, start + count);
      for (const index of order.subarray(start)) visit(elements.at(index));
    },
  };
}

function runSort(context: Context, mayStore: boolean): void {
  const { db, args, reply, client, journal } = context;
  const key = args.next();
  const options = readOptions(context, mayStore);
  const { destination, gets } = options;
  const entry = db.find(key);
  const isSet = entry !== 0 && db.keyspace.typeOf(entry) === SET.code;
  // A set has no order of its own, so Redis gives it one for storing and for scripts.
  if (!options.sorts && isSet && (destination || client.isScript)) {
    Object.assign(options, { sorts: true, alphabetic: true, by: undefined });
  }
  const source = sequenceAt(db, entry, options.descending && !options.sorts);
  const sequence = options.sorts ? sorted(context, source, options) : source;
  const start = Math.min(sequence.size, Math.max(0, options.offset));
  const count = Math.min(sequence.size - start, options.count < 0 ? Infinity : options.count);
  const lookUps = (gets.length === 0 ? ['#'] : gets).map((pattern) => lookUpBy(db, pattern));
  const forEachResult = (use: (result: Slice | undefined) => void): void =>
    sequence.forEach(start, count, (element) => {
      for (const lookUp of lookUps) use(lookUp(element));
    });
  if (destination === undefined) {
    reply.array(count * lookUps.length);
    forEachResult((result) => reply.bulkOrNil(result));
    return;
  }
  const stored = db.rebuild(LIST, destination, 'sortstore', (list) =>
    list.appendAll((add) => forEachResult((result) => add(result ?? EMPTY))),
  );
  reply.integer(stored);
  if (!journal || !isSet || stored === 0) return;
  // Members of equal weight come in hash table order, which a replay would not repeat, so the result is journaled.
  journal.instead(['DEL', destination]);
  journalInBatches(journal, ['RPUSH', destination], (add) =>
    db.open(LIST, db.peek(destination))?.forEach(0, stored, add),
  );
}

const SOURCES: KeySpec[] = [oneKey('RO access'), { use: 'RO access', place: { kind: 'computed' } }];
const SYNTAX = 'key [BY pattern] [LIMIT offset count] [GET pattern]... [ASC|DESC] [ALPHA]';

export const sort = command({
  name: 'sort',
  summary: 'Sorts the elements of a list, set or sorted set.',
  since: '1.0.0',
  syntax: `${SYNTAX} [STORE destination]`,
  arity: -2,
  flags: ['write', 'denyoom'],
  categories: ['set', 'sortedset', 'list', 'dangerous'],
  keys: [...SOURCES, keyAfter('OW update', 'store', 2)],
  findKeys(request) {
    const stores = findOptions(request, 2, { limit: 2, by: 1, get: 1, store: 1 }, 'store');
    return [
      ...keysAt('RO access', [1]),
      ...keysAt(
        'OW update',
        stores.slice(-1).map((at) => at + 1),
      ),
    ];
  },
  run: (context) => runSort(context, true),
});

export const sortRo = command({
  name: 'sort_ro',
  summary: 'Sorts as SORT does, without storing.',
  since: '7.0.0',
  syntax: SYNTAX,
  arity: -2,
  flags: ['readonly'],
  categories: ['set', 'sortedset', 'list', 'dangerous'],
  keys: SOURCES,
  run: (context) => runSort(context, false),
});
