import type { Int } from '../../support/numbers/integers';
import type { Address } from '../memory/blocks';
import type { Heap } from '../memory/heap';

const GROUP_BITS = 10;
const GROUP_SIZE = 1 << GROUP_BITS;
const GROUP_MASK = GROUP_SIZE - 1;
const SLOT_BYTES = 12;
const FIRST_SLOTS = 8;

class Group {
  readonly times: Float64Array;
  readonly entries: Int32Array;
  /** The exact values of times too large for a double. */
  distant: BigInt64Array | undefined = undefined;
  /** No time in this group is earlier. It may lag behind; the sweep corrects it. */
  earliest: number = Infinity;

  constructor(slots: number, smaller?: Group) {
    this.times = new Float64Array(slots);
    this.entries = new Int32Array(slots);
    if (!smaller) return;
    this.times.set(smaller.times);
    this.entries.set(smaller.entries);
    this.distant = smaller.distant;
    this.earliest = smaller.earliest;
  }
}

/**
 * The keys that expire, with their times, in no order and with no gaps. Every change is O(1); the sweep reads
 * times sequentially and skips whole groups that have nothing due.
 */
export class Deadlines {
  size = 0;
  readonly #heap: Heap;
  readonly #groups: Group[] = [];
  #slots = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  time(slot: number): Int {
    const { times, distant } = this.#groups[slot >> GROUP_BITS];
    const time = times[slot & GROUP_MASK];
    return time > Number.MAX_SAFE_INTEGER && distant ? distant[slot & GROUP_MASK] : time;
  }

  entry(slot: number): Address {
    return this.#groups[slot >> GROUP_BITS].entries[slot & GROUP_MASK];
  }

  isDue(slot: number, now: number): boolean {
    const group = this.#groups[slot >> GROUP_BITS];
    return group.earliest < now && group.times[slot & GROUP_MASK] < now;
  }

  add(entry: Address, time: Int): number {
    if (this.size === this.#slots) this.#extend();
    this.setEntry(this.size, entry);
    this.setTime(this.size, time);
    return this.size++;
  }

  setEntry(slot: number, entry: Address): void {
    this.#groups[slot >> GROUP_BITS].entries[slot & GROUP_MASK] = entry;
  }

  setTime(slot: number, time: Int): void {
    const group = this.#groups[slot >> GROUP_BITS];
    const approximate = typeof time === 'number' ? time : Number(time);
    group.times[slot & GROUP_MASK] = approximate;
    if (approximate < group.earliest) group.earliest = approximate;
    if (typeof time === 'number') return;
    group.distant ??= new BigInt64Array(GROUP_SIZE);
    group.distant[slot & GROUP_MASK] = time;
  }

  /** Fills the slot with the last one, and returns the entry that now has this slot, if any. */
  remove(slot: number): Address {
    const last = --this.size;
    const moved = slot === last ? 0 : this.entry(last);
    if (moved !== 0) {
      this.setEntry(slot, moved);
      this.setTime(slot, this.time(last));
    }
    if (this.#groups.length > (last >> GROUP_BITS) + 2) {
      this.#groups.pop();
      this.#resized(-GROUP_SIZE);
    }
    return moved;
  }

  /** Passes each due entry to `expire`, which must remove it. Returns false if `shouldStop` cut it short. */
  sweep(now: number, expire: (entry: Address) => void, shouldStop: () => boolean): boolean {
    // Going backwards, whatever fills a freed slot has been looked at already.
    for (let index = (this.size - 1) >> GROUP_BITS; index >= 0; index--) {
      const group = this.#groups[index];
      if (group.earliest >= now) continue;
      if (shouldStop()) return false;
      group.earliest = Infinity;
      for (let i = Math.min(GROUP_SIZE, this.size - (index << GROUP_BITS)) - 1; i >= 0; i--) {
        if (group.times[i] < now) expire(group.entries[i]);
        else if (group.times[i] < group.earliest) group.earliest = group.times[i];
      }
    }
    return true;
  }

  memory(): number {
    return this.#slots * SLOT_BYTES;
  }

  countDue(now: number): number {
    let due = 0;
    for (const [index, group] of this.#groups.entries()) {
      if (group.earliest >= now) continue;
      const filled = Math.min(GROUP_SIZE, this.size - (index << GROUP_BITS));
      for (let i = 0; i < filled; i++) if (group.times[i] < now) due++;
    }
    return due;
  }

  /** The mean time to live, over a sample. */
  averageRemaining(now: number): number {
    const stride = Math.ceil(this.size / 256);
    let sum = 0;
    let sampled = 0;
    for (let slot = 0; slot < this.size; slot += stride, sampled++) sum += Math.max(0, Number(this.time(slot)) - now);
    return sampled === 0 ? 0 : Math.round(sum / sampled);
  }

  /** The first group grows by doubling, so that a small database stays small. */
  #extend(): void {
    const added = Math.min(GROUP_SIZE, this.#slots || FIRST_SLOTS);
    if (added === GROUP_SIZE) this.#groups.push(new Group(GROUP_SIZE));
    else this.#groups[0] = new Group(this.#slots + added, this.#groups[0]);
    this.#resized(added);
  }

  #resized(slots: number): void {
    this.#slots += slots;
    this.#heap.charge(slots * SLOT_BYTES);
  }
}
