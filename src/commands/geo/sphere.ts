export interface Point {
  readonly longitude: number;
  readonly latitude: number;
}

/** Sizes are in metres. A circle has a radius and no box. */
export interface Area {
  readonly centre: Point;
  readonly halfWidth: number;
  readonly halfHeight: number;
  readonly isCircle: boolean;
}

/** Where the Mercator projection is cut off, and the radius that Redis measures with. */
export const MAX_LATITUDE = 85.05112878;
const EARTH_RADIUS = 6372797.560856;
const RADIANS = Math.PI / 180;
const STEPS = 26;
const CELLS = 2 ** STEPS;
const ALPHABET = '0123456789bcdefghjkmnpqrstuvwxyz';

function cellOf(degrees: number, limit: number): number {
  return Math.floor(((degrees + limit) / (2 * limit)) * CELLS);
}

/** A score alternates the bits of a column and a row, the column's first. */
function interleave(column: number, row: number): number {
  let score = 0;
  for (let bit = STEPS; bit >= 0; bit--) score = score * 4 + ((column >> bit) & 1) * 2 + ((row >> bit) & 1);
  return score;
}

export function scoreOf({ longitude, latitude }: Point, latitudeLimit = MAX_LATITUDE): number {
  return interleave(cellOf(longitude, 180), cellOf(latitude, latitudeLimit));
}

/** The middle of the cell that a score names. */
export function pointOf(score: number): Point {
  let column = 0;
  let row = 0;
  for (
    let rest = Math.floor(score), weight = 1;
    rest > 0 && weight < 2 ** 32;
    rest = Math.floor(rest / 4), weight *= 2
  ) {
    row += (rest % 2) * weight;
    column += ((rest % 4) >> 1) * weight;
  }
  const middle = (cell: number, limit: number): number => {
    const edge = (index: number): number => -limit + (index / CELLS) * (2 * limit);
    return Math.min(limit, (edge(cell) + edge(cell + 1)) / 2);
  };
  return { longitude: middle(column, 180), latitude: middle(row, MAX_LATITUDE) };
}

/** The standard geohash, which spans all latitudes. Its eleventh letter has no bits left to show. */
export function geohashOf(point: Point): string {
  const bits = scoreOf(point, 90);
  return `${Array.from({ length: 10 }, (_, index) => ALPHABET[Math.floor(bits / 2 ** (47 - 5 * index)) % 32]).join('')}0`;
}

/** By the haversine formula. */
export function distance(a: Point, b: Point): number {
  const across = Math.sin((b.longitude * RADIANS - a.longitude * RADIANS) / 2);
  const northwards = b.latitude * RADIANS - a.latitude * RADIANS;
  if (across === 0) return EARTH_RADIUS * Math.abs(northwards);
  const up = Math.sin(northwards / 2);
  const cosines = Math.cos(a.latitude * RADIANS) * Math.cos(b.latitude * RADIANS);
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(up * up + cosines * across * across));
}

export function contains({ centre, halfWidth, halfHeight, isCircle }: Area, point: Point): boolean {
  if (isCircle) return distance(centre, point) <= halfWidth;
  const corner = { longitude: centre.longitude, latitude: point.latitude };
  return distance(centre, corner) <= halfHeight && distance(point, corner) <= halfWidth;
}

/** Half-open ranges of scores that hold every point of an area: at most nine cells. */
export function coveringScores({ centre, halfWidth, halfHeight }: Area): [from: number, to: number][] {
  const reachUp = halfHeight / EARTH_RADIUS / RADIANS;
  const narrowest = Math.cos(Math.min(MAX_LATITUDE, Math.abs(centre.latitude) + reachUp) * RADIANS);
  const chord = Math.sin(Math.min(Math.PI / 2, halfWidth / EARTH_RADIUS / 2)) / narrowest;
  const reachAcross = (2 * Math.asin(Math.min(1, chord))) / RADIANS;
  const reach = Math.max(reachAcross / 360, reachUp / (2 * MAX_LATITUDE)) * CELLS + 1;
  const shift = Math.min(STEPS, Math.ceil(Math.log2(reach)));
  const side = CELLS >> shift;
  const column = cellOf(centre.longitude, 180) >> shift;
  const row = cellOf(centre.latitude, MAX_LATITUDE) >> shift;
  const starts = new Set<number>();
  for (const y of [row, row + 1, row - 1].filter((candidate) => candidate >= 0 && candidate < side)) {
    for (const x of [column, column + 1, column - 1]) starts.add(interleave(((x + side) % side) << shift, y << shift));
  }
  return [...starts].sort((a, b) => a - b).map((start) => [start, start + 4 ** shift]);
}
