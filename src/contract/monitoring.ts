/** The lines of a section of INFO. */
export type InfoFields = Readonly<Record<string, string | number>>;

export interface SlowEntry {
  readonly id: number;
  readonly seconds: number;
  readonly microseconds: number;
  readonly words: string[];
  readonly address: string;
  readonly name: string;
}

export interface LatencySpikes {
  /** The worst of each second that had one, as the time and the milliseconds. Oldest first. */
  readonly samples: [seconds: number, milliseconds: number][];
  worst: number;
}

export interface Timings {
  /** How many calls of a command took at most 1, 2, 4 … microseconds. Empty if it has none. */
  cumulativeCounts(commandId: number): number[];
}

export interface SlowCommands {
  /** Newest first. */
  readonly entries: SlowEntry[];
  readonly spikes: Map<string, LatencySpikes>;
}
