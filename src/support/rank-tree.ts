const MAX_WIDTH = 64;

/** Says whether an item lies before the place being sought. It must hold for a prefix of the order. */
export type Precedes<Item> = (score: number, item: Item) => boolean;

/** A leaf holds items. A branch holds children, and in `scores` and `items` the first item of each. */
class Node<Item> {
  count = 0;

  constructor(
    readonly scores: number[],
    readonly items: Item[],
    readonly children: Node<Item>[] | undefined,
  ) {}

  /** How many of this node's own items precede. */
  partition(precedes: Precedes<Item>): number {
    let low = 0;
    for (let high = this.items.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (precedes(this.scores[middle], this.items[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  place(index: number, score: number, item: Item): void {
    const { scores, items } = this;
    for (let i = items.length; i > index; i--) {
      scores[i] = scores[i - 1];
      items[i] = items[i - 1];
    }
    scores[index] = score;
    items[index] = item;
  }

  discard(index: number): void {
    const { scores, items } = this;
    for (let i = index + 1; i < items.length; i++) {
      scores[i - 1] = scores[i];
      items[i - 1] = items[i];
    }
    scores.pop();
    items.pop();
  }

  noteFirstOf(index: number, child: Node<Item>): void {
    this.scores[index] = child.scores[0];
    this.items[index] = child.items[0];
  }

  split(): Node<Item> {
    const half = MAX_WIDTH / 2;
    const right = new Node(this.scores.splice(half), this.items.splice(half), this.children?.splice(half));
    right.count = right.children?.reduce((sum, child) => sum + child.count, 0) ?? right.items.length;
    this.count -= right.count;
    return right;
  }
}

/** Items ordered by a score, then by a tie-break, in a B+ tree that counts: every operation is logarithmic. */
export class RankTree<Item> {
  #root = new Node<Item>([], [], undefined);
  readonly #compare: (a: Item, b: Item) => number;

  constructor(compare: (a: Item, b: Item) => number) {
    this.#compare = compare;
  }

  get size(): number {
    return this.#root.count;
  }

  insert(score: number, item: Item): void {
    this.#insert(this.#root, score, item, this.#precedes(score, item));
    this.#splitFullRoot();
  }

  /** Adds an item that comes after all others. */
  append(score: number, item: Item): void {
    this.#insert(this.#root, score, item, undefined);
    this.#splitFullRoot();
  }

  /** Removes an item that is there. */
  remove(score: number, item: Item): void {
    this.removeAt(this.rankOf(score, item));
  }

  removeAt(rank: number): void {
    this.#removeAt(this.#root, rank);
    while (this.#root.children?.length === 1) this.#root = this.#root.children[0];
  }

  rankOf(score: number, item: Item): number {
    return this.countBefore(this.#precedes(score, item));
  }

  countBefore(precedes: Precedes<Item>): number {
    let count = 0;
    let node = this.#root;
    while (node.children) {
      const index = node.partition(precedes) - 1;
      if (index < 0) return count;
      for (let i = 0; i < index; i++) count += node.children[i].count;
      node = node.children[index];
    }
    return count + node.partition(precedes);
  }

  at(rank: number): Item {
    let node = this.#root;
    let rest = rank;
    while (node.children) {
      let index = 0;
      while (rest >= node.children[index].count) rest -= node.children[index++].count;
      node = node.children[index];
    }
    return node.items[rest];
  }

  /** Visits the ranks from `from` up to but not including `to`. `visit` must not change the tree. */
  forEach(from: number, to: number, visit: (item: Item, score: number) => void): void {
    const walk = (node: Node<Item>, base: number): void => {
      if (!node.children) {
        const end = Math.min(node.count, to - base);
        for (let i = Math.max(0, from - base); i < end; i++) visit(node.items[i], node.scores[i]);
        return;
      }
      for (let i = 0, start = base; i < node.children.length && start < to; start += node.children[i++].count) {
        if (start + node.children[i].count > from) walk(node.children[i], start);
      }
    };
    walk(this.#root, 0);
  }

  #precedes(score: number, item: Item): Precedes<Item> {
    return (otherScore, other) =>
      otherScore < score || (otherScore === score && other !== item && this.#compare(other, item) < 0);
  }

  #splitFullRoot(): void {
    const root = this.#root;
    if (root.items.length <= MAX_WIDTH) return;
    const right = root.split();
    this.#root = new Node([root.scores[0], right.scores[0]], [root.items[0], right.items[0]], [root, right]);
    this.#root.count = root.count + right.count;
  }

  #insert(node: Node<Item>, score: number, item: Item, precedes: Precedes<Item> | undefined): void {
    node.count++;
    const preceding = precedes ? node.partition(precedes) : node.items.length;
    if (!node.children) {
      node.place(preceding, score, item);
      return;
    }
    const index = Math.max(0, preceding - 1);
    const child = node.children[index];
    this.#insert(child, score, item, precedes);
    node.noteFirstOf(index, child);
    if (child.items.length <= MAX_WIDTH) return;
    const right = child.split();
    node.place(index + 1, right.scores[0], right.items[0]);
    node.children.splice(index + 1, 0, right);
  }

  /** Nodes go when they are empty and never merge, which keeps the height that the largest size needed. */
  #removeAt(node: Node<Item>, rank: number): void {
    node.count--;
    if (!node.children) {
      node.discard(rank);
      return;
    }
    let index = 0;
    let rest = rank;
    while (rest >= node.children[index].count) rest -= node.children[index++].count;
    const child = node.children[index];
    this.#removeAt(child, rest);
    if (child.count > 0) {
      node.noteFirstOf(index, child);
    } else {
      node.discard(index);
      node.children.splice(index, 1);
    }
  }
}
