import { Slice } from '../../support/bytes/slice';
import { PagedString } from './paged-string';

/** Offsets within a string are 32-bit integers, whatever proto-max-bulk-len says. */
export const LONGEST_STRING = 2 ** 31 - 2 ** 16;

/** A string in either of its forms. */
export type StringValue = Slice | PagedString;

/** What a command gets that has not asked to write. The functions that change a string do not take it. */
export type ReadonlyString =
  Slice | Readonly<Pick<PagedString, 'length' | 'byteAt' | 'read' | 'countBits' | 'skip' | 'freeze'>>;

export function setByte(value: StringValue, index: number, byte: number): void {
  if (value instanceof PagedString) value.setByte(index, byte);
  else value.bytes[value.start + index] = byte;
}

export function overwrite(value: StringValue, at: number, source: Slice): void {
  if (value instanceof PagedString) value.write(at, source);
  else source.copyTo(value.bytes, value.start + at);
}

/** Part of a string in one piece, which may be the stored bytes themselves. */
export function flatten(value: ReadonlyString, start = 0, end: number = value.length): Slice {
  if (value instanceof Slice) return value.range(start, end);
  const bytes = Buffer.allocUnsafe(end - start);
  value.read(start, end, bytes, 0);
  return Slice.of(bytes);
}
