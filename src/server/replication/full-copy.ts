import type { Output } from '../../persistence/outputs';
import { Slice } from '../../support/bytes/slice';
import { soon } from '../../support/runtime/real-time';
import type { Statistics } from '../monitoring/statistics';
import type { RemoteReplica } from './remote-replica';

/** Passes a snapshot on to replicas as it is written, at the pace of the slowest. */
export class FullCopy implements Output {
  readonly #replicas: readonly RemoteReplica[];
  readonly #statistics: Statistics;
  #resume: (() => void) | undefined = undefined;

  constructor(replicas: readonly RemoteReplica[], statistics: Statistics) {
    this.#replicas = replicas;
    this.#statistics = statistics;
  }

  get isFull(): boolean {
    return this.#replicas.some(({ isBehindOnCopy }) => isBehindOnCopy);
  }

  whenReady(resume: () => void): void {
    this.#resume = resume;
    this.review();
  }

  /** To be called when a replica has taken some of its output, or has gone. */
  review(): void {
    if (this.#resume === undefined || this.isFull) return;
    soon(this.#resume);
    this.#resume = undefined;
  }

  write(bytes: Buffer, length: number): void {
    const present = this.#replicas.filter(({ isConnected }) => isConnected);
    if (present.length === 0) throw new Error('every replica that wanted it has gone');
    for (const replica of present) replica.addToCopy(new Slice(bytes, 0, length));
    this.#statistics.replicationBytesOut += length * present.length;
  }

  syncInBackground(done: (failure: unknown) => void): void {
    done(undefined);
  }

  keep(): void {
    for (const replica of this.#replicas) replica.endCopy();
  }

  discard(): void {
    for (const replica of this.#replicas) replica.close();
  }
}
