import type { Lua } from '../lua';

const RADIXES: Readonly<Record<string, number>> = { o: 8, x: 16, X: 16 };

/** Formats a 64-bit integer as printf does, given the value, flags, width, precision and letter. */
export function formatInteger(lua: Lua): number {
  const number = lua.numberArgument(1);
  const [flags, width, precision, letter] = [2, 3, 4, 5].map((at) => lua.text(at));
  const isSigned = letter === 'd' || letter === 'i';
  const fits = Math.abs(number) < 2 ** (isSigned ? 63 : 64);
  const whole = fits ? BigInt(Math.trunc(number)) : -(2n ** 63n);
  const value = isSigned ? whole : BigInt.asUintN(64, whole);
  const positiveSign = isSigned ? (['+', ' '].find((mark) => flags.includes(mark)) ?? '') : '';
  const radixMark = flags.includes('#') && letter in RADIXES ? (letter === 'o' ? '0' : '0x') : '';
  const prefix = value < 0n ? '-' : positiveSign + radixMark;
  const zeroPadded = flags.includes('0') && !flags.includes('-') && precision === '';
  const least = zeroPadded ? Number(width) - prefix.length : Number(precision.slice(1));
  const text = prefix + (value < 0n ? -value : value).toString(RADIXES[letter]).padStart(least, '0');
  const cased = letter === 'X' ? text.toUpperCase() : text;
  lua.pushText(flags.includes('-') ? cased.padEnd(Number(width)) : cased.padStart(Number(width)));
  return 1;
}
