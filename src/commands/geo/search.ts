import { command, type Declaration } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors, refusal } from '../../contract/errors';
import { findOptions, keyAfter, keysAt, oneKey } from '../../contract/keys';
import type { ReadonlySortedSet } from '../../store/types/sorted-set';
import { SORTED_SET } from '../../store/types/sorted-set';
import { ordered } from '../../support/bytes/ordering';
import { SliceList } from '../../support/bytes/slice-list';
import { STOP } from '../../support/visiting';
import type { Selected } from '../sorted-sets/scored';
import { storeScored } from '../sorted-sets/scored';
import { replyDistance, replyPoint } from './notation';
import { GeoQuery } from './query';
import { coveringScores, distanceWithin, pointOf } from './sphere';

const DETAILS = ['withdist', 'withhash', 'withcoord'] as const;

/** The places of an answer. Their distances, in the unit of the query, are the scores in `aways`. */
interface Places {
  readonly found: SliceList;
  readonly aways: SliceList;
  readonly order: Int32Array;
}

function findPlaces(
  set: ReadonlySortedSet | undefined,
  { centre, shape, unit, count, flags, direction }: GeoQuery,
): Places {
  const [found, aways] = [new SliceList(), new SliceList()];
  const enough = flags.has('any') ? count : Infinity;
  const area = shape && { centre, ...shape };
  for (const [low, high] of area ? coveringScores(area) : []) {
    if (!set || !area || found.size === enough) break;
    set.range(set.countBelow(low, false), set.size, (member, score) => {
      if (score >= high) return STOP;
      const away = distanceWithin(area, pointOf(score));
      if (away === undefined) return undefined;
      found.add(member, score);
      aways.add(member, away / unit);
      return found.size === enough && STOP;
    });
  }
  const sign = direction ?? (count < Infinity && !flags.has('any') ? 1 : 0);
  return {
    found,
    aways,
    order: ordered(
      found.size,
      (index) => sign * aways.score(index),
      () => 0,
      count,
    ),
  };
}

function answer(context: Context, set: ReadonlySortedSet | undefined, query: GeoQuery, isSearch: boolean): void {
  const { db, args, reply } = context;
  const { destination, flags } = query;
  const details = DETAILS.filter((name) => flags.has(name)).length;
  if (destination && details > 0) {
    const subject = isSearch ? 'GEOSEARCHSTORE' : 'STORE option in GEORADIUS';
    throw refusal(`${subject} is not compatible with WITHDIST, WITHHASH and WITHCOORD options`);
  }
  if (isSearch && !(query.origin && query.shape)) {
    const choice = query.origin ? 'BYRADIUS and BYBOX' : 'FROMMEMBER or FROMLONLAT';
    throw refusal(`exactly one of ${choice} can be specified for ${args.all[0].text()}`);
  }
  if (flags.has('any') && query.count === Infinity) throw refusal('the ANY argument requires COUNT argument');
  const { found, aways, order } = findPlaces(set, query);
  if (destination) {
    const stored = flags.has('storedist') ? aways : found;
    const forEach: Selected['forEach'] = (visit) => {
      for (const index of order) visit(stored.at(index), stored.score(index));
    };
    const event = isSearch ? 'geosearchstore' : 'georadiusstore';
    reply.integer(storeScored(db, destination, event, { size: order.length, forEach }));
    return;
  }
  reply.array(order.length);
  for (const index of order) {
    const score = found.score(index);
    if (details > 0) reply.array(details + 1);
    reply.bulk(found.at(index));
    if (flags.has('withdist')) replyDistance(reply, aways.score(index));
    if (flags.has('withhash')) reply.integer(Math.floor(score));
    if (flags.has('withcoord')) replyPoint(context, pointOf(score));
  }
}

const ORDER = '[COUNT count [ANY]] [ASC|DESC]';
const WITH = '[WITHCOORD] [WITHDIST] [WITHHASH]';
const UNIT = '(M|KM|FT|MI)';

function radiusSearch(byMember: boolean, mayStore: boolean): Declaration {
  const destinations = ['store', 'storedist'].map((word) => keyAfter('OW update', word, byMember ? 5 : 6));
  return command({
    name: `georadius${byMember ? 'bymember' : ''}${mayStore ? '' : '_ro'}`,
    summary: `Finds the places near ${byMember ? 'another' : 'a point'}.`,
    since: mayStore ? '3.2.0' : '3.2.10',
    syntax: `key ${byMember ? 'member' : 'longitude latitude'} radius ${UNIT} ${WITH} ${ORDER}${mayStore ? ' [STORE key|STOREDIST key]' : ''}`,
    arity: byMember ? -5 : -6,
    flags: mayStore ? ['write', 'denyoom'] : ['readonly'],
    keys: [oneKey('RO access'), ...(mayStore ? destinations : [])],
    findKeys(request) {
      const stores = findOptions(request, byMember ? 5 : 6, { count: 1, store: 1, storedist: 1 }, 'store', 'storedist');
      return [
        ...keysAt('RO access', [1]),
        ...keysAt('OW update', mayStore ? stores.slice(-1).map((at) => at + 1) : []),
      ];
    },
    run(context) {
      const { db, args } = context;
      const set = db.get(SORTED_SET, args.next());
      const query = new GeoQuery(context, set);
      if (byMember) query.readMember();
      else query.readPoint();
      // With no set to find the member in, Redis does not look at the radius.
      if (byMember && !set) args.several(2);
      else query.readRadius();
      while (args.remaining > 0) {
        if (query.takeCommonOption()) continue;
        if (!mayStore) throw errors.syntax;
        query.readStoreOption();
      }
      answer(context, set, query, false);
    },
  });
}

function areaSearch(stores: boolean): Declaration {
  const area = `(FROMMEMBER member|FROMLONLAT longitude latitude) (BYRADIUS radius ${UNIT}|BYBOX width height ${UNIT}) ${ORDER}`;
  return command({
    name: stores ? 'geosearchstore' : 'geosearch',
    summary: `${stores ? 'Stores' : 'Finds'} the places within a circle or a box.`,
    since: '6.2.0',
    syntax: stores ? `destination source ${area} [STOREDIST]` : `key ${area} ${WITH}`,
    arity: stores ? -8 : -7,
    flags: stores ? ['write', 'denyoom'] : ['readonly'],
    keys: stores ? [oneKey('OW update'), oneKey('RO access', 2)] : oneKey('RO access'),
    run(context) {
      const { db, args } = context;
      const destination = stores ? args.next() : undefined;
      const set = db.get(SORTED_SET, args.next());
      const query = new GeoQuery(context, set);
      query.destination = destination;
      while (args.remaining > 0) {
        if (stores && args.take('storedist')) query.flags.add('storedist');
        else if (!query.takeCommonOption()) query.readAreaOption();
      }
      answer(context, set, query, true);
    },
  });
}

export const georadius = radiusSearch(false, true);
export const georadiusRo = radiusSearch(false, false);
export const georadiusbymember = radiusSearch(true, true);
export const georadiusbymemberRo = radiusSearch(true, false);
export const geosearch = areaSearch(false);
export const geosearchstore = areaSearch(true);
