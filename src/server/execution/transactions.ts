import type { Command } from '../../contract/command';
import type { CommandTable } from '../../contract/command-table';
import type { Effects } from '../../contract/description';
import { type Request, requestBytes } from '../../protocol/frame-parser';
import type { Database } from '../../store/database';
import { ByteBuilder } from '../../support/byte-builder';
import { Slice } from '../../support/slice';
import { type Interest, interestBytes, type KeyRegistry } from './key-registry';

/** The commands queued since MULTI. Each is packed as `| word count | length | bytes | length | ... |`. */
export class Transaction implements Effects {
  readonly #table: CommandTable;
  readonly #packed = new ByteBuilder();
  /** Whether a command was refused, which makes EXEC refuse them all. */
  spoiled = false;
  writes = false;
  grows = false;
  replicates = false;
  size = 0;

  constructor(table: CommandTable) {
    this.#table = table;
  }

  get bytes(): number {
    return this.#packed.length;
  }

  add(request: Request, effects: Effects): void {
    const packed = this.#packed;
    let at = packed.extend(4 + 4 * request.length + requestBytes(request));
    at = packed.bytes.writeUInt32LE(request.length, at);
    for (const word of request) {
      at = packed.bytes.writeUInt32LE(word.length, at);
      word.copyTo(packed.bytes, at);
      at += word.length;
    }
    this.size++;
    this.writes ||= effects.writes;
    this.grows ||= effects.grows;
    this.replicates ||= effects.replicates;
  }

  forEach(visit: (command: Command, request: Request) => void): void {
    const { bytes } = this.#packed;
    let at = 0;
    while (at < this.#packed.length) {
      const request: Slice[] = [];
      let left = bytes.readUInt32LE(at);
      for (at += 4; left > 0; left--) {
        const start = at + 4;
        at = start + bytes.readUInt32LE(at);
        request.push(new Slice(bytes, start, at));
      }
      visit(this.#table.find(request) as Command, request);
    }
  }
}

/** Removes a key that has expired. Returns true where that may not be done, as on a replica. */
function isOnlyHidden(db: Database, key: Slice): boolean {
  return db.peek(key) === 0 && db.keyspace.table.find(key) !== 0;
}

/** The keys that one client watches. */
export class Watch {
  tripped = false;
  bytes = 0;
  /** Keys that were expired when they were watched, or that SWAPDB brought in so. Their removal is no change. */
  readonly arrivedExpired = new Set<Interest<Watch>>();
  readonly #registry: KeyRegistry<Watch>;
  readonly #interests = new Set<Interest<Watch>>();

  constructor(registry: KeyRegistry<Watch>) {
    this.#registry = registry;
  }

  get size(): number {
    return this.#interests.size;
  }

  add(db: Database, key: Slice): void {
    // A key that has expired already goes now, so that its removal is not taken for a change.
    const isHidden = isOnlyHidden(db, key);
    const interest = this.#registry.add(db, key, this);
    if (isHidden) this.arrivedExpired.add(interest);
    if (!this.#interests.has(interest)) this.bytes += interestBytes(key);
    this.#interests.add(interest);
  }

  /** Looking at a key that has expired meanwhile removes it, which trips the watch. */
  holds(): boolean {
    for (const interest of this.#interests) {
      if (isOnlyHidden(interest.db, interest.key) && !this.arrivedExpired.has(interest)) this.tripped = true;
    }
    return !this.tripped;
  }

  end(): void {
    this.#registry.remove(this.#interests, this);
  }
}
