import { isNear, nearest } from '../support/bytes/nearest';

/** Throws if `given` is not an object with only these names. `meanings` says what others are called here. */
export function checkNames(
  what: string,
  given: unknown,
  names: readonly string[],
  meanings: ReadonlyMap<string, string> = new Map(),
): void {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw new TypeError(`${what} takes an object, such as { ${names[0]}: … }`);
  for (const name of Object.keys(given)) {
    if (names.includes(name)) continue;
    const closest = nearest(name, names);
    const meant = meanings.get(name) ?? (isNear(name, closest) ? closest : undefined);
    const choices =
      names.length < 10 ? `${what} takes ${names.join(', ')}` : 'resplet help settings lists the settings';
    throw new TypeError(`Unknown option ${name}. ${meant ? `Did you mean ${meant}?` : choices}`);
  }
}

export function checkFlag(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') throw new TypeError(`${name} must be true or false`);
}
