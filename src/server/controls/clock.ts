import type { ClockControl } from '../../contract/controls';
import { partition } from '../../support/numbers/integers';
import { after, type Cancel, wallClock } from '../../support/runtime/real-time';

/** The end of what a Date can hold. */
const LATEST_TIME = 8.64e15;
/** Nothing says when a followed clock moves, so it is looked at this often, as well as before commands. */
const FOLLOW_MILLISECONDS = 10;
/** A followed clock that is further on than this has jumped, rather than run. */
const LEAST_JUMP = 200;

interface Alarm {
  time: number;
  readonly order: number;
  readonly task: () => void;
  pending: boolean;
}

/** A clock that stands in for the real one. */
interface Followed {
  readonly read: () => number;
  /** What it said when it was last looked at. */
  time: number;
  isBeingRead: boolean;
}

function isTime(time: number): boolean {
  return time >= 0 && time <= LATEST_TIME;
}

function timeOr(time: number, otherwise: number): number {
  return isTime(time) ? time : otherwise;
}

/** The one source of time for the data of a server or a cluster, and alarms that follow it wherever it is moved. */
export class ServerClock implements ClockControl {
  /** Each is called after a move, and is to call `ring` as soon as that is safe. The clock stops when none is left. */
  readonly #listeners = new Set<() => void>();
  #offset = 0;
  #frozenAt: number | undefined = undefined;
  #followed: Followed | undefined = undefined;
  /** The clock that a reset goes back to, if not the real one. */
  #usual: (() => number) | undefined = undefined;
  #alarmsMade = 0;
  #cancelTimer: Cancel | undefined = undefined;
  /** The soonest first. */
  readonly #alarms: Alarm[] = [];

  now(): number {
    return this.#frozenAt ?? this.#base() + this.#offset;
  }

  advance(milliseconds: number): void {
    if (typeof milliseconds !== 'number' || !(milliseconds >= 0))
      throw new RangeError('The clock advances by zero or more milliseconds');
    this.set(this.now() + milliseconds);
  }

  set(time: number): void {
    const target = Math.floor(time);
    if (!isTime(target)) throw new RangeError('The time must be a number of milliseconds or a Date, from 1970 on');
    if (this.#frozenAt === undefined) this.#offset = target - this.#base();
    else this.#frozenAt = target;
    this.#jumped();
  }

  freeze(): void {
    this.#frozenAt = this.now();
  }

  resume(): void {
    this.#offset = this.now() - this.#base();
    this.#frozenAt = undefined;
    this.#arm();
  }

  /** Takes the time from `read`, which gives NaN when it cannot tell. */
  follow(read: () => number, outlastsResets = false): void {
    const time = Math.floor(read());
    if (!isTime(time)) throw new RangeError('The clock to follow must give milliseconds since 1970, as Date.now does');
    if (outlastsResets) this.#usual = read;
    this.#startFrom({ read, time, isBeingRead: false });
    this.#jumped();
  }

  /** Catches up with a followed clock. To be called only between commands. */
  look(): void {
    const followed = this.#followed;
    if (followed === undefined || followed.isBeingRead) return;
    followed.isBeingRead = true;
    try {
      const time = Math.floor(followed.read());
      const moved = isTime(time) ? time - followed.time : 0;
      followed.time += moved;
      if (moved < 0 || moved >= LEAST_JUMP) this.#jumped();
      else if (moved > 0) this.ring();
    } finally {
      followed.isBeingRead = false;
    }
  }

  /** Goes back to its usual time. Each alarm keeps the time that it had left, so that no wait is cut short or drawn out. */
  reset(): void {
    const was = this.now();
    const read = this.#usual;
    this.#startFrom(read && { read, time: timeOr(Math.floor(read()), wallClock()), isBeingRead: false });
    const shift = this.now() - was;
    for (const alarm of this.#alarms) alarm.time += shift;
    this.#arm();
  }

  at(time: number, task: () => void): Cancel {
    const alarm: Alarm = { time, order: this.#alarmsMade++, task, pending: true };
    this.#alarms.splice(this.#placeOf(alarm), 0, alarm);
    if (this.#alarms[0] === alarm) this.#arm();
    return () => {
      if (alarm.pending) this.#alarms.splice(this.#placeOf(alarm), 1);
      alarm.pending = false;
    };
  }

  /** Runs the alarms that are due. */
  ring(): void {
    while (this.#alarms.length > 0 && this.#alarms[0].time <= this.now()) {
      const alarm = this.#alarms.shift() as Alarm;
      alarm.pending = false;
      alarm.task();
    }
    this.#arm();
  }

  listen(jumped: () => void): Cancel {
    this.#listeners.add(jumped);
    return () => {
      this.#listeners.delete(jumped);
      this.#arm();
    };
  }

  #base(): number {
    return this.#followed === undefined ? wallClock() : this.#followed.time;
  }

  #startFrom(followed: Followed | undefined): void {
    this.#followed = followed;
    this.#offset = 0;
    this.#frozenAt = undefined;
  }

  #jumped(): void {
    for (const listener of this.#listeners) listener();
  }

  #placeOf({ time, order }: Alarm): number {
    const alarms = this.#alarms;
    return partition(alarms.length, (index) => (alarms[index].time - time || alarms[index].order - order) < 0);
  }

  #arm(): void {
    this.#cancelTimer?.();
    if (this.#listeners.size === 0 || this.#frozenAt !== undefined) return;
    const delay = this.#followed ? FOLLOW_MILLISECONDS : (this.#alarms.at(0)?.time ?? Infinity) - this.now();
    if (delay === Infinity) return;
    this.#cancelTimer = after(delay, () => {
      this.look();
      this.ring();
    });
  }
}
