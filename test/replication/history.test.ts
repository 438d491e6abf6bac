import fc from 'fast-check';
import { expect, test } from 'vitest';
import { History } from '../../src/server/replication/history';
import { Slice } from '../../src/support/slice';
import { check, seededRandom } from '../support/properties';

const step = fc.record({ added: fc.nat(40_000), size: fc.constantFrom(0, 0, 1, 20_000, 50_000), back: fc.nat(60_000) });

test('the backlog gives exactly the bytes that were missed, whatever its size has been', () => {
  const random = seededRandom(1);
  const stream = Buffer.alloc(500_000).map(() => random(256)) as Buffer;
  check(
    fc.property(fc.array(step, { maxLength: 12 }), (steps) => {
      const history = new History();
      history.start();
      let [end, kept, room] = [0, 0, 16_384];
      for (const { added, size, back } of steps) {
        if (size > 0) history.resize(size);
        room = size > 0 ? Math.max(size, 16_384) : room;
        history.add(new Slice(stream, end, end + added));
        end += added;
        kept = Math.min(room, kept + added);
        for (const missed of [0, back, kept, kept + 1]) {
          const pieces = history.since({ id: history.id, offset: end - missed + 1 });
          const found = pieces && Buffer.concat(pieces.map((piece) => piece.view()));
          expect(found?.equals(stream.subarray(end - missed, end))).toBe(missed <= kept || undefined);
        }
      }
    }),
    100,
  );
});

test('a former ID holds only up to where the histories part', () => {
  const history = new History();
  history.start();
  const { id } = history;
  history.add(Slice.ofText('shared'));
  history.branch();
  history.add(Slice.ofText('ours'));
  const since = (offset: number) =>
    history
      .since({ id, offset })
      ?.map((piece) => piece.text())
      .join('');
  expect([since(5), since(7), since(8), history.since({ id: history.id, offset: 12 })]).toEqual([
    'edours',
    'ours',
    undefined,
    undefined,
  ]);
});
