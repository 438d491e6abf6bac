// What RESPLET asks of the server. The library's public types say what each of these does.

export interface ClockControl {
  now(): number;
  advance(milliseconds: number): void;
  set(time: number): void;
  freeze(): void;
  resume(): void;
}

export interface CommandPattern {
  readonly command: string;
  readonly key?: string;
}

export interface FaultTarget extends CommandPattern {
  readonly times?: number;
  readonly inScripts?: boolean;
}

/** A mistake throws a RangeError or a TypeError. */
export interface FaultControl {
  fail(target: FaultTarget, error: string | undefined): void;
  delay(target: FaultTarget, milliseconds: number): void;
  disconnect(target: FaultTarget, when: 'before' | 'after'): void;
  clear(): void;
}

/** The keys, functions and scripts of one moment. */
export interface DataSnapshot {
  /** An RDB file. */
  readonly image: Uint8Array;
  readonly takenAt: number;
  readonly scripts: readonly Uint8Array[];
}

/** What cannot be done throws a `ReplyError`. */
export interface ResetControl {
  /** The snapshots that clients have named. A reset leaves them. */
  readonly named: Map<string, DataSnapshot>;
  /** Makes the present state the one to which `reset` returns. */
  setBaseline(): void;
  reset(): void;
  snapshot(): DataSnapshot;
  restore(snapshot: DataSnapshot): void;
}
