import { kernelsWasm } from './kernels.generated';

/** `andnot` keeps the bits of the first that the second lacks. */
export type BinaryOperation = 'and' | 'or' | 'xor' | 'andnot';
type BinaryKernel = (to: number, a: number, b: number, length: number) => number;
type CountingKernel = (a: number, b: number, length: number) => number;

/** The contracts are in kernels.wat. */
export interface Kernels
  extends Record<BinaryOperation, BinaryKernel>,
    Record<`count_${BinaryOperation}`, CountingKernel> {
  /** Takes where to write, eight runs and their length. */
  unite(to: number, ...runsAndLength: number[]): number;
  singles(to: number, a: number, b: number, c: number, d: number, length: number): number;
  count(at: number, length: number): number;
  skip(at: number, length: number, byte: number): number;
  not(to: number, a: number, length: number): void;
}

/**
 * A memory, and kernels that work on offsets into it. It never grows: growing a WebAssembly memory detaches its
 * buffer, after which V8 adds a check to every typed array in the process, at a tenth of a small command's time.
 */
export interface Bank {
  readonly bytes: Buffer;
  readonly kernels: Kernels;
}

const WASM_PAGE = 65_536;
let compiledKernels: WebAssembly.Module | undefined;

export class WasmBank implements Bank {
  readonly bytes: Buffer;
  readonly kernels: Kernels;

  constructor(size: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(size / WASM_PAGE) });
    compiledKernels ??= new WebAssembly.Module(kernelsWasm());
    this.kernels = new WebAssembly.Instance(compiledKernels, { bank: { memory } }).exports as Kernels;
    this.bytes = Buffer.from(memory.buffer);
  }
}

export function countCellBits(cell: number): number {
  const pairs = cell - ((cell >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function countByteBits(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let i = start; i < end; i++) count += countCellBits(bytes[i]);
  return count;
}

export function skipBytes(bytes: Buffer, start: number, end: number, byte: number): number {
  let at = start;
  while (at < end && bytes[at] === byte) at++;
  return at - start;
}

type Operate = (a: number, b: number) => number;

const OPERATE: Readonly<Record<BinaryOperation, Operate>> = {
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  andnot: (a, b) => a & ~b,
};

/** The same kernels in JavaScript, for where WebAssembly is switched off. */
export class PlainBank implements Bank {
  readonly bytes: Buffer;
  readonly #cells: Int32Array;

  readonly kernels: Kernels = {
    count: (at, length) => countByteBits(this.bytes, at, at + length),
    skip: (at, length, byte) => skipBytes(this.bytes, at, at + length, byte),
    and: this.#kernel(OPERATE.and),
    or: this.#kernel(OPERATE.or),
    xor: this.#kernel(OPERATE.xor),
    andnot: this.#kernel(OPERATE.andnot),
    count_and: this.#counter(OPERATE.and),
    count_or: this.#counter(OPERATE.or),
    count_xor: this.#counter(OPERATE.xor),
    count_andnot: this.#counter(OPERATE.andnot),
    unite: (to, first, ...others) => {
      const length = others.pop() as number;
      return others.reduce((_, at, index) => this.kernels.or(to, index === 0 ? first : to, at, length), 0);
    },
    singles: (to, a, b, c, d, length) => {
      const cells = this.#cells;
      let ones = -1;
      for (let i = 0; i < length; i += 4) {
        const [w, x, y, z] = [cells[(a + i) >> 2], cells[(b + i) >> 2], cells[(c + i) >> 2], cells[(d + i) >> 2]];
        cells[(to + i) >> 2] = (w ^ x ^ y ^ z) & ~((w & x) | (y & z));
        ones &= cells[(to + i) >> 2];
      }
      return Number(ones === -1);
    },
    not: (to, a, length) => this.#kernel((cell) => ~cell)(to, a, a, length),
  };

  constructor(size: number) {
    this.bytes = Buffer.alloc(size);
    this.#cells = new Int32Array(this.bytes.buffer);
  }

  #counter(operate: Operate): CountingKernel {
    return (a, b, length) => {
      const cells = this.#cells;
      let count = 0;
      for (let i = 0; i < length; i += 4) count += countCellBits(operate(cells[(a + i) >> 2], cells[(b + i) >> 2]));
      return count;
    };
  }

  #kernel(operate: Operate): BinaryKernel {
    return (to, a, b, length) => {
      const cells = this.#cells;
      let ones = -1;
      for (let i = 0; i < length; i += 4) {
        cells[(to + i) >> 2] = operate(cells[(a + i) >> 2], cells[(b + i) >> 2]);
        ones &= cells[(to + i) >> 2];
      }
      return Number(ones === -1);
    };
  }
}

export function createBank(size: number): Bank {
  try {
    return new WasmBank(size);
  } catch {
    // WebAssembly is off, has no SIMD here, or cannot reserve its address space.
    return new PlainBank(size);
  }
}
