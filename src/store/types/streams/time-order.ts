import { finish } from '../../../support/visiting';
import type { Address } from '../../memory/blocks';
import type { Heap } from '../../memory/heap';
import type { RankTree } from '../../tables/rank-tree';
import { Delivery, deliveryTree, type Pending } from './pending';

/** A group's pending entries by delivery time, the released first. It is built on first use, and kept until empty. */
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

  add({ place, address }: Delivery): void {
    this.order.insert(place, address);
  }

  delete({ place, address }: Delivery): void {
    this.order.remove(place, address);
  }

  /** `visit` must not change a delivery, and may return `STOP`. */
  forEach(pending: Pending, visit: (delivery: Delivery) => unknown): void {
    if (!this.isKept) this.#build(pending);
    this.order.forEach(0, this.order.size, (block) => visit(new Delivery(this.#heap, block)));
  }

  #build(pending: Pending): void {
    let latest = -Infinity;
    try {
      pending.forEach(0, pending.size, ({ place, address }) => {
        if (place >= latest) this.order.append(place, address);
        else this.order.insert(place, address);
        latest = Math.max(latest, place);
      });
    } catch (error) {
      finish(this.order.release(false));
      throw error;
    }
  }
}
