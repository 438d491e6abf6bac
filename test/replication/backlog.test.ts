import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Backlog } from '../../src/server/replication/backlog';
import { Slice } from '../../src/support/bytes/slice';
import { check, seededRandom } from '../support/properties';

const step = fc.record({ added: fc.nat(40_000), size: fc.constantFrom(0, 0, 1, 20_000, 50_000), back: fc.nat(60_000) });

test('the backlog gives exactly the bytes that were missed, whatever its size has been', () => {
  const random = seededRandom(1);
  const stream = Buffer.alloc(500_000).map(() => random(256)) as Buffer;
  check(
    fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
      const backlog = new Backlog();
      backlog.start();
      let [end, kept, room] = [0, 0, 16_384];
      for (const { added, size, back } of steps) {
        if (size > 0) backlog.resize(size);
        room = size > 0 ? Math.max(size, 16_384) : room;
        backlog.add(new Slice(stream, end, end + added));
        end += added;
        kept = Math.min(room, kept + added);
        for (const missed of [0, back, kept, kept + 1]) {
          const pieces = backlog.since({ id: backlog.id, offset: end - missed + 1 });
          const found = pieces && Buffer.concat(pieces.map((piece) => piece.view()));
          expect(found?.equals(stream.subarray(end - missed, end))).toBe(missed <= kept || undefined);
        }
      }
    }),
    100,
  );
});

test('a former ID holds only up to where the histories part', () => {
  const backlog = new Backlog();
  backlog.start();
  const { id } = backlog;
  backlog.add(Slice.ofText('shared'));
  backlog.branch();
  backlog.add(Slice.ofText('ours'));
  const since = (offset: number) =>
    backlog
      .since({ id, offset })
      ?.map((piece) => piece.text())
      .join('');
  expect([since(5), since(7), since(8), backlog.since({ id: backlog.id, offset: 12 })]).toEqual([
    'edours',
    'ours',
    undefined,
    undefined,
  ]);
});
