import { EMPTY, type Slice } from '../../support/bytes/slice';
import type { Steps } from '../../support/visiting';
import type { Address } from '../memory/blocks';
import type { Capture } from '../memory/disposals';
import type { Heap } from '../memory/heap';
import type { BlockRow } from './block-row';
import { reverseBits } from './hash-index';
import { OWNER_CELL, Table } from './table';

// A capture is a large structure as it was at one moment, read in steps while commands go on changing it.
// Each part is copied to a side heap before it first changes, so the cost follows the changes and not the size.

const RECORDS_PER_STEP = 256;
const BYTES_PER_STEP = 256 * 1024;
const WAS_PRESENT = OWNER_CELL;

export class RowCapture implements Capture {
  readonly #heap: Heap;
  readonly #side: Heap;
  #blocks: Int32Array;
  readonly #copies = new Map<Address, Address>();

  constructor(heap: Heap, row: BlockRow, side: Heap) {
    this.#heap = heap;
    this.#side = side;
    this.#blocks = row.addresses();
  }

  keepBlock(block: Address): void {
    if (this.#blocks.length > 0 && !this.#copies.has(block))
      this.#copies.set(block, this.#side.copyBlock(this.#heap, block));
  }

  *read(visit: (heap: Heap, block: Address) => void): Steps {
    for (const block of this.#blocks) {
      const copy = this.#copies.get(block);
      yield visit(copy ? this.#side : this.#heap, copy ?? block);
    }
    this.#blocks = new Int32Array(0);
  }
}

export class TableCapture implements Capture {
  readonly #heap: Heap;
  readonly #address: Address;
  readonly #side: Heap;
  /** The members that changed before the walk reached them, as they were. */
  readonly #kept: Table;
  /** The walk has passed every place before this. */
  #cursor = 0;

  constructor(heap: Heap, table: Address, side: Heap) {
    this.#heap = heap;
    this.#address = table;
    this.#side = side;
    this.#kept = Table.create(side, 1);
  }

  keepMember(member: Slice): void {
    const table = new Table(this.#heap, this.#address);
    if (reverseBits(table.hash(member)) < this.#cursor) return;
    const record = table.find(member);
    if (this.#kept.find(member) !== 0) return;
    const copy = this.#kept.add(member, record === 0 ? EMPTY : table.value(record));
    this.#side.setCell(copy, WAS_PRESENT, record);
  }

  /** A member's value as it was, in a capture that is not being read in order. */
  get(member: Slice): Slice | undefined {
    const copy = this.#kept.find(member);
    if (copy !== 0) return this.#side.cell(copy, WAS_PRESENT) === 0 ? undefined : this.#kept.value(copy);
    const table = new Table(this.#heap, this.#address);
    const record = table.find(member);
    return record === 0 ? undefined : table.value(record);
  }

  *read(visit: (member: Slice, value: Slice) => void): Steps {
    const kept = this.#kept;
    for (let count = 1; this.#cursor < Infinity; ) {
      const table = new Table(this.#heap, this.#address);
      const records: Address[] = [];
      this.#cursor = table.index.scan(this.#cursor, count, (record) => records.push(record)) || Infinity;
      count = nextCount(this.#heap, records);
      for (const record of records) {
        if (kept.size === 0 || kept.find(table.key(record)) === 0) visit(table.key(record), table.value(record));
      }
      yield;
    }
    let cursor = 0;
    do {
      cursor = kept.index.scan(cursor, 16, (record) => {
        if (this.#side.cell(record, WAS_PRESENT) !== 0) visit(kept.key(record), kept.value(record));
      });
      yield;
    } while (cursor !== 0);
  }
}

/** Fewer records make a step when they are large. Reading their sizes together also overlaps the cache misses. */
function nextCount(heap: Heap, records: readonly Address[]): number {
  let bytes = 1;
  for (const record of records) bytes += heap.sizeOf(record);
  return Math.max(1, Math.min(RECORDS_PER_STEP, Math.floor((BYTES_PER_STEP * records.length) / bytes)));
}
