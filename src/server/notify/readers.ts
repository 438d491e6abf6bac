import { Heap } from '../../store/memory/heap';
import { Meter } from '../../store/memory/meter';
import { Table } from '../../store/tables/table';
import { EMPTY, type Slice } from '../../support/bytes/slice';
import { partition } from '../../support/numbers/integers';

const ID_BYTES = 6;
const NOBODY: readonly number[] = [];

/** For each key that has been read, the ids of its readers in order. Millions of keys need no JavaScript heap. */
export class Readers {
  /** How many pairs of a key and a client there are. */
  pairCount = 0;
  #table: Table | undefined = undefined;

  get keyCount(): number {
    return this.#table?.size ?? 0;
  }

  add(key: Slice, clientId: number): void {
    this.#table ??= Table.create(new Heap(new Meter()));
    const table = this.#table;
    const record = table.find(key) || table.add(key, EMPTY);
    const ids = table.value(record);
    const count = ids.length / ID_BYTES;
    const idAt = (index: number): number => ids.bytes.readUIntLE(ids.start + index * ID_BYTES, ID_BYTES);
    const place = partition(count, (index) => idAt(index) < clientId);
    if (place < count && idAt(place) === clientId) return;
    const { bytes, start, end } = table.value(table.extendValue(record, key, ids.length + ID_BYTES));
    const at = start + place * ID_BYTES;
    bytes.copyWithin(at + ID_BYTES, at, end - ID_BYTES).writeUIntLE(clientId, at, ID_BYTES);
    this.pairCount++;
  }

  /** Forgets a key, and returns who had read it. */
  take(key: Slice): readonly number[] {
    const table = this.#table;
    const record = table?.find(key);
    if (!table || !record) return NOBODY;
    const { bytes, start, length } = table.value(record);
    const ids = Array.from({ length: length / ID_BYTES }, (_, index) =>
      bytes.readUIntLE(start + index * ID_BYTES, ID_BYTES),
    );
    table.remove(record, key);
    this.pairCount -= ids.length;
    return ids;
  }

  /** There must be one. */
  anyKey(): Slice {
    const table = this.#table as Table;
    return table.key(table.index.random()).copy();
  }

  clear(): void {
    this.#table = undefined;
    this.pairCount = 0;
  }
}
