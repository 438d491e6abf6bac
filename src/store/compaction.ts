import type { Steps } from '../support/visiting';
import type { Keyspace } from './keyspace/keyspace';
import type { Arena } from './memory/arena';
import type { Entry } from './types/data-type';

const WORTH_RETURNING = 40 * 2 ** 20;
/** Copying a value is one step, so a larger one stays where it is. */
const LARGEST_MOVED = 4 * 2 ** 20;
const KEYS_PER_STEP = 4;

/** Defragments an arena: when a few values keep many segments alive, it moves them so that those can be freed. */
export class Compaction {
  readonly #arena: Arena;
  #steps: Steps | undefined = undefined;
  #usedAtReview = 0;
  /** The arena's sizes after the last run. Another is futile until usage has halved or the arena has grown. */
  #left = { used: Infinity, capacity: 0 };

  constructor(arena: Arena) {
    this.#arena = arena;
  }

  /** Called about once a second, with the arena's keyspaces. Nothing moves while they grow or shrink fast. */
  review(keyspaces: readonly Keyspace[]): void {
    const arena = this.#arena;
    const [used, capacity] = [usedBy(keyspaces), arena.capacity];
    const change = Math.abs(used - this.#usedAtReview);
    this.#usedAtReview = used;
    if (this.#steps || change > used / 16) return;
    if (change === 0) arena.trim();
    const hasChanged = used < this.#left.used / 2 || capacity > this.#left.capacity;
    if (hasChanged && arena.capacity - 4 * used > WORTH_RETURNING) this.#steps = this.#run(keyspaces);
  }

  /** Returns false if there is nothing to do. */
  step(): boolean {
    if (this.#steps?.next().done) this.#steps = undefined;
    return this.#steps !== undefined;
  }

  *#run(keyspaces: readonly Keyspace[]): Steps {
    const arena = this.#arena;
    yield* arena.closeSegments();
    try {
      for (const keyspace of keyspaces) {
        for (const steps = relocateAll(keyspace); !keyspace.isDiscarded && !steps.next().done; ) yield;
      }
    } finally {
      yield* arena.reopenSegments();
      this.#left = { used: usedBy(keyspaces), capacity: arena.capacity };
    }
  }
}

function usedBy(keyspaces: readonly Keyspace[]): number {
  return keyspaces.reduce((sum, { heap }) => sum + heap.used, 0);
}

function* relocateAll(keyspace: Keyspace): Steps {
  const { index } = keyspace.table;
  let cursor = 0;
  do {
    const entries: Entry[] = [];
    cursor = index.scan(cursor, KEYS_PER_STEP, (entry) => entries.push(entry));
    for (const entry of entries) keyspace.relocate(entry, LARGEST_MOVED);
    yield;
  } while (cursor !== 0);
  yield* index.relocate();
}
