import type { Arguments } from '../../contract/arguments';
import type { Context } from '../../contract/context';
import { refusal } from '../../contract/errors';
import type { ReplyWriter } from '../../protocol/reply-writer';
import { formatByGrisu, trimFraction } from '../../support/numbers/doubles';
import { MAX_LATITUDE, type Point } from './sphere';

const METRES_PER_UNIT: ReadonlyMap<string, number> = new Map(
  Object.entries({ m: 1, km: 1000, ft: 0.3048, mi: 1609.34 }),
);

export function nextUnit({ args, version }: Context): number {
  const anyCase = version.offers(7, 0);
  const metres = METRES_PER_UNIT.get(anyCase ? args.keyword() : args.next().text(3));
  if (metres === undefined)
    throw refusal(`unsupported unit provided. please use ${anyCase ? 'M, KM, FT, MI' : 'm, km, ft, mi'}`);
  return metres;
}

function sixDecimals(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf';
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

export function nextPoint(args: Arguments): Point {
  const [longitude, latitude] = [args.double(), args.double()];
  if (Math.abs(longitude) <= 180 && Math.abs(latitude) <= MAX_LATITUDE) return { longitude, latitude };
  throw refusal(`invalid longitude,latitude pair ${sixDecimals(longitude)},${sixDecimals(latitude)}`);
}

export function replyPoint({ reply, version }: Context, { longitude, latitude }: Point): void {
  reply.array(2);
  const isShort = version.answersAs(8, 0);
  for (const degrees of [longitude, latitude])
    reply.decimal(isShort ? formatByGrisu(degrees) : trimFraction(degrees.toFixed(17)));
}

export function replyDistance(reply: ReplyWriter, length: number): void {
  reply.text(length.toFixed(4));
}
