import type { Int } from '../support/integers';
import type { Address, Heap } from './heap';

const GROUP_BITS = 10;
const GROUP_SIZE = 1 << GROUP_BITS;
const GROUP_MASK = GROUP_SIZE - 1;
const GROUP_BYTES = GROUP_SIZE * 12;

class Group {
  readonly times = new Float64Array(GROUP_SIZE);
  readonly entries = new Int32Array(GROUP_SIZE);
  /** No time in this group is earlier. It may lag behind; the sweep corrects it. */
  earliest: number = Infinity;
}

/**
 * The keys that expire, with their times, in no order and with no gaps. Every change is O(1); the sweep reads
 * times sequentially and skips whole groups that have nothing due.
 */
export class Deadlines {
  size = 0;
  readonly #heap: Heap;
  readonly #groups: Group[] = [];
  /** The exact values of times too large for a double, by slot. */
  readonly #distant = new Map<number, bigint>();

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  time(slot: number): Int {
    const time = this.#groups[slot >> GROUP_BITS].times[slot & GROUP_MASK];
    return time > Number.MAX_SAFE_INTEGER ? (this.#distant.get(slot) ?? time) : time;
  }

  entry(slot: number): Address {
    return this.#groups[slot >> GROUP_BITS].entries[slot & GROUP_MASK];
  }

  isDue(slot: number, now: number): boolean {
    const group = this.#groups[slot >> GROUP_BITS];
    return group.earliest < now && group.times[slot & GROUP_MASK] < now;
  }

  add(entry: Address, time: Int): number {
    if (this.size >> GROUP_BITS === this.#groups.length) {
      this.#groups.push(new Group());
      this.#heap.charge(GROUP_BYTES);
    }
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
    if (typeof time === 'bigint') this.#distant.set(slot, time);
  }

  /** Fills the slot with the last one, and returns the entry that now has this slot, if any. */
  remove(slot: number): Address {
    const last = --this.size;
    const moved = slot === last ? 0 : this.entry(last);
    if (moved !== 0) {
      this.setEntry(slot, moved);
      this.setTime(slot, this.time(last));
    }
    if (this.#distant.size > 0) this.#distant.delete(last);
    if (this.#groups.length > (last >> GROUP_BITS) + 2) {
      this.#groups.pop();
      this.#heap.charge(-GROUP_BYTES);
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
    return this.#groups.length * GROUP_BYTES;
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
}
