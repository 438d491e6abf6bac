import type { Steps } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Capture } from '../../memory/disposals';
import type { Heap } from '../../memory/heap';
import { TREE_CELLS } from '../../tables/rank-tree';
import { Delivery, Pending } from './pending';
import type { StreamId } from './stream-id';

const DELIVERIES_PER_STEP = 256;

/** A group's pending entries (at least one) as they were at one moment. A snapshot reads them in steps, unordered. */
export class PendingCapture implements Capture {
  readonly #heap: Heap;
  readonly #side: Heap;
  readonly #live: Pending;
  /** Copies of those that changed before the walk reached them. One with no consumer is newer than the capture. */
  readonly #kept: Pending;
  readonly #last: StreamId;
  /** The walk has passed every ID before this. */
  #next: StreamId | undefined;

  constructor(heap: Heap, pending: Pending, side: Heap) {
    this.#heap = heap;
    this.#side = side;
    this.#live = pending;
    this.#kept = new Pending(side, side.allocateZeroed(4 * (1 + TREE_CELLS)), 1);
    this.#next = pending.at(0).id;
    this.#last = pending.at(pending.size - 1).id;
  }

  keepBlock(delivery: Address): void {
    const { id } = new Delivery(this.#heap, delivery);
    if (!this.#next || id.compare(this.#next) < 0 || id.compare(this.#last) > 0 || this.#kept.find(id)) return;
    this.#kept.add(new Delivery(this.#side, this.#side.copyBlock(this.#heap, delivery)));
  }

  *read(visit: (delivery: Delivery) => void): Steps {
    const [live, kept] = [this.#live, this.#kept];
    while (this.#next) {
      const [from, end] = [live.countUpTo(this.#next, false), live.countUpTo(this.#last, true)];
      const to = Math.min(end, from + DELIVERIES_PER_STEP);
      live.forEach(from, to, (delivery) => kept.find(delivery.id) ?? visit(delivery));
      this.#next = to < end ? live.at(to).id : undefined;
      yield;
    }
    for (let from = 0; from < kept.size; from += DELIVERIES_PER_STEP) {
      yield kept.forEach(from, from + DELIVERIES_PER_STEP, (delivery) => delivery.owner !== 0 && visit(delivery));
    }
  }
}
