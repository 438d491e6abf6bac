import type { Arguments } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { errors, refusal, shown } from '../../contract/errors';
import type { ReadonlySortedSet } from '../../store/types/sorted-set';
import type { Slice } from '../../support/bytes/slice';
import { nextPoint, nextUnit } from './notation';
import { type Area, type Point, pointOf } from './sphere';

/** The arguments of a search, as they are read. */
export class GeoQuery {
  origin: 'member' | 'point' | undefined = undefined;
  centre: Point = { longitude: 0, latitude: 0 };
  shape: Omit<Area, 'centre'> | undefined = undefined;
  unit = 1;
  direction: 1 | -1 | undefined = undefined;
  count = Infinity;
  destination: Slice | undefined = undefined;
  readonly flags = new Set<'withdist' | 'withhash' | 'withcoord' | 'any' | 'storedist'>();
  readonly #context: Context;
  readonly #args: Arguments;
  readonly #set: ReadonlySortedSet | undefined;

  constructor(context: Context, set: ReadonlySortedSet | undefined) {
    this.#context = context;
    this.#args = context.args;
    this.#set = set;
  }

  readPoint(): void {
    this.origin = 'point';
    this.centre = nextPoint(this.#args);
  }

  readMember(): void {
    const member = this.#args.next();
    const score = this.#set ? this.#set.get(member) : 0;
    if (score === undefined && this.#context.version.answersAs('valkey 9.0'))
      throw refusal(`member ${shown(member)} does not exist`);
    if (score === undefined) throw refusal('could not decode requested zset member');
    this.origin = 'member';
    this.centre = pointOf(score);
  }

  readRadius(): void {
    const radius = this.#args.double(refusal('need numeric radius'));
    if (radius < 0) throw refusal('radius cannot be negative');
    this.unit = nextUnit(this.#context);
    this.shape = { halfWidth: radius * this.unit, halfHeight: radius * this.unit, isCircle: true };
  }

  /** Reads one of the options that every search has, if it comes next. */
  takeCommonOption(): boolean {
    const args = this.#args;
    const flag = (['withdist', 'withhash', 'withcoord', 'any'] as const).find((name) => args.take(name));
    if (flag) this.flags.add(flag);
    else if (args.take('asc')) this.direction = 1;
    else if (args.take('desc')) this.direction = -1;
    else if (args.take('count', 1)) this.count = args.integer();
    else return false;
    if (this.count <= 0) throw refusal('COUNT must be > 0');
    return true;
  }

  /** STORE or STOREDIST with a key, as GEORADIUS has them. */
  readStoreOption(): void {
    const args = this.#args;
    if (args.take('store', 1)) this.flags.delete('storedist');
    else if (args.take('storedist', 1)) this.flags.add('storedist');
    else throw errors.syntax;
    this.destination = args.next();
  }

  /** One of GEOSEARCH's ways to give the centre or the shape. */
  readAreaOption(): void {
    const args = this.#args;
    if (this.origin !== 'point' && args.take('frommember', 1)) this.readMember();
    else if (this.origin !== 'member' && args.take('fromlonlat', 2)) this.readPoint();
    else if (this.shape?.isCircle !== false && args.take('byradius', 2)) this.readRadius();
    else if (!this.shape?.isCircle && args.take('bybox', 3)) this.#readBox();
    else throw errors.syntax;
  }

  #readBox(): void {
    const width = this.#args.double(refusal('need numeric width'));
    const height = this.#args.double(refusal('need numeric height'));
    if (width < 0 || height < 0) throw refusal('height or width cannot be negative');
    this.unit = nextUnit(this.#context);
    this.shape = { halfWidth: (width * this.unit) / 2, halfHeight: (height * this.unit) / 2, isCircle: false };
  }
}
