/** Compares two things by their indexes, where their keys are equal. */
export type TieBreak = (a: number, b: number) => number;

/** Indexes, each beside its key, so that comparing them seldom leaves the arrays. */
class Run {
  readonly keys: Float64Array;
  readonly indexes: Int32Array;

  constructor(room: number) {
    this.keys = new Float64Array(room);
    this.indexes = new Int32Array(room);
  }
}

function mergePairs(from: Run, to: Run, count: number, width: number, tieBreak: TieBreak): void {
  const { keys, indexes } = from;
  for (let start = 0; start < count; start += 2 * width) {
    const middle = Math.min(start + width, count);
    const end = Math.min(middle + width, count);
    for (let at = start, left = start, right = middle; at < end; at++) {
      let takesRight = left === middle;
      if (left < middle && right < end) {
        takesRight =
          keys[right] === keys[left] ? tieBreak(indexes[right], indexes[left]) < 0 : keys[right] < keys[left];
      }
      const taken = takesRight ? right++ : left++;
      to.keys[at] = keys[taken];
      to.indexes[at] = indexes[taken];
    }
  }
}

/**
 * The first `wanted` of the indexes below `count`, in the order of their keys. Equal ones keep their order.
 * The built-in sort would copy them all to the JavaScript heap, and cannot stop early.
 */
export function ordered(
  count: number,
  keyOf: (index: number) => number,
  tieBreak: TieBreak,
  wanted: number,
): Int32Array {
  const room = Math.min(count, 2 * wanted + 32);
  let [best, spare] = [new Run(room), new Run(room)];
  let held = 0;
  let hasCutoff = false;
  const settle = (): void => {
    for (let width = 1; width < held; width *= 2, [best, spare] = [spare, best])
      mergePairs(best, spare, held, width, tieBreak);
    held = Math.min(held, wanted);
  };
  for (let index = 0; index < count && wanted > 0; index++) {
    const key = keyOf(index);
    const cutoff = hasCutoff ? best.keys[wanted - 1] : Number.NaN;
    if (key > cutoff || (key === cutoff && tieBreak(index, best.indexes[wanted - 1]) >= 0)) continue;
    if (held === room) {
      settle();
      hasCutoff = true;
    }
    best.keys[held] = key;
    best.indexes[held++] = index;
  }
  settle();
  return best.indexes.subarray(0, held);
}
