function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) next.push(Math.min(row[j] + Number(a[i] !== b[j]), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  return row[b.length];
}

/** The name that someone who wrote `name` most likely meant. */
export function nearest(name: string, names: readonly string[]): string {
  const distances = names.map((known) => editDistance(name.slice(0, 64), known));
  return names[distances.indexOf(Math.min(...distances))];
}

/** Whether `name` could be a slip of the hand for `known`. */
export function isNear(name: string, known: string): boolean {
  const [given, right] = [name.slice(0, 64).toLowerCase(), known.toLowerCase()];
  return editDistance(given, right) <= Math.max(2, right.length / 3) || right.includes(given) || given.includes(right);
}
