import type { Meter } from '../heap';
import { type Bank, createBank } from './bank';
import { PAGE_BYTES, PAGE_SHIFT } from './page-size';

/** The start of every bank is working room for two operands. */
export const SCRATCH_A = 0;
export const SCRATCH_B = PAGE_BYTES;
const SCRATCH_PAGES = 2;
const WORTH_DROPPING = 512;

export interface BankOptions {
  /** A bank holds 2^this pages. */
  readonly pagesPerBankLog: number;
  readonly createBank: () => Bank;
}

/** One GiB each, so that offsets stay small integers and data can outgrow a WebAssembly memory. */
const DEFAULT_BANKS: BankOptions = { pagesPerBankLog: 17, createBank };

/** Numbered 8 KiB pages in banks, each with its bit count and its number of owners. */
export class DensePages {
  readonly bitCounts: number[] = [];
  readonly owners: number[] = [];
  readonly #vacant: number[] = [];
  readonly #banks: Bank[] = [];
  readonly #meter: Meter;
  readonly #options: BankOptions;

  constructor(meter: Meter, options: BankOptions = DEFAULT_BANKS) {
    this.#meter = meter;
    this.#options = options;
  }

  /** The bank whose scratch pages serve work that has no page of its own. */
  get workbench(): Bank {
    return this.#bank(0);
  }

  bankOf(id: number): Bank {
    return this.#banks[id >> this.#options.pagesPerBankLog];
  }

  offsetOf(id: number): number {
    return ((id & ((1 << this.#options.pagesPerBankLog) - 1)) + SCRATCH_PAGES) << PAGE_SHIFT;
  }

  /** A page with one owner and any content. */
  allocate(): number {
    const id = this.#vacant.pop() ?? this.#extend();
    this.owners[id] = 1;
    this.bitCounts[id] = 0;
    this.#meter.bytes += PAGE_BYTES;
    return id;
  }

  release(id: number): void {
    if (--this.owners[id] > 0) return;
    this.#vacant.push(id);
    this.#meter.bytes -= PAGE_BYTES;
  }

  /** A bank cannot shrink, so memory goes back only when no page is in use. */
  trim(): void {
    if (this.#vacant.length < WORTH_DROPPING || this.#vacant.length < this.owners.length) return;
    this.#meter.abandoned += this.#vacant.length * PAGE_BYTES;
    for (const list of [this.#banks, this.#vacant, this.owners, this.bitCounts]) list.length = 0;
  }

  #bank(index: number): Bank {
    this.#banks[index] ??= this.#options.createBank();
    return this.#banks[index];
  }

  #extend(): number {
    const id = this.owners.length;
    const bank = this.#bank(id >> this.#options.pagesPerBankLog);
    const end = this.offsetOf(id) + PAGE_BYTES;
    const fullSize = this.offsetOf(-1) + PAGE_BYTES;
    if (end > bank.bytes.length) bank.grow(Math.min(end * 2, fullSize));
    return id;
  }
}
