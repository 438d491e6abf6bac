import { load } from './lazy';

const MEGABYTE = 2 ** 20;
/** V8's limit includes the young generation, which is at most this large and holds nothing for long. */
const YOUNG_BYTES = 192 * MEGABYTE;
/** What Node and this program take before any client comes. */
const OWN_BYTES = 8 * MEGABYTE;
/** Every heap has room for this much, so the limit need not be asked for. */
const SURELY_FITS = MEGABYTE;

let lasting: number | undefined;

/**
 * The value of `--max-old-space-size`. From Node 24 on, the young generation does not shrink with that flag, so V8's
 * total limit says little about a small heap.
 */
function flaggedBytes(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const last = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1);
  return Number(last?.[1]) * MEGABYTE || Infinity;
}

/** Whether lasting objects of this many bytes would take no more than `share` of the free JavaScript heap. */
export function fitsInHeap(bytes: number, share: number): boolean {
  if (bytes <= SURELY_FITS) return true;
  if (lasting === undefined) {
    const limit = load('node:v8').getHeapStatistics().heap_size_limit;
    lasting = Math.min(limit - Math.min(YOUNG_BYTES, 0.4 * limit), flaggedBytes()) - OWN_BYTES;
  }
  return bytes <= share * lasting;
}
