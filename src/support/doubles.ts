import { parseInteger } from './integers';
import { DOUBLE, parseFloatText, toNumber } from './long-double';
import type { Slice } from './slice';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;
const HEXADECIMAL = /^[+-]?0x/i;
const NONZERO_MANTISSA = /^[^e]*[1-9]/i;

/** Reads what C's `strtod` reads, NaN aside. Out-of-range values become zero or infinite. */
export function parseLooseDouble(text: string): number | undefined {
  const trimmed = text.replace(/^[ \t-\r]+/, '');
  if (text === '') return 0;
  if (DECIMAL.test(trimmed)) return Number(trimmed);
  if (INFINITY.test(trimmed)) return trimmed[0] === '-' ? -Infinity : Infinity;
  return HEXADECIMAL.test(trimmed) ? parseHexadecimal(trimmed) : undefined;
}

/** Reads a double as Redis reads a score: not empty, not padded, and within range. */
export function parseDouble(slice: Slice): number | undefined {
  const whole = parseInteger(slice);
  if (whole !== undefined) return Number(whole);
  const text = slice.text();
  if (!DECIMAL.test(text)) return text === '' || text.charCodeAt(0) <= 32 ? undefined : parseLooseDouble(text);
  const value = Number(text);
  return !Number.isFinite(value) || (value === 0 && NONZERO_MANTISSA.test(text)) ? undefined : value;
}

function parseHexadecimal(text: string): number | undefined {
  const value = parseFloatText(text, DOUBLE);
  return typeof value === 'object' ? toNumber(value) : undefined;
}

/** Prints a double as Redis 7.2 does: the shortest digits that read back, with its choice of notation. */
export function formatDouble(value: number): string {
  if (Number.isSafeInteger(value)) return Object.is(value, -0) ? '-0' : String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  const size = Math.abs(value);
  if (Number.isInteger(value) && size <= 2 ** 62) return String(BigInt(value));
  if (size >= 0.001 && size < 1e4) return String(value);
  const scientific = value.toExponential();
  const [mantissa, exponentText] = scientific.split('e');
  const digits = mantissa.replace(/[-.]/g, '');
  const exponent = Number(exponentText);
  const trailingZeros = exponent - digits.length + 1;
  if (trailingZeros >= 0 && trailingZeros < 8) return `${value < 0 ? '-' : ''}${digits}${'0'.repeat(trailingZeros)}`;
  return trailingZeros < 0 && trailingZeros > -7 ? String(value) : scientific;
}

/** Prints as C's `%.{precision}g` does. */
export function formatSignificant(value: number, precision: number): string {
  if (!Number.isFinite(value) || value === 0) return formatDouble(value);
  const [mantissa, exponentText] = value.toExponential(precision - 1).split('e');
  const exponent = Number(exponentText);
  if (exponent >= -4 && exponent < precision) return trimFraction(value.toFixed(precision - 1 - exponent));
  return `${trimFraction(mantissa)}e${exponentText[0]}${exponentText.slice(1).padStart(2, '0')}`;
}

export function trimFraction(text: string): string {
  return text.includes('.') ? text.replace(/\.?0+$/, '') : text;
}
