import type { CommandPattern } from '../../contract/controls';
import { CommandMatch, lasting, type Sighting, sightingOf } from '../../server/controls/command-match';
import type { Engine } from '../../server/engine';
import { quoteWord } from '../../support/bytes/words';
import type { Watcher } from './commands';

const SHOWN_COMMANDS = 10;
const SHOWN_BYTES = 60;
const RECENT_COMMANDS = 1000;

function describe({ command, keys }: Sighting): string {
  return [command.name, ...keys.slice(0, 3).map((key) => quoteWord(key.text(SHOWN_BYTES)))].join(' ');
}

/** The statistics count commands by name, and know nothing of keys. */
function describeEarlier({ statistics }: Engine, { commands }: CommandMatch, { command, key }: CommandPattern): string {
  const count = [...commands].reduce((sum, { id }) => sum + statistics.calls[id] + statistics.rejected[id], 0);
  if (count === 0) return '';
  const times = `${count === 1 ? 'once' : `${count} times`}${key === undefined ? '' : ', on some key,'}`;
  return `${command} had run ${times} before the wait began. To wait for it, call waitFor before it is sent. `;
}

/** Calls `found` once a matching command runs or waits, which one may be doing already. */
export function lookFor(
  engine: Engine,
  pattern: CommandPattern,
  recent: readonly Sighting[],
  found: () => void,
): Watcher {
  const match = new CommandMatch(pattern, engine.commands);
  const latest: string[] = [];
  const earlier = describeEarlier(engine, match, pattern);
  let count = 0;
  const consider = (sighting: Sighting): boolean => {
    count++;
    if (latest.push(describe(sighting)) > SHOWN_COMMANDS) latest.shift();
    if (!match.matches(sighting)) return false;
    stop();
    found();
    return true;
  };
  const stop = engine.observers.add((stage, command, request) => {
    if (command && stage !== 'queued') consider(sightingOf(command, request));
    return undefined;
  });
  const blocked = Array.from(engine.blocking.waits, ({ command, request }) => sightingOf(command, request));
  [...blocked, ...engine.pauses.postponed, ...recent].some(consider);
  const report = (): string => {
    const seen = `${count > latest.length ? `${count} commands, the last being ` : ''}${latest.join(', ') || 'no command'}`;
    return earlier === ''
      ? `The server saw ${seen}`
      : `${earlier}Since then the server has seen ${count === 0 ? 'nothing more' : seen}`;
  };
  return { stop, report };
}

/**
 * The commands that have run since the caller's thread last had a turn of its event loop. A server in that thread
 * could not have run them yet, so they count as coming after whatever the caller now asks.
 */
export class RecentCommands {
  #sightings: Sighting[] = [];
  readonly #hasTurned: () => boolean;

  /** `hasTurned` says whether there has been a turn since it was last asked. */
  constructor(engine: Engine, hasTurned: () => boolean) {
    this.#hasTurned = hasTurned;
    engine.observers.add((stage, command, request) => {
      if (!command || stage === 'queued' || this.all.length >= RECENT_COMMANDS) return undefined;
      this.#sightings.push(lasting(sightingOf(command, request)));
      return undefined;
    });
  }

  clear(): void {
    this.#sightings = [];
  }

  get all(): readonly Sighting[] {
    if (this.#hasTurned()) this.clear();
    return this.#sightings;
  }
}
