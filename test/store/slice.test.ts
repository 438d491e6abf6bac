import { expect, test } from 'vitest';
import { hashKey } from '../../src/store/tables/key-hash';
import { Slice, withCells } from '../../src/support/bytes/slice';

const FORMS = [(bytes: Buffer) => bytes, withCells];
const content = () => Buffer.from(Array.from({ length: 220 }, (_, index) => 255 - index));

test('runs of every length are copied, compared and hashed alike, by bytes and by words', () => {
  for (const [from, to] of FORMS.flatMap((one) => FORMS.map((other) => [one, other]))) {
    for (let length = 0; length < 200; length++) {
      const run = new Slice(from(content()), 3, 3 + length);
      const target = to(Buffer.alloc(210));
      run.copyTo(target, 5);
      expect(target.toString('hex')).toBe(`${'00'.repeat(5)}${run.view().toString('hex')}`.padEnd(420, '0'));
      expect(hashKey(run, 1, 2)).toBe(hashKey(new Slice(target, 5, 5 + length), 1, 2));
      const differing = [...target.keys()].filter((at) => {
        target[at] ^= 1;
        const differs = !run.standsAt(target, 5);
        target[at] ^= 1;
        return differs;
      });
      expect([differing.length, differing[0] ?? 5]).toEqual([length, 5]);
    }
  }
});
