import { command } from '../../contract/command';
import type { Context } from '../../contract/context';
import { errors } from '../../contract/errors';
import { oneKey } from '../../contract/keys';
import { SORTED_SET } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import { addScored, readAddOptions } from '../sorted-sets/add';
import type { Scored } from '../sorted-sets/scored';
import { nextPoint, nextUnit, replyDistance, replyPoint } from './notation';
import { distance, geohashOf, type Point, pointOf, scoreOf } from './sphere';

function pointsOf({ db }: Context, key: Slice, members: readonly Slice[]): (Point | undefined)[] {
  const set = db.get(SORTED_SET, key);
  return members.map((member) => set?.get(member)).map((score) => (score === undefined ? undefined : pointOf(score)));
}

export const geoadd = command({
  name: 'geoadd',
  summary: 'Adds places to a sorted set.',
  since: '3.2.0',
  syntax: 'key [NX|XX] [CH] (longitude latitude member)...',
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: oneKey('RW update'),
  run(context) {
    const { args } = context;
    const key = args.next();
    const options = readAddOptions(args, ['nx', 'xx', 'ch']);
    if (args.remaining === 0 || args.remaining % 3 !== 0 || (options.nx && options.xx)) throw errors.syntax;
    const places: Scored[] = [];
    while (args.remaining > 0) {
      const score = scoreOf(nextPoint(args));
      places.push({ member: args.next(), score });
    }
    addScored(context, key, places, options);
  },
});

export const geopos = command({
  name: 'geopos',
  summary: 'Returns where places are.',
  since: '3.2.0',
  syntax: 'key [member...]',
  arity: -2,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run(context) {
    const { args, reply } = context;
    const points = pointsOf(context, args.next(), args.rest());
    reply.array(points.length);
    for (const point of points) point ? replyPoint(context, point) : reply.nilArray();
  },
});

export const geohash = command({
  name: 'geohash',
  summary: 'Returns the geohashes of places.',
  since: '3.2.0',
  syntax: 'key [member...]',
  arity: -2,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run(context) {
    const { args, reply } = context;
    reply.value(pointsOf(context, args.next(), args.rest()).map((point) => (point ? geohashOf(point) : null)));
  },
});

export const geodist = command({
  name: 'geodist',
  summary: 'Returns the distance between two places.',
  since: '3.2.0',
  syntax: 'key member1 member2 [M|KM|FT|MI]',
  arity: -4,
  flags: ['readonly'],
  keys: oneKey('RO access'),
  run(context) {
    const { args, reply } = context;
    const [key, ...members] = args.several(3);
    const unit = args.remaining === 1 ? nextUnit(context) : 1;
    args.end();
    const [from, to] = pointsOf(context, key, members);
    if (from && to) replyDistance(reply, distance(from, to) / unit);
    else reply.nil();
  },
});
