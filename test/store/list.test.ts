import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from '../../src/store/memory/heap';
import { Meter } from '../../src/store/memory/meter';
import { List } from '../../src/store/types/list';
import { finish } from '../../src/support/visiting';
import { check, longArray, slice } from '../support/properties';

const element = fc.tuple(
  fc.constantFrom('a', 'b', '\xff'),
  fc.constantFrom(0, 1, 1, 40, 254, 255, 256, 900, 3000, 9000),
);
const step = fc.record({
  action: fc.constantFrom('push', 'push', 'push many', 'drop', 'insert', 'insert', 'set', 'remove', 'search'),
  end: fc.constantFrom('left' as const, 'right' as const),
  value: element.map(([character, length]) => character.repeat(length)),
  number: fc.nat(),
});

function contentOf(list: List): string[] {
  const all: string[] = [];
  list.forEach(0, list.size, (item) => all.push(item.text()));
  return all;
}

test('a list agrees with an array, and frees all that it took', () => {
  check(
    fc.property(longArray(step, 150), (steps) => {
      const meter = new Meter();
      const heap = new Heap(meter);
      const list = new List(heap, List.blank(heap));
      let model: string[] = [];
      for (const { action, end, value, number } of steps) {
        const matches = model.flatMap((item, index) => (item === value ? index : []));
        if (end === 'right') matches.reverse();
        const index = number % (model.length + 1);
        if (action === 'push' || action === 'push many') {
          for (let left = action === 'push' ? 1 : number % 40; left > 0; left--) {
            list.push(end, slice(value));
            model.splice(end === 'left' ? 0 : model.length, 0, value);
          }
        } else if (action === 'drop') {
          const count = Math.min(model.length, number % 30);
          list.drop(end, count);
          model.splice(end === 'left' ? 0 : model.length - count, count);
        } else if (action === 'insert') {
          list.insert(index, slice(value));
          model.splice(index, 0, value);
        } else if (action === 'set' && index < model.length) {
          expect(list.at(index).text()).toBe(model[index]);
          list.set(index, slice(value));
          model[index] = value;
        } else if (action === 'remove') {
          const gone = matches.slice(0, 1 + (number % 50));
          expect(list.remove(slice(value), end, 1 + (number % 50))).toBe(gone.length);
          model = model.filter((_, at) => !gone.includes(at));
        } else {
          const found: number[] = [];
          list.search(slice(value), end, { skip: 1, count: 5, within: Infinity }, (at) => found.push(at));
          expect(found).toEqual(matches.slice(1, 6));
        }
      }
      const copy = new List(heap, list.clone(heap));
      const backwards: string[] = [];
      list.forEach(list.size - 1, list.size, (item) => backwards.push(item.text()), 'left');
      expect(backwards).toEqual(model.toReversed());
      expect(list.memory() + copy.memory()).toBe(meter.bytes);
      expect(contentOf(list)).toEqual(model);
      finish(list.release());
      expect(contentOf(copy)).toEqual(model);
      expect(copy.memory()).toBe(meter.bytes);
      finish(copy.release());
      expect(meter.bytes).toBe(0);
    }),
  );
});
