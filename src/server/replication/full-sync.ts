import type { Output } from '../../persistence/outputs';
import { Slice } from '../../support/bytes/slice';
import { monotonic, soon } from '../../support/runtime/real-time';
import type { Statistics } from '../monitoring/statistics';
import type { RemoteReplica } from './remote-replica';

const LONGEST_PAUSE_MILLISECONDS = 5000;

/** Passes a snapshot on to replicas as it is written, at the pace of the slowest. */
export class FullSync implements Output {
  readonly #replicas: readonly RemoteReplica[];
  readonly #statistics: Statistics;
  #resume: (() => void) | undefined = undefined;
  #isPaced = true;
  #pausedAt = 0;

  constructor(replicas: readonly RemoteReplica[], statistics: Statistics) {
    this.#replicas = replicas;
    this.#statistics = statistics;
  }

  get isFull(): boolean {
    return this.#isPaced && this.#replicas.some(({ isBehindOnCopy }) => isBehindOnCopy);
  }

  whenReady(resume: () => void): void {
    this.#resume = resume;
    this.#pausedAt = monotonic();
    this.review();
  }

  /** To be called when a replica has taken some of its output, or has gone. */
  review(): void {
    if (this.#resume === undefined || this.isFull) return;
    soon(this.#resume);
    this.#resume = undefined;
  }

  /** A slow replica must not hold up other work for long. The rest of its copy then goes to a temporary file. */
  tick(isOtherWorkWaiting: boolean): void {
    const isStalled = this.#resume !== undefined && monotonic() - this.#pausedAt > LONGEST_PAUSE_MILLISECONDS;
    if (isOtherWorkWaiting || isStalled) this.#isPaced = false;
    this.review();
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
