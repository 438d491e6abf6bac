import { messageOf } from '../support/reply-error';
import { after, type Cancel, monotonic } from '../support/runtime/real-time';
import type { Services } from './execution/services';
import { TICKS_PER_SECOND } from './info';
import type { Clients } from './network/clients';

const SWEEP_MILLISECONDS = 3;

interface Parts extends Pick<Services, 'admission' | 'clock' | 'dispatcher' | 'log' | 'statistics' | 'store'> {
  readonly connections: Clients;
  readonly persistence: { tick(): void };
  readonly replication: { tick(): void };
  readonly shutdown: { review(): void };
}

/** The work that no command asks for: freeing expired keys and deleted values, saving, and closing idle clients. */
export class Cron {
  readonly #server: Parts;
  #cancel: Cancel | undefined = undefined;
  #stopListening: Cancel | undefined = undefined;
  #reviewedAt = 0;

  constructor(server: Parts) {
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
        this.#server.log('warning', `Cron failed: ${messageOf(error)}`);
      }
      this.#schedule(finished ? undefined : 1);
      // Last, since it may stop all this.
      this.#server.shutdown.review();
    });
  }

  /** Brings everything up to date with a clock that was just moved. */
  #catchUp(): void {
    const { dispatcher, clock, connections, store } = this.#server;
    dispatcher.runOutsideCommand(() => {
      clock.ring();
      this.#sweep(Infinity);
    });
    connections.review(store.now);
  }

  /** Returns false if there is more to do at once. */
  #tick(): boolean {
    const { dispatcher, admission, persistence, statistics, store, connections } = this.#server;
    const { evicted } = store.counters;
    const swept = dispatcher.runOutsideCommand(() => {
      admission.makeRoom();
      return this.#sweep(dispatcher.tick + SWEEP_MILLISECONDS);
    });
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
    const { store } = this.#server;
    return store.keepsExpired || store.sweep(() => monotonic() > until);
  }
}
