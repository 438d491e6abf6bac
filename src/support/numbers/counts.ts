/** For a number that a caller of the library or the command line gives. */
export function checkCount(name: string, value: number, least: number, most: number = Infinity): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new RangeError(
    `${name} must be a whole number, ${most === Infinity ? `${least} or more` : `from ${least} to ${most}`}`,
  );
}
