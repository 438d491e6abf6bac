import type { Steps } from '../../support/visiting';
import type { Address } from '../memory/blocks';
import type { Heap, Structure } from '../memory/heap';
import { Pack } from '../tables/pack';
import { Table } from '../tables/table';
import type { Entry, ValueSlot } from './data-type';
import { ScoreTable } from './score-table';

const FIELDS = 1;
const IS_PACKED = 2;
const DEADLINES = 3;

/** A hash some of whose fields expire: the same pack or table as any other, and beside it the deadlines, in order. */
export class TimedHash implements Structure, ValueSlot {
  readonly address: Address;
  readonly heap: Heap;

  constructor(heap: Heap, address: Address) {
    this.address = address;
    this.heap = heap;
  }

  static around(
    heap: Heap,
    fields: Address,
    isPacked: boolean,
    deadlines: Address = ScoreTable.create(heap).address,
  ): TimedHash {
    const address = heap.allocate(4 * (DEADLINES + 1));
    heap.setCell(address, FIELDS, fields);
    heap.setCell(address, IS_PACKED, Number(isPacked));
    heap.setCell(address, DEADLINES, deadlines);
    return new TimedHash(heap, address);
  }

  get deadlines(): ScoreTable {
    return new ScoreTable(this.heap, this.heap.cell(this.address, DEADLINES));
  }

  /** The fields, unless they are packed. */
  get table(): Table | undefined {
    return this.isPacked() ? undefined : new Table(this.heap, this.handle());
  }

  get isHollow(): boolean {
    return (this.table?.size ?? Pack.countOf(this.heap, this.handle())) === 0;
  }

  handle(): Address {
    return this.heap.cell(this.address, FIELDS);
  }

  isPacked(): boolean {
    return this.heap.cell(this.address, IS_PACKED) !== 0;
  }

  repack(_: Entry, pack: Address): void {
    this.heap.setCell(this.address, FIELDS, pack);
  }

  unpack(entry: Entry, table: Address): void {
    this.heap.free(this.handle());
    this.heap.setCell(this.address, IS_PACKED, 0);
    this.repack(entry, table);
  }

  clone(heap: Heap): Address {
    const fields = this.table?.clone(heap) ?? heap.copyBlock(this.heap, this.handle());
    return TimedHash.around(heap, fields, this.isPacked(), this.deadlines.clone(heap)).address;
  }

  memory(): number {
    return (
      this.heap.sizeOf(this.address) +
      (this.table?.memory() ?? this.heap.sizeOf(this.handle())) +
      this.deadlines.memory()
    );
  }

  /** Each part is disposed of by itself, since a snapshot may be reading it. */
  *release(): Steps {
    const { table } = this;
    if (table) this.heap.dispose(table);
    else this.heap.free(this.handle());
    yield this.heap.dispose(this.deadlines);
    this.heap.free(this.address);
  }
}
