import type { Slice } from '../../support/bytes/slice';
import { finish, type Steps } from '../../support/visiting';
import type { Address } from './blocks';

const DISPOSED_AT_ONCE = 64 * 1024;

export interface Releasable {
  readonly address: Address;
  /** The bytes of its blocks, found without visiting its elements. */
  memory(): number;
  release(): Steps;
}

/** Told before part of a structure changes, while a snapshot still needs that part as it was. */
export interface Capture {
  keepBlock?(block: Address): void;
  keepMember?(member: Slice): void;
}

/** The heap on which a structure's bytes are counted. */
interface Owner {
  readonly used: number;
  charge(bytes: number): void;
}

interface Disposal {
  readonly owner: Owner;
  readonly address: Address;
  readonly steps: Steps;
  /** What was taken off the meter in advance, and is not yet freed. */
  owed: number;
}

/** An arena's structures that wait to be freed in steps, and the captures of those that a snapshot still reads. */
export class Disposals {
  readonly #waiting: Disposal[] = [];
  #captures: Map<Address, Capture> | undefined = undefined;

  get count(): number {
    return this.#waiting.length;
  }

  /** What is off the meter already, and not yet free. */
  get bytes(): number {
    return this.#waiting.reduce((sum, { owed }) => sum + owed, 0);
  }

  add(structure: Releasable, owner: Owner): void {
    const { address } = structure;
    const owed = structure.memory();
    if (owed <= DISPOSED_AT_ONCE && !this.captureOf(address)) {
      finish(structure.release());
      return;
    }
    this.#waiting.push({ owner, address, owed, steps: structure.release() });
    owner.charge(-owed);
  }

  /** Takes one step of those that are due. Returns false if there is none. */
  step(): boolean {
    const index = this.#waiting.findLastIndex(({ address }) => !this.captureOf(address));
    if (index < 0) return false;
    const disposal = this.#waiting[index];
    const { owner } = disposal;
    const before = owner.used;
    const { done } = disposal.steps.next();
    const settled = done ? disposal.owed : before - owner.used;
    disposal.owed -= settled;
    owner.charge(settled);
    if (done) this.#waiting.splice(index, 1);
    return true;
  }

  captureOf(structure: Address): Capture | undefined {
    return this.#captures?.get(structure);
  }

  /** A structure that has a capture is not freed until it has none. */
  setCapture(structure: Address, capture: Capture | undefined): void {
    this.#captures ??= new Map();
    if (capture) this.#captures.set(structure, capture);
    else if (this.#captures.delete(structure) && this.#captures.size === 0) this.#captures = undefined;
  }
}
