const MAX_WIDTH = 64;

/** Says whether an item lies before the place being sought. It must hold for a prefix of the order. */
export type Precedes<Item> = (score: number, item: Item) => boolean;

/** What only a branch has. The sizes are kept here so that finding a rank need not visit each child. */
interface Branches<Item> {
  readonly nodes: Node<Item>[];
  readonly sizes: number[];
}

function sum(sizes: readonly number[], count: number = sizes.length): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += sizes[i];
  return total;
}

/** A leaf holds items. A branch holds children, and in `scores` and `items` the first item of each. */
class Node<Item> {
  constructor(
    readonly scores: number[],
    readonly items: Item[],
    readonly children: Branches<Item> | undefined,
  ) {}

  get size(): number {
    return this.children ? sum(this.children.sizes) : this.items.length;
  }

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

  /** How many of this node's own items do not come after this one. Items are read only where scores tie. */
  countUpTo(score: number, item: Item, compare: (a: Item, b: Item) => number): number {
    const { scores, items } = this;
    let low = 0;
    for (let high = scores.length; low < high; ) {
      const middle = (low + high) >> 1;
      const other = scores[middle];
      if (other < score || (other === score && (items[middle] === item || compare(items[middle], item) < 0)))
        low = middle + 1;
      else high = middle;
    }
    return low;
  }

  place(index: number, score: number, item: Item): void {
    const { scores, items } = this;
    scores.push(score);
    items.push(item);
    for (let i = items.length - 1; i > index; i--) {
      scores[i] = scores[i - 1];
      items[i] = items[i - 1];
    }
    scores[index] = score;
    items[index] = item;
  }

  discard(index: number): void {
    const { scores, items } = this;
    if (index === 0) {
      scores.shift();
      items.shift();
      return;
    }
    for (let i = index + 1; i < items.length; i++) {
      scores[i - 1] = scores[i];
      items[i - 1] = items[i];
    }
    scores.pop();
    items.pop();
  }

  /** Catches up with a child that has gained or lost an item. Children go when empty, and never merge. */
  childChanged({ nodes, sizes }: Branches<Item>, index: number, by: 1 | -1): void {
    const child = nodes[index];
    sizes[index] += by;
    if (sizes[index] === 0) {
      this.discard(index);
      nodes.splice(index, 1);
      sizes.splice(index, 1);
      return;
    }
    this.scores[index] = child.scores[0];
    this.items[index] = child.items[0];
    if (child.items.length <= MAX_WIDTH) return;
    const half = MAX_WIDTH / 2;
    const moved = child.children && {
      nodes: child.children.nodes.splice(half),
      sizes: child.children.sizes.splice(half),
    };
    const right = new Node(child.scores.splice(half), child.items.splice(half), moved);
    this.place(index + 1, right.scores[0], right.items[0]);
    nodes.splice(index + 1, 0, right);
    sizes.splice(index, 1, child.size, right.size);
  }
}

/** Items ordered by a score, then by a tie-break, in a B+ tree that counts: every operation is logarithmic. */
export class RankTree<Item> {
  size = 0;
  #root = new Node<Item>([], [], undefined);
  readonly #compare: (a: Item, b: Item) => number;

  constructor(compare: (a: Item, b: Item) => number) {
    this.#compare = compare;
  }

  insert(score: number, item: Item): void {
    this.#insert(this.#root, score, item);
    this.#grown();
  }

  /** Adds an item that comes after all others. */
  append(score: number, item: Item): void {
    let leaf = this.#root;
    while (leaf.children) leaf = leaf.children.nodes[leaf.items.length - 1];
    if (leaf.items.length === MAX_WIDTH) {
      this.insert(score, item);
      return;
    }
    leaf.place(leaf.items.length, score, item);
    for (let node = this.#root; node.children; node = node.children.nodes[node.items.length - 1]) {
      node.children.sizes[node.items.length - 1]++;
    }
    this.size++;
  }

  /** Removes an item that is there. */
  remove(score: number, item: Item): void {
    this.#remove(this.#root, score, item);
    this.#shrunk();
  }

  /** Removes and returns the item of a rank. */
  removeAt(rank: number): Item {
    const item = this.#removeAt(this.#root, rank);
    this.#shrunk();
    return item;
  }

  /** The rank of an item that is there. */
  rankOf(score: number, item: Item): number {
    return this.#count((node) => node.countUpTo(score, item, this.#compare)) - 1;
  }

  countBefore(precedes: Precedes<Item>): number {
    return this.#count((node) => node.partition(precedes));
  }

  at(rank: number): Item {
    let node = this.#root;
    let rest = rank;
    for (let index = 0; node.children; index = 0) {
      while (rest >= node.children.sizes[index]) rest -= node.children.sizes[index++];
      node = node.children.nodes[index];
    }
    return node.items[rest];
  }

  /** Visits the ranks from `from` up to but not including `to`. `visit` must not change the tree. */
  forEach(from: number, to: number, visit: (item: Item, score: number) => void): void {
    this.#walk(this.#root, from, to, visit);
  }

  #walk(
    { children, items, scores }: Node<Item>,
    from: number,
    to: number,
    visit: (item: Item, score: number) => void,
  ): void {
    if (!children) {
      for (let i = Math.max(0, from); i < to && i < items.length; i++) visit(items[i], scores[i]);
      return;
    }
    const { nodes, sizes } = children;
    for (let i = 0, start = 0; i < nodes.length && start < to; start += sizes[i++]) {
      if (start + sizes[i] > from) this.#walk(nodes[i], from - start, to - start, visit);
    }
  }

  #count(within: (node: Node<Item>) => number): number {
    let count = 0;
    let node = this.#root;
    while (node.children) {
      const index = within(node) - 1;
      if (index < 0) return count;
      count += sum(node.children.sizes, index);
      node = node.children.nodes[index];
    }
    return count + within(node);
  }

  #grown(): void {
    const root = this.#root;
    if (root.items.length > MAX_WIDTH) {
      const children = { nodes: [root], sizes: [this.size] };
      this.#root = new Node([root.scores[0]], [root.items[0]], children);
      this.#root.childChanged(children, 0, 1);
    }
    this.size++;
  }

  #shrunk(): void {
    this.size--;
    while (this.#root.children?.nodes.length === 1) this.#root = this.#root.children.nodes[0];
  }

  #insert(node: Node<Item>, score: number, item: Item): void {
    const preceding = node.countUpTo(score, item, this.#compare);
    if (!node.children) {
      node.place(preceding, score, item);
      return;
    }
    const index = Math.max(0, preceding - 1);
    this.#insert(node.children.nodes[index], score, item);
    node.childChanged(node.children, index, 1);
  }

  #remove(node: Node<Item>, score: number, item: Item): void {
    const index = node.countUpTo(score, item, this.#compare) - 1;
    if (!node.children) {
      node.discard(index);
      return;
    }
    this.#remove(node.children.nodes[index], score, item);
    node.childChanged(node.children, index, -1);
  }

  #removeAt(node: Node<Item>, rank: number): Item {
    const { children } = node;
    if (!children) {
      const item = node.items[rank];
      node.discard(rank);
      return item;
    }
    let index = 0;
    let rest = rank;
    while (rest >= children.sizes[index]) rest -= children.sizes[index++];
    const item = this.#removeAt(children.nodes[index], rest);
    node.childChanged(children, index, -1);
    return item;
  }
}
