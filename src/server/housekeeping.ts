import { after, type Cancel, monotonic } from '../support/real-time';
import { messageOf } from '../support/reply-error';
import type { Admission } from './execution/admission';
import type { Dispatcher } from './execution/dispatcher';
import type { Services } from './execution/services';
import type { Clients } from './network/clients';
import { TICKS_PER_SECOND } from './report';

const SWEEP_MILLISECONDS = 3;

interface Household extends Services {
  readonly admission: Admission;
  readonly dispatcher: Dispatcher;
  readonly connections: Clients;
  readonly persistence: Services['persistence'] & { tick(): void };
  readonly replication: Services['replication'] & { tick(): void };
  readonly departure: Services['departure'] & { review(): void };
}

/** The work that no command asks for: freeing expired keys and deleted values, saving, and closing idle clients. */
export class Housekeeping {
  readonly #server: Household;
  #cancel: Cancel | undefined = undefined;
  #stopListening: Cancel | undefined = undefined;
  #reviewedAt = 0;

  constructor(server: Household) {
    this.#server = server;
  }

  start(): void {
    this.#stopListening = this.#server.clock.listen(() => this.#catchUp());
    this.#schedule();
  }

  stop(): void {
    this.#cancel?.();
    this.#stopListening?.();
  }

  #schedule(delay: number = 1000 / TICKS_PER_SECOND): void {
    this.#cancel = after(delay, () => {
      let finished = true;
      try {
        finished = this.#tick();
      } catch (error) {
        this.#server.log('warning', `Housekeeping failed: ${messageOf(error)}`);
      }
      this.#schedule(finished ? undefined : 1);
      // Last, since it may stop all this.
      this.#server.departure.review();
    });
  }

  /** Brings everything up to date with a clock that was just moved. */
  #catchUp(): void {
    const { dispatcher, clock, connections, store } = this.#server;
    dispatcher.readClock();
    clock.ring();
    this.#sweep(Infinity);
    connections.review(store.now);
  }

  /** Returns false if there is more to do at once. */
  #tick(): boolean {
    const { dispatcher, admission, persistence, statistics, store, connections } = this.#server;
    dispatcher.readClock();
    const { evicted } = store.counters;
    admission.makeRoom();
    const swept = this.#sweep(dispatcher.tick + SWEEP_MILLISECONDS);
    const until = monotonic() + SWEEP_MILLISECONDS;
    const tidied = store.tidy(() => monotonic() > until);
    persistence.tick();
    this.#server.replication.tick();
    statistics.peakMemory = Math.max(statistics.peakMemory, store.meter.bytes);
    // A collection for each segment of a large value would hold clients up many times over.
    if (tidied) store.returnMemory();
    if (dispatcher.tick - this.#reviewedAt >= 1000) {
      this.#reviewedAt = dispatcher.tick;
      statistics.sampleRate(dispatcher.tick);
      connections.review(store.now);
      store.review();
    }
    return swept && tidied && store.counters.evicted === evicted;
  }

  #sweep(until: number): boolean {
    const { store, dispatcher } = this.#server;
    const finished = store.keepsExpired || store.sweep(() => monotonic() > until);
    dispatcher.settle();
    this.#server.flushChanges();
    return finished;
  }
}
