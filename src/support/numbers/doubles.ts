import type { Slice } from '../bytes/slice';
import { grisuDigits } from './grisu';
import { parseInteger } from './integers';
import { DOUBLE, roundFloatText, toNumber } from './long-double';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;
const HEXADECIMAL = /^[+-]?0x/i;
const NONZERO_MANTISSA = /^[^ex]*[1-9]|x[^p]*[1-9a-f]/i;
const SMALLEST_NORMAL = 2 ** -1022;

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
  const value = text === '' || text.charCodeAt(0) <= 32 ? undefined : parseLooseDouble(text);
  return value === undefined || isOutOfRange(text, value) ? undefined : value;
}

/** Whether `text` was read as zero or infinity without saying so. */
function isOutOfRange(text: string, value: number): boolean {
  return (value === 0 || !Number.isFinite(value)) && NONZERO_MANTISSA.test(text);
}

/** Reads a double wherever `strtod` reports no range error, which it also does for a subnormal that it had to round. */
export function parseNormalDouble(text: string): number | undefined {
  const value = parseLooseDouble(text);
  if (value === undefined || isOutOfRange(text, value)) return undefined;
  return value !== 0 && Math.abs(value) < SMALLEST_NORMAL && !/x/i.test(text) ? undefined : value;
}

function parseHexadecimal(text: string): number | undefined {
  const value = roundFloatText(text, DOUBLE);
  if (value === undefined) return undefined;
  const size = typeof value === 'object' ? Math.abs(toNumber(value)) : value === 'underflow' ? 0 : Infinity;
  return text[0] === '-' ? -size : size;
}

/** Prints a double as Redis 7.2 does: the shortest digits that read back, with its choice of notation. */
export function formatDouble(value: number): string {
  if (Number.isSafeInteger(value)) return Object.is(value, -0) ? '-0' : String(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
  const size = Math.abs(value);
  if (Number.isInteger(value) && size <= 2 ** 62) return String(BigInt(value));
  const plain = String(value);
  const hasFewDecimals = size < 2 ** 53 && plain.length - plain.indexOf('.') <= 7;
  if (size >= 1e-6 && (hasFewDecimals || (size >= 0.001 && size < 1e4))) return plain;
  const scientific = value.toExponential();
  const [mantissa, exponentText] = scientific.split('e');
  const digits = mantissa.replace(/[-.]/g, '');
  const zeros = Number(exponentText) - digits.length + 1;
  return zeros >= 0 && zeros < 8 ? `${value < 0 ? '-' : ''}${digits}${'0'.repeat(zeros)}` : scientific;
}

/** A slower `formatDouble` that gives exactly Redis's digits. The value must be well inside a double's range. */
export function formatByGrisu(value: number): string {
  if (Number.isInteger(value)) return formatDouble(value);
  const [digits, power] = grisuDigits(Math.abs(value));
  const exponent = power + digits.length - 1;
  const sign = value < 0 ? '-' : '';
  if (power <= -7 && Math.abs(exponent) >= 4) {
    return `${sign}${digits[0]}${digits.length > 1 ? '.' : ''}${digits.slice(1)}e${exponent < 0 ? '' : '+'}${exponent}`;
  }
  const padded = digits.padStart(1 - power, '0');
  return `${sign}${padded.slice(0, power)}.${padded.slice(power)}`;
}

/** Prints as C's `%.{precision}g` does. */
export function formatSignificant(value: number, precision: number): string {
  if (!Number.isFinite(value) || value === 0) return formatDouble(value);
  const shortest = String(value);
  // The shortest digits are the rounded ones too, when they are few and a double has more to spare.
  const hasSpare = precision <= 15 || Number.isInteger(value);
  if (hasSpare && shortest.length <= precision && Math.abs(value) >= 1e-4 && Math.abs(value) < 1e15) return shortest;
  const [mantissa, exponentText] = roundToEven(Math.abs(value), precision).split('e');
  const exponent = Number(exponentText);
  const sign = value < 0 ? '-' : '';
  if (exponent < -4 || exponent >= precision) {
    return `${sign}${trimFraction(mantissa)}e${exponentText[0]}${exponentText.slice(1).padStart(2, '0')}`;
  }
  const digits = '0'.repeat(Math.max(0, -exponent)) + mantissa.replace('.', '');
  const whole = Math.max(0, exponent) + 1;
  return sign + trimFraction(`${digits.slice(0, whole)}.${digits.slice(whole)}`);
}

/** In scientific notation. JavaScript rounds an exact half up, and C to the even digit. */
function roundToEven(size: number, precision: number): string {
  const tie = size.toExponential(precision).includes('5e') && /^(.*[02468])\.?50*(e.*)$/.exec(size.toExponential(100));
  const isAtCut = tie && tie[1].replace('.', '').length === precision;
  return isAtCut ? tie[1] + tie[2] : size.toExponential(precision - 1);
}

export function trimFraction(text: string): string {
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

/** How Redis 8.0 to 8.6 read the bounds of a range and the weights of SORT: not padded, and not in hexadecimal. */
export function parseDecimal(text: string): number | undefined {
  return /^\s|x/i.test(text) ? undefined : parseLooseDouble(text);
}
