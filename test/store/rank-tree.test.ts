import { expect, test } from 'vitest';
import { Heap } from '../../src/store/memory/heap';
import { Meter } from '../../src/store/memory/meter';
import { RankTree } from '../../src/store/tables/rank-tree';
import { SEED, seededRandom } from '../support/properties';

function newTree() {
  const heap = new Heap(new Meter());
  const owner = heap.allocateZeroed(16);
  return { tree: new RankTree(heap, owner, 1, (a, b) => a - b), nodeBytes: () => heap.used - heap.sizeOf(owner) };
}

test('a rank tree agrees with a sorted array as it grows three levels deep and empties', () => {
  const random = seededRandom(SEED);
  const { tree, nodeBytes } = newTree();
  const scoreOf = (item: number) => item % 97;
  const model: number[] = [];
  for (let step = 0; step < 12_000 || model.length > 0; step++) {
    if (step < 12_000 && (model.length === 0 || random(5) > 0)) {
      const rank = model.findLastIndex((item) => scoreOf(item) <= scoreOf(step)) + 1;
      model.splice(rank, 0, step);
      tree.insert(scoreOf(step), step);
      expect(tree.rankOf(scoreOf(step), step)).toBe(rank);
    } else {
      const rank = random(model.length);
      const [item] = model.splice(rank, 1);
      expect(tree.at(rank)).toBe(item);
      tree.remove(scoreOf(item), item);
    }
    if (step % 500 !== 0) continue;
    const from = random(model.length + 1);
    const visited: number[] = [];
    tree.forEach(from, from + 300, (item) => visited.push(item));
    expect(visited).toEqual(model.slice(from, from + 300));
    const reversed: number[] = [];
    tree.forEach(from, from + 300, (item) => reversed.push(item), true);
    expect(reversed).toEqual(visited.toReversed());
    expect(tree.memory()).toBe(nodeBytes());
    expect(tree.countBefore((score) => score < 40)).toBe(model.filter((item) => scoreOf(item) < 40).length);
  }
  expect([tree.size, nodeBytes()]).toEqual([0, 0]);
});

test('appended items keep their ranks, and fill their nodes', () => {
  const { tree, nodeBytes } = newTree();
  const items = Array.from({ length: 10_000 }, (_, index) => index);
  for (const item of items) tree.append(item >> 3, item);
  expect(items.map((item) => tree.rankOf(item >> 3, item))).toEqual(items);
  expect(nodeBytes() / items.length).toBeLessThan(13.5);
  tree.removeRange(100, 9950);
  expect(Array.from({ length: tree.size }, (_, rank) => tree.at(rank))).toEqual(items.toSpliced(100, 9850));
});
