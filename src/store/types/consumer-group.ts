import type { Int } from '../../support/integers';
import { IdTree, type StreamId } from './stream-id';

/** An entry that was delivered and is not yet acknowledged. */
export interface Delivery {
  readonly id: StreamId;
  consumer: Consumer;
  time: number;
  count: Int;
}

export const UNKNOWN = -1;
const DELIVERY_BYTES = 160;
const OBJECT_BYTES = 400;

export class Consumer {
  readonly pending = new IdTree<Delivery>(({ id }) => id);
  /** When it last got an entry. */
  activeTime: number = UNKNOWN;

  constructor(
    readonly name: string,
    public seenTime: number,
  ) {}
}

export function byName<Named extends { readonly name: string }>(all: ReadonlyMap<string, Named>): Named[] {
  return [...all.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export class ConsumerGroup {
  readonly pending = new IdTree<Delivery>(({ id }) => id);
  readonly consumers = new Map<string, Consumer>();
  readonly #charge: (bytes: number) => void;
  #bytes = 0;

  constructor(
    readonly name: string,
    public lastId: StreamId,
    /** How many of the stream's entries, ever, come up to `lastId`; or `UNKNOWN`. */
    public entriesRead: Int,
    charge: (bytes: number) => void,
  ) {
    this.#charge = charge;
    this.#grow(OBJECT_BYTES + name.length);
  }

  addConsumer(name: string, now: number): Consumer {
    const consumer = new Consumer(name, now);
    this.consumers.set(name, consumer);
    this.#grow(OBJECT_BYTES + name.length);
    return consumer;
  }

  removeConsumer(consumer: Consumer): void {
    for (const delivery of consumer.pending.all()) this.acknowledge(delivery);
    this.consumers.delete(consumer.name);
    this.#grow(-OBJECT_BYTES - consumer.name.length);
  }

  /** Makes an entry pending for this consumer, whether or not it was pending for another. */
  assign(id: StreamId, consumer: Consumer, time: number, count: Int): Delivery {
    const known = this.pending.find(id);
    if (known) this.acknowledge(known);
    const delivery = { id, consumer, time, count };
    this.pending.add(delivery);
    consumer.pending.add(delivery);
    this.#grow(DELIVERY_BYTES);
    return delivery;
  }

  acknowledge(delivery: Delivery): void {
    this.pending.delete(delivery);
    delivery.consumer.pending.delete(delivery);
    this.#grow(-DELIVERY_BYTES);
  }

  copyFrom(other: ConsumerGroup): void {
    for (const { name, seenTime, activeTime, pending } of other.consumers.values()) {
      const consumer = Object.assign(this.addConsumer(name, seenTime), { activeTime });
      for (const { id, time, count } of pending.all()) this.assign(id, consumer, time, count);
    }
  }

  free(): void {
    this.#grow(-this.#bytes);
  }

  #grow(bytes: number): void {
    this.#bytes += bytes;
    this.#charge(bytes);
  }
}
