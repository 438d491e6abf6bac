import type { Slice } from '../../support/bytes/slice';
import { STOP } from '../../support/visiting';
import { Pack, packedSize } from '../tables/pack';
import type { DataType, Entry, ValueOwner } from './data-type';
import { HASH_TYPE } from './data-type';
import { Dictionary } from './dictionary';
import type { ReadonlyMembers } from './members';
import { MAX_PACKED_BYTES, MAX_PACKED_FIELDS } from './members';
import type { ScoreTable } from './score-table';
import { TimedHash } from './timed-hash';

/** The latest deadline that Redis lets a field have. */
export const LATEST_FIELD_DEADLINE: number = 2 ** 46 - 1;

export class Hash extends Dictionary {
  readonly #owner: ValueOwner;
  /** Undefined unless a field has had a deadline. */
  #deadlines: ScoreTable | undefined;

  constructor(owner: ValueOwner, entry: Entry) {
    const timed = owner.isTimed(entry) ? new TimedHash(owner.heap, owner.handle(entry)) : undefined;
    super(timed ?? owner, entry, 2);
    this.#owner = owner;
    this.#deadlines = timed?.deadlines;
  }

  /** Infinity if no field has a deadline. */
  get earliestDeadline(): number {
    return this.#deadlines?.order.leastScore ?? Infinity;
  }

  deadline(field: Slice): number | undefined {
    const record = this.#deadlines?.table.find(field);
    return record ? this.#deadlines?.scoreOf(record) : undefined;
  }

  /** For a field that is there. */
  setDeadline(field: Slice, time: number): void {
    const { earliestDeadline, entry, slot } = this;
    if (!this.#deadlines) {
      const timed = TimedHash.around(slot.heap, slot.handle(entry), this.isPacked);
      this.#owner.makeTimed(entry, timed.address);
      this.slot = timed;
      this.#deadlines = timed.deadlines;
    }
    this.#deadlines.set(field, time);
    this.#owner.fieldSchedule.move(entry, earliestDeadline, this.earliestDeadline);
  }

  clearDeadline(field: Slice): boolean {
    const { earliestDeadline } = this;
    if (!this.#deadlines?.delete(field)) return false;
    this.#owner.fieldSchedule.move(this.entry, earliestDeadline, this.earliestDeadline);
    return true;
  }

  /** Whether any field is still alive at this time. */
  outlives(time: number): boolean {
    const deadlines = this.#deadlines;
    if (!deadlines || deadlines.order.size < this.size) return true;
    return deadlines.scoreOf(deadlines.order.at(this.size - 1)) >= time;
  }

  countDue(now: number): number {
    return this.#deadlines?.order.countBefore((time) => time < now) ?? 0;
  }

  /** Copies of up to `most` fields whose deadlines are before `now`. */
  dueFields(now: number, most: number): Slice[] {
    const due: Slice[] = [];
    const deadlines = this.#deadlines;
    deadlines?.order.forEach(0, most, (record, time) =>
      time < now ? due.push(deadlines.table.key(record).copy()) : STOP,
    );
    return due;
  }

  override delete(field: Slice): boolean {
    if (this.#deadlines) this.clearDeadline(field);
    return super.delete(field);
  }

  /** Returns whether the field is new. */
  set(field: Slice, value: Slice, keepsDeadline = false): boolean {
    const isNew = this.#store(field, value);
    if (this.#deadlines && !isNew && !keepsDeadline) this.clearDeadline(field);
    return isNew;
  }

  /** Makes room for these fields and values, if they are to be packed. */
  reserve(words: readonly Slice[]): void {
    const { content } = this;
    let bytes = 0;
    for (const { length } of words) bytes += length > MAX_PACKED_BYTES ? Infinity : packedSize(length);
    if (!(content instanceof Pack) || bytes === Infinity) return;
    content.reserve(bytes);
    this.slot.repack(this.entry, content.address);
  }

  #store(field: Slice, value: Slice): boolean {
    const { content } = this;
    if (content instanceof Pack && field.length <= MAX_PACKED_BYTES && value.length <= MAX_PACKED_BYTES) {
      const position = content.find(field, 2);
      if (position >= 0 || this.size < MAX_PACKED_FIELDS) {
        if (position >= 0) {
          content.replace(content.next(position), value);
        } else {
          content.reserve(packedSize(field.length) + packedSize(value.length));
          content.append(field);
          content.append(value);
        }
        this.slot.repack(this.entry, content.address);
        return position < 0;
      }
    }
    const table = this.unpack();
    const record = table.find(field);
    if (record === 0) table.add(field, value);
    else table.setValue(record, field, value);
    return record === 0;
  }
}

export type ReadonlyHash = ReadonlyMembers<Slice> & Readonly<Pick<Hash, 'deadline' | 'earliestDeadline'>>;

export const HASH: DataType<Hash, ReadonlyHash> = { code: HASH_TYPE, open: (owner, entry) => new Hash(owner, entry) };
