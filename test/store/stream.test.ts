import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from '../../src/store/memory/heap';
import { Meter } from '../../src/store/memory/meter';
import type { Delivery } from '../../src/store/types/streams/pending';
import { PendingCapture } from '../../src/store/types/streams/pending-capture';
import { Stream } from '../../src/store/types/streams/stream';
import { StreamId } from '../../src/store/types/streams/stream-id';
import type { StreamEntry } from '../../src/store/types/streams/stream-node';
import { toInt } from '../../src/support/numbers/integers';
import { finish } from '../../src/support/visiting';
import { check, longArray, slice } from '../support/properties';

const LIMITS = { streamNodeMaxEntries: 7, streamNodeMaxBytes: 6000 };
const word = fc.constantFrom(
  ...['', 'f', '0', '127', '128', '-4096', '4096', '-32769', '8388608', '-2147483649', '9223372036854775807', '007'],
  ...[63, 64, 125, 126, 4095, 4096, 16_378].map((length) => 'x'.repeat(length)),
);
const step = fc.record({
  action: fc.constantFrom('add', 'add', 'add', 'add', 'delete', 'trim', 'read', 'deliver', 'acknowledge'),
  leap: fc.constantFrom(0n, 0n, 1n, 5000n, 2n ** 33n, 2n ** 55n),
  words: fc.oneof(
    word.map((value) => ['f', value]),
    fc.tuple(word, word, word, word),
  ),
  number: fc.nat(),
});

type Entry = [id: StreamId, words: string[]];

function read(stream: Stream, first: StreamId, last: StreamId, reverse: boolean): Entry[] {
  const found: Entry[] = [];
  const keep = (entry: StreamEntry) => {
    const words: string[] = [];
    entry.forEachWord((each) => words.push(each.text()));
    found.push([entry.id, words]);
  };
  stream.entries.forEach(first, last, Infinity, keep, reverse);
  return reverse ? found.reverse() : found;
}

test('a stream agrees with an array, and frees all that it took', () => {
  check(
    fc.property(longArray(step, 200), (steps) => {
      const meter = new Meter();
      const heap = new Heap(meter);
      const stream = new Stream(heap, Stream.blank(heap));
      const group = stream.addGroup(slice('group'), StreamId.MIN, 0);
      const consumers = ['ann', 'bo'].map((name) => group.addConsumer(slice(name), 0));
      const pending = new Map<string, string>();
      let model: Entry[] = [];
      for (const { action, leap, words, number } of steps) {
        const index = number % (model.length || 1);
        const [id] = model[index] ?? [StreamId.MIN];
        if (action === 'add') {
          const { lastId } = stream;
          const added = leap
            ? new StreamId(toInt(BigInt(lastId.time) + leap), number % 3)
            : (lastId.next() as StreamId);
          stream.append(added, words.map(slice), LIMITS);
          model.push([added, words]);
        } else if (action === 'delete') {
          expect(stream.delete(id)).toBe(model.splice(index, 1).length > 0);
        } else if (action === 'trim' && index < 9) {
          expect(stream.entries.trim(number % 2 ? id : model.length - index, undefined)).toBe(index);
          model = model.slice(index);
        } else if (action === 'deliver') {
          group.assign(id, consumers[number % 2], number, 1);
          pending.set(`${id}`, consumers[number % 2].name.text());
        } else if (action === 'acknowledge') {
          const delivery = group.pending.find(id);
          expect(delivery !== undefined).toBe(pending.delete(`${id}`));
          if (delivery) group.acknowledge(delivery);
        } else {
          const last = model[index + (number % 11)]?.[0] ?? StreamId.MAX;
          expect(read(stream, id, last, leap === 0n)).toEqual(model.slice(index, index + (number % 11) + 1));
        }
      }
      const copy = new Stream(heap, stream.clone(heap));
      finish(stream.release());
      expect(read(copy, StreamId.MIN, StreamId.MAX, false)).toEqual(model);
      const owners = new Map<string, string>();
      copy.forEachGroup((each) =>
        each.pending.forEach(0, Infinity, (delivery) =>
          owners.set(`${delivery.id}`, each.ownerOf(delivery).name.text()),
        ),
      );
      expect(owners).toEqual(pending);
      // A delivery's block may be a word larger than it asked for.
      expect(meter.bytes - copy.memory()).toBeLessThanOrEqual(8 * pending.size);
      finish(copy.release());
      expect(meter.bytes).toBe(0);
    }),
    40,
  );
});

/** A group with every other entry up to `size` pending, and changes to make to it. */
function busyGroup(size: number) {
  const meter = new Meter();
  const heap = new Heap(meter);
  const stream = new Stream(heap, Stream.blank(heap));
  const group = stream.addGroup(slice('group'), StreamId.MIN, 0);
  const named = (number: number) => slice(`consumer ${number % 40}`);
  const consumer = (number: number) => group.consumer(named(number)) ?? group.addConsumer(named(number), 0);
  for (let n = 2; n <= size; n += 2) group.assign(new StreamId(n >> 3, n & 7), consumer(n), (n * 7) % 50, 1);
  const change = ([action, place, number]: [string, number, number]) => {
    const id = new StreamId(place >> 3, place & 7);
    const delivery = group.pending.find(id);
    if (action === 'assign') group.assign(id, consumer(number), number, number);
    else if (action === 'dismiss') group.removeConsumer(consumer(number));
    else if (delivery) group.acknowledge(delivery);
  };
  const all = () => Array.from({ length: group.pending.size }, (_, rank) => group.pending.at(rank));
  return { meter, heap, stream, group, change, all };
}

const changeUpTo = (size: number) =>
  fc.tuple(fc.constantFrom('assign', 'assign', 'acknowledge', 'acknowledge', 'dismiss'), fc.nat(size), fc.nat(60));
const described = ({ id, owner, time, count }: Delivery) => `${id} ${owner} ${time} ${count}`;

test.for([0, 6, 400])('deliveries up to %i stay in the order of their times through any changes', (size) => {
  check(
    fc.property(fc.array(longArray(changeUpTo(size + 3), 30), { minLength: 3 }), (rounds) => {
      const { meter, stream, group, change, all } = busyGroup(size);
      for (const changes of rounds) {
        changes.forEach(change);
        const visited: string[] = [];
        group.forEachOldest((delivery) => visited.push(described(delivery)));
        const oldestFirst = all().sort((a, b) => a.time - b.time);
        expect(visited).toEqual(oldestFirst.map(described));
      }
      expect(meter.bytes - stream.memory()).toBeLessThanOrEqual(8 * group.pending.size);
      finish(stream.release());
      expect(meter.bytes).toBe(0);
    }),
    20,
  );
});

test('a capture gives each delivery as it was, whatever changes between its steps', () => {
  check(
    fc.property(fc.array(longArray(changeUpTo(2100), 100), { minLength: 8 }), (rounds) => {
      const { heap, group, change, all } = busyGroup(2000);
      const before = all().map(described);
      const capture = new PendingCapture(heap, group.pending, new Heap(new Meter()));
      heap.disposals.setCapture(group.address, capture);
      const read: string[] = [];
      const steps = capture.read((delivery) => read.push(described(delivery)));
      for (const changes of rounds) {
        changes.forEach(change);
        steps.next();
      }
      finish(steps);
      expect(read.sort()).toEqual(before.sort());
    }),
    30,
  );
});
