import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from '../../src/store/memory/heap';
import { Meter } from '../../src/store/memory/meter';
import { Table } from '../../src/store/tables/table';
import { finish } from '../../src/support/visiting';
import { check, longArray, seededRandom, slice } from '../support/properties';

function put(table: Table, key: string, value: string) {
  const record = table.find(slice(key));
  if (record === 0) table.add(slice(key), slice(value));
  else table.setValue(record, slice(key), slice(value));
}

function remove(table: Table, key: string) {
  const record = table.find(slice(key));
  if (record !== 0) table.remove(record);
  return record !== 0;
}

test('a table agrees with a Map, and frees all that it took', () => {
  const key = fc.nat(150).map((number) => (number === 0 ? '' : `\0\xff${number}`));
  // A record changes its form at about a thousand bytes.
  const value = fc
    .oneof(fc.nat(300), fc.integer({ min: 1005, max: 1040 }))
    .map((length) => String.fromCharCode(length & 255).repeat(length));
  check(
    fc.property(longArray(fc.tuple(key, fc.option(value, { freq: 3 })), 600), (steps) => {
      const meter = new Meter();
      const table = Table.create(new Heap(meter));
      const model = new Map<string, string>();
      for (const [name, content] of steps) {
        if (content === null) expect(remove(table, name)).toBe(model.delete(name));
        else put(table, name, content);
        if (content !== null) model.set(name, content);
      }
      const otherHeap = new Heap(new Meter());
      for (const each of [table, new Table(otherHeap, table.clone(otherHeap))]) {
        const found = new Map<string, string>();
        each.index.forEach((record) => {
          found.set(each.key(record).text(), each.value(record).text());
        });
        expect(found).toEqual(model);
      }
      expect([table.size, table.memory()]).toEqual([model.size, meter.bytes]);
      finish(table.release());
      expect(meter.bytes).toBe(0);
    }),
  );
});

test.for([
  ['grows into shards', 0, 60_000],
  ['shrinks out of shards', 60_000, 0],
  ['stays small', 50, 300],
] as const)('a scan gives each lasting key exactly once while the table %s', ([, before, after]) => {
  const table = Table.create(new Heap(new Meter()));
  const random = seededRandom(before + after);
  const lasting = Array.from({ length: 500 }, (_, index) => `lasting ${index}`);
  for (const key of lasting) put(table, key, '');
  let others = 0;
  while (others < before) put(table, `other ${others++}`, '');
  const seen: string[] = [];
  let cursor = 0;
  do {
    const records: number[] = [];
    cursor = table.index.scan(cursor, 1 + random(20), (record) => records.push(record));
    seen.push(...records.map((record) => table.key(record).text()));
    for (let left = random(3000); left > 0 && others !== after; left--) {
      if (others < after) put(table, `other ${others++}`, '');
      else remove(table, `other ${--others}`);
    }
  } while (cursor !== 0);
  expect(others).toBe(after);
  expect(seen.filter((key) => key.startsWith('lasting')).sort()).toEqual(lasting.sort());
});

test('random draws from a large table reach nearly every record, and only those still there', () => {
  const table = Table.create(new Heap(new Meter()));
  for (let i = 0; i < 30_000; i++) put(table, `key ${i}`, '');
  expect(new Set(Array.from({ length: 300_000 }, () => table.index.random())).size).toBeGreaterThan(29_000);
  const drawn = new Set<string>();
  while (table.size > 0) {
    const record = table.index.random();
    drawn.add(table.key(record).text());
    table.remove(record);
  }
  expect(drawn.size).toBe(30_000);
});

test('two tables hash the same key differently', () => {
  const hashes = Array.from({ length: 8 }, () => Table.create(new Heap(new Meter())).hash(slice('key')));
  expect(new Set(hashes).size).toBeGreaterThan(6);
});

test('a record keeps its key, value and extra word as it grows past the short form and shrinks back', () => {
  const table = Table.create(new Heap(new Meter()));
  const key = slice('key');
  let record = table.add(key, slice('a'));
  for (let length = 2; length < 1200; length += 7) {
    record = table.extendValue(record, key, length);
    expect(table.value(table.find(key)).text()).toBe('a'.padEnd(length, '\0'));
  }
  table.setExtra(record, 42);
  record = table.setValue(record, key, slice('b'));
  expect([table.key(record).text(), table.value(record).text(), table.extra(record)]).toEqual(['key', 'b', 42]);
});
