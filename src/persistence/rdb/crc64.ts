/** The Jones polynomial, bit-reversed, in halves. */
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;
const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;
const LOW = 0;
const HIGH = 1;

/** For each of eight byte positions and each byte: its effect on the sum, low half then high. */
function buildTable(): Int32Array {
  const table = new Int32Array(8 * 512);
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let shifts = 1; shifts <= 64; shifts++) {
      const carries = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL_LOW & carries);
      high = (high >>> 1) ^ (POLYNOMIAL_HIGH & carries);
      if (shifts % 8 === 0) table.set([low, high], (shifts / 8 - 1) * 512 + byte * 2);
    }
  }
  return table;
}

let sharedTable: Int32Array | undefined;

/** The checksum that ends RDB files and DUMP payloads, eight bytes at a step. */
export class Crc64 {
  readonly #sum = new Int32Array(2);

  get value(): bigint {
    return (BigInt(this.#sum[HIGH]) << 32n) | BigInt(this.#sum[LOW] >>> 0);
  }

  /** Each loop has a method of its own. Together, V8 compiles the first before it has seen the second, again and again. */
  update(bytes: Buffer, start: number, end: number): this {
    sharedTable ??= buildTable();
    const middle = end - ((end - start) % 8);
    this.#addWords(sharedTable, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), start, middle);
    this.#addBytes(sharedTable, bytes, middle, end);
    return this;
  }

  #addWords(table: Int32Array, view: DataView, start: number, end: number): void {
    const sum = this.#sum;
    for (let at = start, low = sum[LOW], high = sum[HIGH]; at < end; at += 8) {
      const first = low ^ view.getInt32(at, true);
      const second = high ^ view.getInt32(at + 4, true);
      const a = 3584 + ((first << 1) & 510);
      const b = 3072 + ((first >> 7) & 510);
      const c = 2560 + ((first >> 15) & 510);
      const d = 2048 + ((first >> 23) & 510);
      const e = 1536 + ((second << 1) & 510);
      const f = 1024 + ((second >> 7) & 510);
      const g = 512 + ((second >> 15) & 510);
      const h = (second >> 23) & 510;
      low = table[a] ^ table[b] ^ table[c] ^ table[d] ^ table[e] ^ table[f] ^ table[g] ^ table[h];
      high = table[a + 1] ^ table[b + 1] ^ table[c + 1] ^ table[d + 1];
      high ^= table[e + 1] ^ table[f + 1] ^ table[g + 1] ^ table[h + 1];
      sum[LOW] = low;
      sum[HIGH] = high;
    }
  }

  #addBytes(table: Int32Array, bytes: Buffer, start: number, end: number): void {
    const sum = this.#sum;
    for (let at = start; at < end; at++) {
      const index = ((sum[LOW] ^ bytes[at]) & 255) << 1;
      sum[LOW] = ((sum[LOW] >>> 8) | (sum[HIGH] << 24)) ^ table[index];
      sum[HIGH] = (sum[HIGH] >>> 8) ^ table[index + 1];
    }
  }
}
