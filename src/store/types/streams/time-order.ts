import { finish } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import type { RankTree } from '../../tables/rank-tree';
import { Delivery, deliveryTree, type Pending } from './pending';

/** A group's pending entries by delivery time. Few groups need it, so it is built on first use and kept until empty. */
export class TimeOrder {
  readonly order: RankTree;
  readonly #heap: Heap;

  constructor(heap: Heap, owner: Address, cell: number) {
    this.order = deliveryTree(heap, owner, cell);
    this.#heap = heap;
  }

  get isKept(): boolean {
    return this.order.size > 0;
  }

  add({ time, address }: Delivery): void {
    this.order.insert(time, address);
  }

  delete({ time, address }: Delivery): void {
    this.order.remove(time, address);
  }

  /** `visit` must not change a delivery, and may return `STOP`. */
  forEach(pending: Pending, visit: (delivery: Delivery) => unknown): void {
    if (!this.isKept) this.#build(pending);
    this.order.forEach(0, this.order.size, (block) => visit(new Delivery(this.#heap, block)));
  }

  #build(pending: Pending): void {
    let latest = -Infinity;
    try {
      pending.forEach(0, pending.size, ({ time, address }) => {
        if (time >= latest) this.order.append(time, address);
        else this.order.insert(time, address);
        latest = Math.max(latest, time);
      });
    } catch (error) {
      finish(this.order.release(false));
      throw error;
    }
  }
}
