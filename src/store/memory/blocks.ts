// A block is read as bytes, or as cells, which are 32-bit integers. Its first cell is its header. Sizes and offsets
// given to and by owners include that cell.
//
//     in use: | size, flags | the owner's data ...                 |
//     noted:  | note, size, flags | the owner's data ...           |
//     free:   | size, flags | next in bin | previous | ... | size |

/** Where a block lives: a segment number above an offset in 8-byte units. Zero is no block. */
export type Address = number;

export const OFFSET_BITS = 22;
const OFFSET_MASK = 0x3f_ffff;

export const FREE = 1;
export const FOLLOWS_FREE = 2;
const NOTED = 4;
const FLAGS = FREE | FOLLOWS_FREE | NOTED;
const NOTE_SHIFT = 11;
const NOTED_SIZE = 0x7f8;

export function byteOffset(address: Address): number {
  return (address & OFFSET_MASK) << 3;
}

export function cellOffset(address: Address): number {
  return (address & OFFSET_MASK) << 1;
}

export function doubleOffset(address: Address): number {
  return address & OFFSET_MASK;
}

/** What the owner of a block has noted in its first cell, or -1. */
export function noteIn(header: number): number {
  return header & NOTED ? header >> NOTE_SHIFT : -1;
}

export function sizeIn(header: number): number {
  return header & (header & NOTED ? NOTED_SIZE : ~FLAGS);
}

export function withNote(header: number, note: number): number {
  return (note << NOTE_SHIFT) | (header & (NOTED_SIZE | FLAGS)) | NOTED;
}
