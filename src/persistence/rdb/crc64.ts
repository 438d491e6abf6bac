import { copyBytes } from '../../support/bytes/slice';
import { crc64Wasm } from './crc64.generated';

/** The Jones polynomial, bit-reversed, in halves. */
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;
const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;
const LOW = 0;
const HIGH = 1;
/** A table has the effect of each byte on the sum, low half then high. */
const TABLE_CELLS = 512;

const STEP_BYTES = 16;
/** The kernel's memory holds a table for each byte of a step, then the sum, then a window of input. */
const SUM_AT = 4 * TABLE_CELLS * STEP_BYTES;
const WINDOW_AT = SUM_AT + 64;
const WINDOW_BYTES = 16 * 1024;
const WORTH_COPYING = 128;

function buildTable(): Int32Array {
  const table = new Int32Array(TABLE_CELLS);
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let shifts = 0; shifts < 8; shifts++) {
      const carries = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL_LOW & carries);
      high = (high >>> 1) ^ (POLYNOMIAL_HIGH & carries);
    }
    table[2 * byte + LOW] = low;
    table[2 * byte + HIGH] = high;
  }
  return table;
}

/** Adds a byte to the sum that is at `at`. */
function addByte(table: Int32Array, sums: Int32Array, at: number, byte: number): void {
  const index = ((sums[at + LOW] ^ byte) & 255) << 1;
  sums[at + LOW] = ((sums[at + LOW] >>> 8) | (sums[at + HIGH] << 24)) ^ table[index + LOW];
  sums[at + HIGH] = (sums[at + HIGH] >>> 8) ^ table[index + HIGH];
}

/** Sums whole steps in WebAssembly, which has the 64-bit integers that JavaScript lacks. */
class Kernel {
  readonly #bytes: Buffer;
  readonly #sum: Int32Array;
  readonly #add: (place: number, at: number, end: number) => void;

  constructor(table: Int32Array) {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(crc64Wasm()), { host: { memory } });
    this.#add = (exports as { add(place: number, at: number, end: number): void }).add;
    this.#bytes = Buffer.from(memory.buffer);
    this.#sum = new Int32Array(memory.buffer, SUM_AT, 2);
    const tables = new Int32Array(memory.buffer, 0, TABLE_CELLS * STEP_BYTES);
    tables.set(table);
    for (let start = TABLE_CELLS; start < tables.length; start += TABLE_CELLS) {
      tables.copyWithin(start, start - TABLE_CELLS, start);
      for (let at = start; at < start + TABLE_CELLS; at += 2) addByte(table, tables, at, 0);
    }
  }

  /** Returns where the last whole step ended. */
  add(sum: Int32Array, bytes: Buffer, start: number, end: number): number {
    const last = end - ((end - start) % STEP_BYTES);
    this.#sum.set(sum);
    for (let at = start; at < last; at += WINDOW_BYTES) {
      const length = Math.min(WINDOW_BYTES, last - at);
      copyBytes(bytes, at, at + length, this.#bytes, WINDOW_AT);
      this.#add(SUM_AT, WINDOW_AT, WINDOW_AT + length);
    }
    sum.set(this.#sum);
    return last;
  }
}

let sharedTable: Int32Array | undefined;
let sharedKernel: Kernel | false | undefined;

function kernelFor(table: Int32Array): Kernel | false {
  try {
    sharedKernel ??= new Kernel(table);
  } catch {
    // WebAssembly is off, or cannot reserve its address space.
    sharedKernel = false;
  }
  return sharedKernel;
}

/** The checksum that ends RDB files and DUMP payloads. */
export class Crc64 {
  readonly #sum = new Int32Array(2);

  get value(): bigint {
    return (BigInt(this.#sum[HIGH]) << 32n) | BigInt(this.#sum[LOW] >>> 0);
  }

  update(bytes: Buffer, start: number, end: number): this {
    sharedTable ??= buildTable();
    const kernel = end - start >= WORTH_COPYING && kernelFor(sharedTable);
    const rest = kernel ? kernel.add(this.#sum, bytes, start, end) : start;
    for (let at = rest; at < end; at++) addByte(sharedTable, this.#sum, 0, bytes[at]);
    return this;
  }
}
