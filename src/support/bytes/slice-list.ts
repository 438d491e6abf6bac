import type { TieBreak } from './ordering';
import { ordered } from './ordering';
import { Slice } from './slice';

/** Borrowed slices, each with a number, kept in typed arrays so that millions cost the collector nothing. */
export class SliceList {
  size = 0;
  /** For each slice: which buffer, its start and its end. */
  #places: Int32Array;
  #scores: Float64Array;
  readonly #buffers: Buffer[] = [];
  readonly #numbers = new Map<Buffer, number>();
  #recent = 0;

  constructor(expected = 0) {
    this.#scores = new Float64Array(Math.max(4, expected));
    this.#places = new Int32Array(3 * this.#scores.length);
  }

  add({ bytes, start, end }: Slice, score = 0): void {
    if (this.size === this.#scores.length) this.#grow();
    if (this.#buffers[this.#recent] !== bytes) this.#recent = this.#numberOf(bytes);
    const at = 3 * this.size;
    this.#places[at] = this.#recent;
    this.#places[at + 1] = start;
    this.#places[at + 2] = end;
    this.#scores[this.size++] = score;
  }

  at(index: number): Slice {
    const places = this.#places;
    return new Slice(this.#buffers[places[3 * index]], places[3 * index + 1], places[3 * index + 2]);
  }

  score(index: number): number {
    return this.#scores[index];
  }

  /** The first `wanted` indexes, by score and then by bytes. A direction of -1 turns that round. */
  order(direction: 1 | -1 = 1, wanted: number = this.size): Int32Array {
    const tieBreak: TieBreak = (a, b) => direction * this.at(a).compare(this.at(b));
    return ordered(this.size, (index) => direction * this.#scores[index], tieBreak, wanted);
  }

  #numberOf(bytes: Buffer): number {
    let number = this.#numbers.get(bytes);
    if (number === undefined) {
      number = this.#buffers.push(bytes) - 1;
      this.#numbers.set(bytes, number);
    }
    return number;
  }

  #grow(): void {
    const [places, scores] = [new Int32Array(12 * this.size), new Float64Array(4 * this.size)];
    places.set(this.#places);
    scores.set(this.#scores);
    [this.#places, this.#scores] = [places, scores];
  }
}
