import type { Journal, Word } from '../../contract/journal';
import type { Request } from '../../protocol/frame-parser';
import { ReplyWriter } from '../../protocol/reply-writer';
import type { Database } from '../../store/keyspace/database';
import { Slice } from '../../support/bytes/slice';

const MULTI = Slice.ofText('*1\r\n$5\r\nMULTI\r\n');
const EMPTY_TRANSACTION = Slice.ofText(`${MULTI.text()}*1\r\n$4\r\nEXEC\r\n`);

/**
 * Encodes the effects of commands for the AOF or for replicas. A unit is the effects of one command, transaction or
 * script, and is wrapped in MULTI and EXEC if there are several.
 */
export class CommandJournal implements Journal {
  /** Encoded, and not yet written to the file or sent to replicas. */
  readonly pending = new ReplyWriter(Infinity);
  /** How often effects were lost, because they could not be encoded or written. Only a rewrite makes up for them. */
  gaps = 0;
  #db = 0;
  #selected = -1;
  #wasReplaced = false;
  #unitStart = 0;
  #unitEffects = 0;

  /** The bytes of whole units. Nothing after them may be written yet. */
  get committedBytes(): number {
    return this.#unitEffects === 0 ? this.pending.length : this.#unitStart;
  }

  enter({ index }: Database): void {
    this.#db = index;
    this.#wasReplaced = false;
  }

  instead(effect: readonly Word[]): void {
    this.#wasReplaced = true;
    this.#append(this.#db, effect);
  }

  record(request: Request): void {
    if (!this.#wasReplaced) this.#append(this.#db, request);
  }

  dropped({ index }: Database, key: Slice, fields?: readonly Slice[]): void {
    this.#append(index, fields ? ['HDEL', key, ...fields] : ['DEL', key]);
  }

  commit(): void {
    const { pending } = this;
    if (this.#unitEffects > 1) {
      const end = pending.length;
      pending.raw(EMPTY_TRANSACTION);
      pending.bytes.copyWithin(this.#unitStart + MULTI.length, this.#unitStart, end);
      MULTI.copyTo(pending.bytes, this.#unitStart);
    }
    this.#unitEffects = 0;
  }

  /** Forgets bytes that have been written or sent. */
  written(bytes: number): void {
    const { pending } = this;
    pending.bytes.copyWithin(0, bytes, pending.length);
    pending.length -= bytes;
    this.#unitStart -= bytes;
    if (pending.length === 0 && pending.bytes.length > 4 * 1024 * 1024) pending.dropBuffer();
  }

  /** Makes the next effect start with a SELECT, which a new file or a new replica needs. */
  startFile(): void {
    this.#selected = -1;
  }

  /** Adds an effect whole or not at all. */
  #append(db: number, words: readonly Word[]): void {
    const { pending } = this;
    const start = pending.length;
    try {
      if (db !== this.#selected) pending.value(['SELECT', String(db)]);
      pending.array(words.length);
      for (const word of words) {
        if (typeof word === 'object') pending.bulk(word);
        else pending.text(String(word));
      }
    } catch (error) {
      pending.truncate(start);
      this.gaps++;
      throw error;
    }
    this.#selected = db;
    if (this.#unitEffects++ === 0) this.#unitStart = start;
  }
}
