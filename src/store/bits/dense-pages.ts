import type { Steps } from '../../support/visiting';
import type { Meter } from '../memory/meter';
import { type Bank, createBank } from './bank';
import { PAGE_BYTES, PAGE_SHIFT } from './page-size';

/** The start of every bank is working room for two operands. */
export const SCRATCH_A = 0;
export const SCRATCH_B = PAGE_BYTES;
const SCRATCH_PAGES = 2;
const WORTH_DROPPING = 512;
const WORTH_RENEWING = 4096;
const COPIED_PER_STEP = 64;
export const UNCOUNTED = -1;

export interface BankOptions {
  /** A bank holds 2^this pages. */
  readonly pagesPerBankLog: number;
  readonly createBank: (size: number) => Bank;
}

/** 256 MiB each, which cost nothing until they are touched. */
const DEFAULT_BANKS: BankOptions = { pagesPerBankLog: 15, createBank };
/** The first bank starts this small, and is replaced by a full one when it runs out. */
const STARTER_BYTES = 1024 * 1024;

/** Numbered 8 KiB pages in banks, each with its bit count and its number of owners. */
export class DensePages {
  /** May be `UNCOUNTED`. */
  readonly bitCounts: number[] = [];
  readonly owners: number[] = [];
  /** How many of a page's owners are background work. A page with no other owner does not count for `maxmemory`. */
  readonly #pins: number[] = [];
  #vacant: number[] = [];
  /** Vacant pages whose memory has gone back to the OS. */
  readonly #returned: number[] = [];
  /** The fewest that were vacant since the last review. */
  #fewestVacant = 0;
  #renewal: Steps | undefined = undefined;
  readonly #banks: Bank[] = [];
  readonly #meter: Meter;
  readonly #createBank: BankOptions['createBank'];
  readonly #bankShift: number;

  constructor(meter: Meter, options: BankOptions = DEFAULT_BANKS) {
    this.#meter = meter;
    this.#createBank = options.createBank;
    this.#bankShift = options.pagesPerBankLog;
  }

  /** The bank whose scratch pages serve work that has no page of its own. */
  get workbench(): Bank {
    this.#banks[0] ??= this.#createBank(STARTER_BYTES);
    return this.#banks[0];
  }

  get vacantCount(): number {
    return this.#vacant.length;
  }

  get usedCount(): number {
    return this.owners.length - this.#vacant.length - this.#returned.length;
  }

  bankOf(id: number): Bank {
    return this.#banks[id >> this.#bankShift];
  }

  offsetOf(id: number): number {
    return ((id & ((1 << this.#bankShift) - 1)) + SCRATCH_PAGES) << PAGE_SHIFT;
  }

  count(id: number): number {
    if (this.bitCounts[id] === UNCOUNTED)
      this.bitCounts[id] = this.bankOf(id).kernels.count(this.offsetOf(id), PAGE_BYTES);
    return this.bitCounts[id];
  }

  /** A page with one owner and any content. */
  allocate(): number {
    const id = this.#vacant.pop() ?? this.#returned.pop() ?? this.#extend();
    this.#fewestVacant = Math.min(this.#fewestVacant, this.#vacant.length);
    this.owners[id] = 1;
    this.#pins[id] = 0;
    this.bitCounts[id] = 0;
    this.#meter.bytes += PAGE_BYTES;
    return id;
  }

  isData(id: number): boolean {
    return id < this.owners.length && this.owners[id] > this.#pins[id];
  }

  release(id: number): void {
    const owners = --this.owners[id];
    if (owners > this.#pins[id]) return;
    this.#meter.moveToBackground(PAGE_BYTES);
    if (owners === 0) this.#vacate(id);
  }

  /** Keeps a page's content fixed by adding an owner: a write to a shared page goes to a copy. */
  pin(id: number): void {
    this.owners[id]++;
    this.#pins[id]++;
  }

  unpin(id: number): void {
    this.#pins[id]--;
    if (--this.owners[id] === 0) this.#vacate(id);
  }

  /** Lets go of the banks, if no page is in use. */
  trim(): void {
    if (this.#vacant.length < WORTH_DROPPING || this.usedCount > 0) return;
    this.#meter.abandoned += this.#vacant.length * PAGE_BYTES;
    this.#renewal = undefined;
    for (const list of [this.#banks, this.#vacant, this.#returned, this.owners, this.#pins, this.bitCounts])
      list.length = 0;
  }

  /** Called about once a second. If many pages have stayed vacant, starts to renew the bank that has the most. */
  review(): void {
    const stayedVacant = this.#fewestVacant;
    this.#fewestVacant = this.#vacant.length;
    if (this.#renewal || stayedVacant < Math.max(WORTH_RENEWING, this.usedCount / 4)) return;
    const counts = this.#banks.map(() => 0);
    for (const id of this.#vacant) counts[id >> this.#bankShift]++;
    this.#renewal = this.#renew(counts.indexOf(Math.max(...counts)));
  }

  /** Takes one step of renewing a bank. Returns false if there is none. */
  step(): boolean {
    if (this.#renewal?.next().done) this.#renewal = undefined;
    return this.#renewal !== undefined;
  }

  /**
   * Returns a bank's vacant pages to the OS. A bank cannot free single pages, so those in use are copied to the same
   * offsets in a new bank, whose untouched pages cost no memory.
   */
  *#renew(index: number): Steps {
    const [old, first] = [this.#banks[index], index << this.#bankShift];
    const fresh = this.#createBank(old.bytes.length);
    const isHere = (id: number): boolean => id >> this.#bankShift === index;
    const copy = (id: number): unknown =>
      old.bytes.copy(fresh.bytes, this.offsetOf(id), this.offsetOf(id), this.offsetOf(id) + PAGE_BYTES);
    const pinned = new Set<number>();
    for (let id = first; isHere(id) && id < this.owners.length; id++) {
      if (this.owners[id] === 0) continue;
      this.pin(id);
      copy(id);
      if (pinned.add(id).size % COPIED_PER_STEP === 0) yield;
    }
    const unused = this.#vacant.filter(isHere);
    this.#vacant = this.#vacant.filter((id) => !isHere(id));
    for (const id of unused) this.#returned.push(id);
    for (let id = first; isHere(id) && id < this.owners.length; id++) {
      if (pinned.has(id)) this.unpin(id);
      else if (this.owners[id] > 0) copy(id);
    }
    this.#banks[index] = fresh;
    this.#fewestVacant = 0;
    this.#meter.abandoned += old.bytes.length;
  }

  #vacate(id: number): void {
    this.#meter.background.bytes -= PAGE_BYTES;
    this.#vacant.push(id);
  }

  #extend(): number {
    const id = this.owners.length;
    const index = id >> this.#bankShift;
    const bank = index === 0 ? this.workbench : this.#banks.at(index);
    if (bank === undefined || this.offsetOf(id) >= bank.bytes.length) {
      const full = this.#createBank(this.offsetOf(-1) + PAGE_BYTES);
      bank?.bytes.copy(full.bytes);
      this.#banks[index] = full;
    }
    return id;
  }
}
