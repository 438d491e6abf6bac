import type { CommandPattern } from '../../contract/controls';
import type { Catalog, CommandInfo } from '../../contract/description';
import { copyRequest, type Request } from '../../protocol/frame-parser';
import { globSelects } from '../../support/bytes/glob';
import { isNear, nearest } from '../../support/bytes/nearest';
import { Slice } from '../../support/bytes/slice';

const KEYS_KEPT = 1000;

/** A call of a command, as far as a match looks at it. */
export interface Sighting {
  readonly command: CommandInfo;
  readonly keys: readonly Slice[];
}

/** Its keys borrow the request's bytes. */
export function sightingOf(command: CommandInfo, request: Request): Sighting {
  const keys = command.accepts(request.length) ? command.keysOf(request) : [];
  return { command, keys: keys.map(({ position }) => request[position]) };
}

export function lasting({ command, keys }: Sighting): Sighting {
  return { command, keys: copyRequest(keys.slice(0, KEYS_KEPT)) };
}

function globOf(text: string): Slice {
  return Slice.of(Buffer.from(text));
}

/** The commands that a test has picked out. A pattern that could match nothing is a mistake, and throws. */
export class CommandMatch {
  readonly commands: ReadonlySet<CommandInfo>;
  readonly #key: Slice | undefined;

  constructor({ command, key }: CommandPattern, catalog: Catalog) {
    if (typeof command !== 'string') throw new TypeError('command must be a name or a glob, such as "get" or "*pop"');
    if (key !== undefined && typeof key !== 'string') throw new TypeError('key must be a string: one key, or a glob');
    const glob = globOf(command.toLowerCase());
    const selects = (name: string): boolean => globSelects(glob, Slice.ofText(name));
    const named = catalog.all.filter(({ name, depth }) => selects(name) || (depth > 1 && selects(name.split('|')[0])));
    if (named.length === 0) {
      const meant = nearest(
        command.toLowerCase(),
        catalog.all.map(({ name }) => name),
      );
      const hint = isNear(command, meant) ? `. Did you mean ${meant}?` : '';
      throw new RangeError(`No command matches ${JSON.stringify(command)}${hint}`);
    }
    if (key !== undefined && named.every(({ keys }) => keys.length === 0))
      throw new RangeError(`key could never match, since ${JSON.stringify(command)} takes no key`);
    this.commands = new Set(named);
    this.#key = key === undefined ? undefined : globOf(key);
  }

  matches({ command, keys }: Sighting): boolean {
    const glob = this.#key;
    return this.commands.has(command) && (glob === undefined || keys.some((key) => globSelects(glob, key)));
  }
}
