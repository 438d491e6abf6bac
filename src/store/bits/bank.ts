import { KERNELS_BASE64 } from './kernels.generated';

export type BinaryOperation = 'and' | 'or' | 'xor';
type BinaryKernel = (to: number, a: number, b: number, length: number) => void;

/** The contracts are in kernels.wat. */
export interface Kernels extends Record<BinaryOperation, BinaryKernel> {
  count(at: number, length: number): number;
  skip(at: number, length: number, byte: number): number;
  not(to: number, a: number, length: number): void;
}

/** One growable memory, and kernels that work on offsets into it. */
export interface Bank {
  /** Replaced when the bank grows. */
  readonly bytes: Buffer;
  readonly kernels: Kernels;
  grow(bytes: number): void;
}

const WASM_PAGE = 65_536;
let compiledKernels: WebAssembly.Module | undefined;

export class WasmBank implements Bank {
  bytes: Buffer;
  readonly kernels: Kernels;
  readonly #memory = new WebAssembly.Memory({ initial: 1 });

  constructor() {
    compiledKernels ??= new WebAssembly.Module(Buffer.from(KERNELS_BASE64, 'base64'));
    this.kernels = new WebAssembly.Instance(compiledKernels, { bank: { memory: this.#memory } }).exports as Kernels;
    this.bytes = Buffer.from(this.#memory.buffer);
  }

  grow(bytes: number): void {
    this.#memory.grow(Math.ceil((bytes - this.bytes.length) / WASM_PAGE));
    this.bytes = Buffer.from(this.#memory.buffer);
  }
}

export function countWordBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function countByteBits(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let i = start; i < end; i++) count += countWordBits(bytes[i]);
  return count;
}

export function skipBytes(bytes: Buffer, start: number, end: number, byte: number): number {
  let at = start;
  while (at < end && bytes[at] === byte) at++;
  return at - start;
}

/** The same kernels in JavaScript, for where WebAssembly is switched off. */
export class PlainBank implements Bank {
  bytes: Buffer = Buffer.alloc(WASM_PAGE);
  #words: Int32Array = new Int32Array(this.bytes.buffer);

  readonly kernels: Kernels = {
    count: (at, length) => countByteBits(this.bytes, at, at + length),
    skip: (at, length, byte) => skipBytes(this.bytes, at, at + length, byte),
    and: this.#kernel((a, b) => a & b),
    or: this.#kernel((a, b) => a | b),
    xor: this.#kernel((a, b) => a ^ b),
    not: (to, a, length) => this.#kernel((word) => ~word)(to, a, a, length),
  };

  grow(bytes: number): void {
    const grown = Buffer.alloc(bytes);
    grown.set(this.bytes);
    this.bytes = grown;
    this.#words = new Int32Array(grown.buffer);
  }

  #kernel(operate: (a: number, b: number) => number): BinaryKernel {
    return (to, a, b, length) => {
      const words = this.#words;
      for (let i = 0; i < length; i += 4) words[(to + i) >> 2] = operate(words[(a + i) >> 2], words[(b + i) >> 2]);
    };
  }
}

export function createBank(): Bank {
  try {
    return new WasmBank();
  } catch {
    // WebAssembly is off, has no SIMD here, or cannot reserve its address space.
    return new PlainBank();
  }
}
