import type { Slice } from '../bytes/slice';

export const SLOT_COUNT = 16_384;

const POLYNOMIAL = 0x1021;
const OPEN = 123;
const CLOSE = 125;

let sharedTable: Uint16Array | undefined;

function buildTable(): Uint16Array {
  return Uint16Array.from({ length: 256 }, (_, byte) => {
    let sum = byte << 8;
    for (let bit = 0; bit < 8; bit++) sum = (sum << 1) ^ (sum & 0x8000 ? POLYNOMIAL : 0);
    return sum;
  });
}

function find(bytes: Buffer, byte: number, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] !== byte) at++;
  return at;
}

/** A key's slot in a cluster: the XMODEM checksum of its tag, which is in its first braces, or else of all of it. */
export function slotOf({ bytes, start, end }: Slice): number {
  sharedTable ??= buildTable();
  const open = find(bytes, OPEN, start, end) + 1;
  const close = find(bytes, CLOSE, open, end);
  const hasTag = close < end && close > open;
  let sum = 0;
  for (let at = hasTag ? open : start; at < (hasTag ? close : end); at++)
    sum = ((sum << 8) & 0xffff) ^ sharedTable[(sum >> 8) ^ bytes[at]];
  return sum % SLOT_COUNT;
}
