import type { Timings } from '../../contract/monitoring';
import { Durations } from './durations';

const MAX_ERROR_CODES = 128;

/** The counters behind INFO. Those of commands are indexed by the command's id. */
export class Statistics implements Timings {
  readonly calls: Float64Array;
  readonly milliseconds: Float64Array;
  readonly rejected: Float64Array;
  readonly failed: Float64Array;
  readonly errorsByCode = new Map<string, number>();
  readonly durations: (Durations | undefined)[];
  readonly denials = { auth: 0, command: 0, key: 0, channel: 0 };
  keepsDurations = true;
  errors = 0;
  reads = 0;
  writes = 0;
  connections = 0;
  rejectedConnections = 0;
  bytesIn = 0;
  bytesOut = 0;
  replicationBytesIn = 0;
  replicationBytesOut = 0;
  fullSyncs = 0;
  partialSyncs = 0;
  failedPartialSyncs = 0;
  inputLimitDisconnections = 0;
  outputLimitDisconnections = 0;
  peakMemory = 0;
  /** The rates over the last second of commands, bytes in and out, and replication bytes in and out. */
  rates = [0, 0, 0, 0, 0];
  #sampled = [0, 0, 0, 0, 0];
  #sampledAt = 0;

  constructor(commandCount: number) {
    this.calls = new Float64Array(commandCount);
    this.milliseconds = new Float64Array(commandCount);
    this.rejected = new Float64Array(commandCount);
    this.failed = new Float64Array(commandCount);
    this.durations = new Array(commandCount).fill(undefined);
  }

  reset(): void {
    Object.assign(this, new Statistics(this.calls.length), { keepsDurations: this.keepsDurations });
    this.#sampled = [0, 0, 0, 0, 0];
    this.#sampledAt = 0;
  }

  get commands(): number {
    let sum = 0;
    for (let id = 0; id < this.calls.length; id++) sum += this.calls[id];
    return sum;
  }

  countCall(commandId: number, milliseconds: number): void {
    this.calls[commandId]++;
    this.milliseconds[commandId] += milliseconds;
    if (!this.keepsDurations) return;
    this.durations[commandId] ??= new Durations();
    this.durations[commandId].add(milliseconds);
  }

  cumulativeCounts(commandId: number): number[] {
    return this.durations[commandId]?.cumulativeCounts() ?? [];
  }

  /** Scripts can invent codes, so only so many are told apart. */
  countError(message: string): void {
    this.errors++;
    const code = /^([!-~]{1,32}) /.exec(message)?.[1].replace(/[#:]/g, '_') ?? 'ERR';
    const count = this.errorsByCode.get(code) ?? 0;
    if (count > 0 || this.errorsByCode.size < MAX_ERROR_CODES) this.errorsByCode.set(code, count + 1);
  }

  sampleRate(time: number): void {
    const totals = [this.commands, this.bytesIn, this.bytesOut, this.replicationBytesIn, this.replicationBytesOut];
    this.rates = totals.map((total, index) => ((total - this.#sampled[index]) * 1000) / (time - this.#sampledAt));
    this.#sampled = totals;
    this.#sampledAt = time;
  }
}
