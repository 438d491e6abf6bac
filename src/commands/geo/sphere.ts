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
const HALF_EQUATOR = 20037726.37;
const RADIANS = Math.PI / 180;
const STEPS = 26;
const CELLS = 2 ** STEPS;
const ALPHABET = '0123456789bcdefghjkmnpqrstuvwxyz';
/** Steps east and north: the centre, its sides, then its corners. */
// biome-ignore format: a plain list
const COMPASS = [[0, 0], [0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]] as const;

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

/** Packs together the even-numbered bits of a 32-bit integer. */
function evenBits(word: number): number {
  let bits = word & 0x55555555;
  bits = (bits | (bits >>> 1)) & 0x33333333;
  bits = (bits | (bits >>> 2)) & 0x0f0f0f0f;
  bits = (bits | (bits >>> 4)) & 0x00ff00ff;
  return (bits | (bits >>> 8)) & 0xffff;
}

function middleOf(cell: number, limit: number): number {
  const low = -limit + (cell / CELLS) * (2 * limit);
  const high = -limit + ((cell + 1) / CELLS) * (2 * limit);
  return Math.min(limit, (low + high) / 2);
}

/** The middle of the cell that a score names. */
export function pointOf(score: number): Point {
  const high = Math.max(0, score) / 2 ** 32;
  const low = Math.max(0, score) | 0;
  const column = evenBits(high >>> 1) * 2 ** 16 + evenBits(low >>> 1);
  const row = evenBits(high) * 2 ** 16 + evenBits(low);
  return { longitude: middleOf(column, 180), latitude: middleOf(row, MAX_LATITUDE) };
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

/** A point's distance from the centre, if it is in the area. */
export function distanceWithin({ centre, halfWidth, halfHeight, isCircle }: Area, point: Point): number | undefined {
  if (isCircle) {
    const away = distance(centre, point);
    return away <= halfWidth ? away : undefined;
  }
  const corner = { longitude: centre.longitude, latitude: point.latitude };
  return distance(centre, corner) <= halfHeight && distance(point, corner) <= halfWidth
    ? distance(centre, point)
    : undefined;
}

/** How many degrees an area reaches from its centre, along its widest edge and towards the poles. */
function reachOf({ centre, halfWidth, halfHeight }: Area): [across: number, up: number] {
  const up = halfHeight / EARTH_RADIUS / RADIANS;
  return [halfWidth / EARTH_RADIUS / Math.cos((Math.abs(centre.latitude) + up) * RADIANS) / RADIANS, up];
}

/** How often the world is halved to get cells of which nine should hold an area. Cells narrow towards the poles. */
function halvingsFor({ centre, halfWidth, halfHeight, isCircle }: Area): number {
  const radius = isCircle ? halfWidth : Math.hypot(halfWidth, halfHeight);
  const polar = [66, 80].filter((latitude) => Math.abs(centre.latitude) > latitude).length;
  return Math.max(1, Math.min(STEPS, Math.ceil(Math.log2(HALF_EQUATOR / radius)) - 1 - polar));
}

/** The cell that holds a coordinate, and how far that coordinate is from the cell's two edges. */
function placeIn(degrees: number, limit: number, halvings: number) {
  const index = cellOf(degrees, limit) >> (STEPS - halvings);
  const size = (2 * limit) / 2 ** halvings;
  const below = degrees - (index * size - limit);
  return { index, size, below, above: size - below };
}

/**
 * Half-open ranges of scores that hold an area: its centre's cell, and those around it that it reaches into.
 * They have Redis's size and order, which decide the order of an unsorted answer.
 */
export function coveringScores(area: Area, halvings: number = halvingsFor(area), mayWiden = true): [number, number][] {
  const [across, up] = reachOf(area);
  const column = placeIn(area.centre.longitude, 180, halvings);
  const row = placeIn(area.centre.latitude, MAX_LATITUDE, halvings);
  const side = 2 ** halvings;
  // Past the edge of the map the next cell is the one at the far side, which covers nothing here.
  const fallsShort = ({ index, size, below, above }: typeof row, reach: number): boolean =>
    index === 0 || index >= side - 1 || reach > size + Math.min(below, above);
  if (mayWiden && halvings > 1 && (fallsShort(column, across) || fallsShort(row, up))) {
    return coveringScores(area, halvings - 1, false);
  }
  const isReached = ({ below, above }: typeof row, reach: number, direction: number): boolean =>
    halvings < 2 || direction === 0 || reach >= (direction < 0 ? below : above);
  const shift = STEPS - halvings;
  const starts = COMPASS.filter(([east, north]) => isReached(column, across, east) && isReached(row, up, north)).map(
    ([east, north]) => {
      const [x, y] = [column.index + east, row.index + north].map((index) => ((index + side) % side) << shift);
      return interleave(x, y);
    },
  );
  return [...new Set(starts)].map((start) => [start, start + 4 ** shift]);
}
