import type { Command } from '../contract/command';
import type { CommandPattern } from '../contract/controls';
import { type Request, requestBytes } from '../protocol/frame-parser';
import { CommandMatch, lasting, type Sighting, sightingOf } from '../server/controls/command-match';
import type { Engine } from '../server/engine';
import type { Slice } from '../support/bytes/slice';
import { lowerCase, quoteWord } from '../support/bytes/words';
import type { Cancel } from '../support/runtime/real-time';
import type { RecordedCommand } from './types';

const RECORDED_BYTES = 64 * 2 ** 20;
/** What a string takes besides its text. */
const WORD_BYTES = 32;
const SHOWN_COMMANDS = 10;
const SHOWN_BYTES = 60;
const RECENT_COMMANDS = 1000;

/** Something that observes a server until it is stopped. */
export interface Watcher {
  readonly stop: Cancel;
  /** How many commands a recording has had no room for, or what a wait has seen. */
  report(): number | string;
}

function textOf(word: Slice): string {
  return word.bytes.toString('utf8', word.start, word.end);
}

/** A command's own name, since a new one may be a secret. */
function nameOf(command: Command | undefined, word: Slice): string {
  return command?.name.split('|')[0] ?? lowerCase(textOf(word));
}

/** A request that is unknown may name a command that was renamed, and hold its passwords. */
function meantBy({ commands }: Engine, request: Request): Command | undefined {
  const [name, subcommand] = request.slice(0, 2).map((word) => word.text(32));
  return commands.named(`${name}|${subcommand}`) ?? commands.named(name);
}

/** Passes on each command as a client sent it, until there have been `limit` or they take too much memory. */
export function record(
  engine: Engine,
  limit: number,
  inScripts: boolean,
  add: (seen: RecordedCommand) => void,
): Watcher {
  let [count, bytes, missed] = [0, 0, 0];
  const stop = engine.observers.add((stage, command, request, client, db) => {
    if (stage === 'held' || stage === 'in transaction' || (stage === 'in script' && !inScripts)) return;
    bytes += requestBytes(request) + WORD_BYTES * request.length;
    if (++count > limit || bytes > RECORDED_BYTES) {
      missed++;
      return;
    }
    const isSecret = (command ?? meantBy(engine, request))?.declaration.isSecret;
    const args = request.slice(1).map((word, index) => (isSecret?.(request, index + 1) ? '(redacted)' : textOf(word)));
    add({ name: nameOf(command, request[0]), args, db: db.index, client: client.id });
  });
  return { stop, report: () => missed };
}

function describe({ command, keys }: Sighting): string {
  return [command.name, ...keys.slice(0, 3).map((key) => quoteWord(key.text(SHOWN_BYTES)))].join(' ');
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
  });
  const blocked = Array.from(engine.blocking.waits, ({ command, request }) => sightingOf(command, request));
  [...blocked, ...engine.pauses.postponed, ...recent].some(consider);
  const report = (): string =>
    count === 0
      ? 'no command'
      : `${count > latest.length ? `${count} commands, the last being ` : ''}${latest.join(', ')}`;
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
      if (!command || stage === 'queued' || this.all.length >= RECENT_COMMANDS) return;
      this.#sightings.push(lasting(sightingOf(command, request)));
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
