import { expect, test } from 'vitest';
import { DensePages } from '../../src/store/bits/dense-pages';
import { PAGE_BYTES } from '../../src/store/bits/page-size';
import { Meter } from '../../src/store/memory/meter';

test('a bank that stays mostly vacant is renewed, and keeps the pages that come and go meanwhile', () => {
  const meter = new Meter();
  const pages = new DensePages(meter);
  const marks = new Map<number, number>();
  const add = (mark: number) => {
    const id = pages.allocate();
    pages.bankOf(id).bytes.writeInt32LE(mark, pages.offsetOf(id));
    marks.set(id, mark);
  };
  const remove = (id: number) => marks.delete(id) && pages.release(id);
  for (let mark = 0; mark < 5000; mark++) add(mark);
  for (const id of [...marks.keys()]) if (id % 10 > 0) remove(id);
  const old = pages.bankOf(0);
  for (let second = 0; second < 2; second++) pages.review();
  for (let step = 0; pages.step(); step++) {
    remove(10 * step);
    add(-step);
  }
  for (let mark = 5000; mark < 5100; mark++) add(mark);

  expect(pages.bankOf(0) === old).toBe(false);
  expect([...marks.keys()].map((id) => pages.bankOf(id).bytes.readInt32LE(pages.offsetOf(id)))).toEqual(
    [...marks.values()].map((mark) => mark + 0),
  );
  expect([meter.bytes, meter.background.bytes, pages.vacantCount]).toEqual([marks.size * PAGE_BYTES, 0, 0]);
});
