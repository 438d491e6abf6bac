import { PlainBank, WasmBank } from '../../src/store/bits/bank';

/** The kinds of memory that dense pages can be in, by name. */
export const BANKS = [
  ['one WebAssembly memory', undefined],
  ['many small memories', { pagesPerBankLog: 2, createBank: (size: number) => new WasmBank(size) }],
  ['plain JavaScript', { pagesPerBankLog: 4, createBank: (size: number) => new PlainBank(size) }],
] as const;
