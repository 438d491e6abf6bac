import type { Client } from '../../contract/client';
import type { Command } from '../../contract/command';
import type { LatencySpikes, SlowCommands, SlowEntry } from '../../contract/monitoring';
import type { Request } from '../../protocol/frame-parser';
import type { Settings } from '../../settings/table';
import { SOME_FRACTION } from '../../support/runtime/v8';
import { visibleWord } from './visible-word';

const KEPT_SPIKES = 160;
const SLOW_WORDS = 32;
const SLOW_WORD_BYTES = 128;

/** SLOWLOG and LATENCY. */
export class SlowLog implements SlowCommands {
  readonly entries: SlowEntry[] = [];
  readonly spikes = new Map<string, LatencySpikes>();
  /** The shortest duration, in milliseconds, that `record` cares about. */
  threshold = SOME_FRACTION;
  #nextId = 0;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  applySettings(): void {
    const { slowlogLogSlowerThan, latencyMonitorThreshold } = this.#settings;
    const slow = slowlogLogSlowerThan < 0 ? Infinity : slowlogLogSlowerThan / 1000;
    this.threshold = Math.min(slow, latencyMonitorThreshold || Infinity);
  }

  clear(): void {
    this.entries.length = this.#nextId = 0;
    this.spikes.clear();
  }

  record({ address, name }: Client, command: Command, request: Request, milliseconds: number, now: number): void {
    const { slowlogLogSlowerThan, slowlogMaxLen, latencyMonitorThreshold } = this.#settings;
    const seconds = Math.floor(now / 1000);
    if (latencyMonitorThreshold > 0 && milliseconds >= latencyMonitorThreshold) {
      this.#addSpike(command.flags.has('fast') ? 'fast-command' : 'command', seconds, Math.floor(milliseconds));
    }
    const microseconds = Math.round(milliseconds * 1000);
    if (slowlogLogSlowerThan < 0 || microseconds < slowlogLogSlowerThan || command.flags.has('skip_slowlog')) return;
    const kept = request.length > SLOW_WORDS ? SLOW_WORDS - 1 : request.length;
    const words = Array.from({ length: kept }, (_, at) => visibleWord(command, request, at, SLOW_WORD_BYTES));
    if (kept < request.length) words.push(`... (${request.length - kept} more arguments)`);
    this.entries.unshift({ id: this.#nextId++, seconds, microseconds, words, address, name });
    this.entries.length = Math.min(this.entries.length, slowlogMaxLen);
  }

  #addSpike(event: string, seconds: number, milliseconds: number): void {
    const spikes = this.spikes.get(event) ?? { samples: [], worst: 0 };
    const last = spikes.samples.at(-1);
    if (last?.[0] === seconds) last[1] = Math.max(last[1], milliseconds);
    else if (spikes.samples.push([seconds, milliseconds]) > KEPT_SPIKES) spikes.samples.shift();
    spikes.worst = Math.max(spikes.worst, milliseconds);
    this.spikes.set(event, spikes);
  }
}
